from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from preycapture.lab.identification import kept_predictions
from preycapture.lab.identification.candidates import Candidates, records
from preycapture.lab.identification.discs.disc_predictor import longer_flight_s, on_screen
from preycapture.lab.identification.discs.family_errors import (
    family_errors,
    first_errors_deg,
    formula_deg,
)
from preycapture.lab.identification.discs.formula import leads_deg
from preycapture.lab.identification.discs.lattice import kinds_of_prey
from preycapture.lab.identification.workers import Work
from preycapture.model.agent.settings import AgentSettings
from tests.helpers import disc, log_of

# An independent prototype's leads on a full mosaic, in ms, for 2°, 4° and 8° at 6, 24 and 54°/s.
LEADS_MS = {
    "ln-pva": [11, -65, -82, 23, -57, -79, 35, -41, -74],
    "lfn-pva": [115, -54, -81, 190, -11, -63, 232, 37, -37],
}
# A plain reference's leads, in degrees, for prey 3° by 7.5° and 15°, at 12, 24 and 48°/s.
LONG_LEADS_DEG = {
    "ln-pva": [-0.03, -1.10, -3.51, 0.22, -0.45, -2.75],
    "lfn-pva": [1.42, 0.34, -2.19, 2.26, 2.08, -0.26],
}
HERE = Work(is_portable=False)


def setups_of(agent, exact=False):
    return Candidates.load("contrast", [agent], exact=exact).setups[agent]


@pytest.mark.parametrize("name", LEADS_MS)
def test_the_formula_gives_the_leads_of_a_full_mosaic(name):
    agents = [setups_of(name)[0].agent]
    discs = np.array([(size, speed, -1.0, 1) for size in (2, 4, 8) for speed in (6, 24, 54)])
    assert 1000 * leads_deg(agents, discs)[0] / discs[:, 1] == pytest.approx(LEADS_MS[name], abs=5)
    long = np.array([(3, speed, -1, times) for times in (2.5, 5) for speed in (12, 24, 48)])
    assert leads_deg(agents, long)[0] == pytest.approx(LONG_LEADS_DEG[name], abs=0.15)


def test_draws_that_never_struck_are_predicted_as_they_strike():
    setups = setups_of("lfn-pva")
    discs = np.array([(8, speed, contrast, 2) for speed in (16, 54) for contrast in (-1, -0.25)])
    found = family_errors(setups, discs, HERE, share=0.5)
    struck_deg = [
        first_errors_deg(setups[0], own, discs, 0, 16) for own in records(found.draws[-6:])
    ]
    mean_deg = np.ma.masked_invalid(struck_deg).mean(axis=2).filled(np.nan)
    assert mean_deg == pytest.approx(found.mean_deg[-6:], abs=0.2, nan_ok=True)
    assert np.nanstd(found.mean_deg[-6:], axis=0).min() > 0.3


def test_interpolated_prey_and_distance_match_the_closed_loop():
    log = log_of("size-speed", disc(4.8, 20, **{"arena.distance_mm": 38}), trials=300, seed=3)
    sizes_deg = [4.8, *np.linspace(4, 5.6, 60)]
    prey = pd.DataFrame({"size_deg": sizes_deg, "speed_deg_s": 20, "contrast": -1, "elongation": 1})
    setups = setups_of("lfn-pva", exact=True)
    found = on_screen(setups, prey, HERE)
    mean_deg = found.mean_deg[0, 0] - 20 * longer_flight_s(setups[0], pd.Series([38]))[0]
    assert mean_deg == pytest.approx(log["error_along_deg"].mean(), abs=0.05)
    assert found.scatter_deg[0] == pytest.approx(log["error_along_deg"].std(), rel=0.25)


def test_prey_that_was_set_is_found_again_in_rough_measurements():
    random = np.random.default_rng(0)
    strikes = pd.DataFrame({"speed_deg_s": np.resize([16, 100], 400), "size_deg": 8.0})
    strikes = (strikes * random.normal(1, 0.005, strikes.shape)).assign(contrast=-1, elongation=1)
    prey, item = kinds_of_prey(strikes)
    assert prey["speed_deg_s"].tolist() == pytest.approx([16, 100], rel=0.002)
    assert item[:3].tolist() == [0, 1, 0]
    strikes["size_deg"] = random.uniform(4, 8, 400)
    assert len(kinds_of_prey(strikes)[0]) > 300


def test_the_cache_keeps_predictions_apart_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_predictions.cache, "cache_folder", lambda: tmp_path)
    made = []

    def count(agent, value):
        def make():
            made.append(value)
            return len(made)

        return kept_predictions.cached(setups_of(agent), [np.array([value])], make)

    calls = [("ln-pva", 1), ("ln-pva", 2), ("lfn-pva", 1), ("ln-pva", 1)]
    assert [count(*call) for call in calls] == [1, 2, 3, 1]
    for path in (tmp_path / "predictions").iterdir():
        path.write_bytes(path.read_bytes()[:-1] + b"?")
    assert [count("ln-pva", 1), count("ln-pva", 1)] == [4, 4]


def test_a_plug_in_policy_that_extrapolates_needs_no_extra_lead():
    code = "class Mine:\n    def __init__(self, context, extrapolate): ..."
    policy = {"kind": "mine.py:Mine", "code": code, "extrapolate": True}
    setup = setups_of("ln-pva")[0]
    setup = replace(setup, agent=AgentSettings(retina=setup.agent.retina, policy=policy))
    discs, draws = np.array([(4, 24, -1.0, 1)]), pd.DataFrame({"retina.latency_s": [0.08]})
    lead_ms = 1000 * formula_deg(setup, discs, draws, HERE).item() / 24
    assert lead_ms == pytest.approx(LEADS_MS["ln-pva"][4], abs=5)
