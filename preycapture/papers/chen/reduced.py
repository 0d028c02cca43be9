"""Figure 6: models that lack a stage.

As in the paper, all keep the full model's kernel, which is that of acm-chen, and refit the rest.
scripts/calibrate_chen.py searches for values that meet C1 to C3 and anticipate smooth motion.
"""

from preycapture.model.retina.cascade.circuit import CascadeSettings

_NO_GAIN = {"bipolar_gain_control": False, "ganglion_gain_control": False}

SWITCHES: dict[str, dict[str, bool]] = {
    "LN": {"rectify": False, **_NO_GAIN},
    "Subunits alone": _NO_GAIN,
    "Ganglion gain control alone": {"bipolar_gain_control": False},
    "Bipolar gain control alone": {"ganglion_gain_control": False},
}

FITTED: dict[str, dict[str, float]] = {
    "LN": {"ganglion_threshold": 16.2, "slope_hz": 0.922},
    "Subunits alone": {"ganglion_threshold": 60.9, "slope_hz": 1.18, "bipolar_threshold": 7.67},
    "Ganglion gain control alone": {
        "ganglion_threshold": 49.4,
        "slope_hz": 6.72,
        "bipolar_threshold": 1.21,
        "ganglion_h_per_s": 3.97,
        "ganglion_tau_s": 0.0616,
    },
    "Bipolar gain control alone": {
        "ganglion_threshold": 0.0202,
        "slope_hz": 34.1,
        "bipolar_threshold": 6.89,
        "bipolar_h_per_s": 2.87,
        "bipolar_tau_s": 0.177,
    },
}


def model(name: str, fitted: dict[str, float]) -> CascadeSettings:
    return CascadeSettings.model_validate(SWITCHES[name] | fitted)


def models() -> dict[str, CascadeSettings]:
    return {name: model(name, fitted) for name, fitted in FITTED.items()}
