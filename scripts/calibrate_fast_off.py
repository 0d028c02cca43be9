"""Calibrate the fast-OFF retina on Leonardo & Meister 2013, and check its defaults.

    python scripts/calibrate_fast_off.py

The paper gives two tracking delays and one single-trial SD. They fix α for a given τ, and the
firing rate for a given regularity, so each is shown as a table of choices that fit about equally.
The exit status is 1 if a default, or the α of lfn-recorded-kernel, is not what the calibration
finds.
"""

import sys

import numpy as np
import pandas as pd
from scipy import optimize

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.leonardo_meister import differing_cells, experiments, moving_discs, readouts
from preycapture.papers.leonardo_meister.experiments import SIZES_DEG, SMALL, USUAL
from preycapture.runs.agent_files import load_agent

PAPER_LEADS_MS = np.array([-4.0, -30.0])  # for USUAL and SMALL
PAPER_SD_DEG = 0.2
MODELS = moving_discs.Models.of(AgentSettings())
CELL, SPIKES = MODELS.lfn.retina, MODELS.spiking.spikes
RECORDED = load_agent("lfn-recorded-kernel")[1].retina
RECORDED_SHAPE = RECORDED.model_dump(include={"kernel_order", "rebound", "rebound_slowness"})


def leads_ms(**retina: float) -> np.ndarray:
    agent = moving_discs.changed(moving_discs.covering(MODELS.lfn), retina=retina)
    return 1000 * np.array([experiments.lead_s(agent, target) for target in (USUAL, SMALL)])


def best_alpha(tau_s: float, **shape: float) -> float:
    """By least squares on the two delays."""

    def misfit(alpha: float) -> float:
        ours_ms = leads_ms(alpha_per_s=float(alpha), tau_s=tau_s, **shape)
        return np.nan_to_num(((ours_ms - PAPER_LEADS_MS) ** 2).sum(), nan=1e6 + alpha)  # if silent

    return float(optimize.minimize_scalar(misfit, bounds=(20, 400), options={"xatol": 0.2}).x)


def with_spikes(slope_hz: float, regularity: float) -> AgentSettings:
    # The ceiling moves with the slope, so that only the number of spikes changes.
    retina = {"slope_hz": slope_hz, "ceiling_hz": CELL.ceiling_hz * slope_hz / CELL.slope_hz}
    return moving_discs.changed(MODELS.spiking, retina=retina, spikes={"regularity": regularity})


def best_slope(regularity: float) -> float:
    """The SD is noisy, so fit a power law through three slopes and solve that."""
    guess_hz = 2800 / regularity**0.5
    slopes_hz = guess_hz * np.array([0.7, 1.0, 1.4])
    sds_deg = []
    for slope_hz in slopes_hz:
        trials = experiments.single_trials(with_spikes(float(slope_hz), regularity), USUAL)
        sds_deg.append(experiments.scatter_deg(trials, readouts.decode(trials)))
    line = np.polyfit(np.log(sds_deg), np.log(slopes_hz), 1)
    return float(np.exp(np.polyval(line, np.log(PAPER_SD_DEG))))


def gain_control() -> pd.DataFrame:
    rows = []
    for tau_s in sorted({0.1, 0.2, 0.5, 1.0, 2.0, CELL.tau_s}):
        alpha = best_alpha(tau_s)
        rows.append((tau_s, alpha, *leads_ms(alpha_per_s=alpha, tau_s=tau_s)))
    columns = ["tau_s", "alpha_per_s", "4° lead (ms)", "2° lead (ms)"]
    return pd.DataFrame(rows, columns=columns).set_index("tau_s")


def spiking() -> pd.DataFrame:
    """Also what hangs on the choice: claims L9 and L12, which play no part in making it."""
    rows = []
    for regularity in sorted({2.0, 4.0, 25.0, SPIKES.regularity}):
        slope_hz = best_slope(regularity)
        agent = with_spikes(slope_hz, regularity)
        faint = [experiments.single_trials(agent, (2, speed), 32, 2) for speed in (6, 60)]
        residual_deg = max(trials.errors(readouts.decode(trials)).residual_deg for trials in faint)
        usual = experiments.single_trials(agent, USUAL, 32, 2)
        first_s, all_s = experiments.spikes_per_burst(usual, (1,))["lead_s"]
        rows.append((regularity, slope_hz, residual_deg, 1000 * (first_s - all_s)))
    columns = ["regularity", "slope_hz", "2° residual (°)", "first spike's lead (ms)"]
    return pd.DataFrame(rows, columns=columns).set_index("regularity")


