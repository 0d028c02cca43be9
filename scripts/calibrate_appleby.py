"""Calibrate coupled-appleby, and find how far each assumed value can move before a claim fails.

    python scripts/calibrate_appleby.py [AGENT]

Given the agent's centre, it prints the surround, threshold and slope. The margins then take about
six minutes. It changes no file.
"""

import bisect
import math
import sys

from scipy import optimize

from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.open_loop import play
from preycapture.papers.appleby_manookin import annuli, claims, parasols, textures
from preycapture.runs.agent_files import load_agent

BEST_RADIUS_UM = 145.0  # Fig. 2B
SMALL_SPEED_DEG_S = 10.0
ASSUMED = (
    "phase_deg", "period_s", "decay_s", "rise_s", "rise_power", "centre_um", "surround_size",
    "sensitivity", "noise",
)  # fmt: skip
PROTOCOL = {"lag_s": parasols.LAG_S, "moving_s": parasols.MOVING_S}
ENDS_PER_S = textures.RATES_PER_S[0], textures.RATES_PER_S[-1]  # which decide A5 and A6
SHARES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5)


def best_surround(cell: SubunitSettings) -> float:
    """The surround for which equation 5 peaks at the best radius."""
    size = cell.surround_size
    return size**2 * math.exp(-((BEST_RADIUS_UM / cell.centre_um) ** 2) / 2 * (1 - size**-2))


def peak_hz(
    retina: FastOffSettings | SubunitSettings, size_deg: float, speed_deg_s: float
) -> float:
    """The rate of the most active cell, in steady motion."""
    disc = Disc(size_deg=size_deg, speed_deg_s=speed_deg_s, azimuth_deg=speed_deg_s / 2)
    mosaic = MosaicSettings(width_deg=60, lowest_deg=-15)
    return float(play(disc, retina, mosaic).rate_hz[-80:].max(axis=1).mean())


def threshold_and_slope(cell: SubunitSettings) -> tuple[float, float]:
    """Those with which it sees as small a disc as LfN does, and fires as fast at one of 4°."""
    lfn = FastOffSettings()
    bare = {"threshold": 0.0, "slope_hz": 1.0}  # the rate is then the signal under the threshold
    bare_lfn, bare_cell = lfn.model_copy(update=bare), cell.model_copy(update=bare)
    least_deg = optimize.brentq(
        lambda size_deg: peak_hz(bare_lfn, size_deg, SMALL_SPEED_DEG_S) - lfn.threshold, 0.5, 4
    )
    threshold = peak_hz(bare_cell, least_deg, SMALL_SPEED_DEG_S)
    return threshold, peak_hz(lfn, 4, 24) / (peak_hz(bare_cell, 4, 24) - threshold)


def failing(cell: SubunitSettings, key: str, factor: float) -> list[str]:
    """The claims that fail with one value scaled. The textures run only if the annuli pass."""
    protocol = dict(PROTOCOL)
    if key in protocol:
        unit_s = parasols.FRAME_S if key == "moving_s" else parasols.STEP_S
        protocol[key] = round(factor * protocol[key] / unit_s) * unit_s
    else:
        cell = cell.model_copy(update={key: factor * getattr(cell, key)})
    found = claims.of_annuli(annuli.run(cell, (1.0,), protocol["lag_s"], cells=2))
    if all(claim.holds for claim in found):
        found = claims.of_textures(textures.run(cell, rates_per_s=ENDS_PER_S, **protocol))
    return [claim.id for claim in found if not claim.holds]


def margin(cell: SubunitSettings, key: str, sign: int) -> str:
    """The largest of SHARES at which all hold, by bisection, and what fails at the next."""
    failed = {}

    def fails(share: float) -> bool:
        failed[share] = failing(cell, key, 1 + sign * share)
        return bool(failed[share])

    first = bisect.bisect_left(SHARES, True, key=fails)
    held = f"{sign * (0, *SHARES)[first]:+.1%}"
    return f"{held} (then {', '.join(failed[SHARES[first]])})" if first < len(SHARES) else held


def main(agent: str = "coupled-appleby") -> None:
    cell = load_agent(agent)[1].retina
    print(f"surround = {best_surround(cell):.2f}")
    print("threshold = {:.4f}\nslope_hz = {:.0f}".format(*threshold_and_slope(cell)), flush=True)
    for key in (*ASSUMED, *PROTOCOL):
        print(f"{key}: {margin(cell, key, -1)} to {margin(cell, key, 1)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