def few_spikes(slope_hz: float, spread: float, regularity: float = 25.0) -> dict[str, float]:
    """What claims L3, L12 and L9 measure, for cells that fire less than the default's.
    `spread` is a multiple of the spreads of lfn-varied."""
    agent = differing_cells.spread(with_spikes(slope_hz, regularity), spread)
    usual, faint = (experiments.single_trials(agent, target) for target in (USUAL, (2, 60)))
    first_s, all_s = experiments.spikes_per_burst(usual, (1,))["lead_s"]
    errors = faint.errors(readouts.decode(faint))
    return {
        "slope_hz": slope_hz,
        "spread": spread,
        "spikes per burst": experiments.burst_shape(usual)[0],
        "SD (°)": experiments.scatter_deg(usual, readouts.decode(usual)),
        "first spike's lead (ms)": 1000 * (first_s - all_s),
        "2° at 60°/s: residual (°)": errors.residual_deg,
        "no estimate": errors.silent_share,
    }


def rebound() -> pd.DataFrame:
    """Claim L4 bounds the rebound: from 16°/s up, LN must lag at every size."""
    leads = {}
    for weight in sorted({0.0, 0.3, 0.8, 1.0, CELL.rebound}):
        agent = moving_discs.changed(moving_discs.covering(MODELS.ln), retina={"rebound": weight})
        leads[weight] = 1000 * max(experiments.lead_s(agent, (size, 16)) for size in SIZES_DEG)
    return pd.Series(leads, name="LN's largest lead (ms)").rename_axis("rebound").to_frame()


def edge_ratio() -> float:
    """The leading edge's drive over the trailing edge's, for the disc of the paper's Figure 1."""
    linear = moving_discs.changed(MODELS.ln, retina={"threshold": 0.0, "slope_hz": 1.0})
    on = moving_discs.changed(linear, retina={"polarity": "on"})
    return float(experiments.crossing(linear).max() / experiments.crossing(on).max())


def main() -> int:
    alphas, slopes, rebounds = gain_control(), spiking(), rebound()
    sparse = pd.DataFrame(
        few_spikes(hz, spread) for spread in (0.0, 1.0, 2.0) for hz in (200.0, 300.0, 450.0, 1e3)
    )
    for title, table in (
        ("α for each τ. The paper's leads are -4 and -30 ms.", alphas),
        ("The slope that gives an SD of 0.2°, for each regularity.", slopes),
        ("L3, L12 and L9 with fewer spikes, at a regularity of 25.", sparse.set_index("slope_hz")),
        ("LN at 16°/s, which must lag.", rebounds),
    ):
        print(title, table.round(2).to_string(), "", sep="\n")
    checks = {
        "alpha_per_s": (alphas.loc[CELL.tau_s, "alpha_per_s"], CELL.alpha_per_s, 0.05),
        "recorded kernel's α": (
            best_alpha(RECORDED.tau_s, **RECORDED_SHAPE),
            RECORDED.alpha_per_s,
            0.05,
        ),
        "slope_hz": (slopes.loc[SPIKES.regularity, "slope_hz"], CELL.slope_hz, 0.1),
        "ON sensitivity": (edge_ratio(), MODELS.on.retina.sensitivity, 0.25),
    }
    confirmed = bool(rebounds.loc[CELL.rebound].iloc[0] < 0)
    for name, (found, default, share) in checks.items():
        close = abs(found / default - 1) <= share
        confirmed &= close
        verdict = "within" if close else "NOT within"
        print(f"{name}: found {found:.4g}, {verdict} {share:.0%} of the default, {default:g}")
    return 0 if confirmed else 1


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # not every console has Greek letters
    sys.exit(main())
