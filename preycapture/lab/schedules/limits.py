"""What a screen cannot show, and what it shows badly."""

import bisect
import math

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.lab.observations import geometry
from preycapture.lab.observations.display import FEWEST_PX, Display
from preycapture.lab.schedules.design import DiscSeen, DiscSet, sights

_LONGEST_JUMP = 0.5  # diameters between two frames
_SHORTEST_S = 0.5
_OBLIQUE_DEG = 60.0
_TO_STRIKE_S = 0.25  # the least that a shortened trial leaves after `settle_s`
_MANY_FRAMES = 0.1


def showable(design: DiscSet, table: pd.DataFrame, display: Display) -> list[DiscSeen]:
    """Each disc as the eye is to see it, if all can be shown."""
    nearest_mm = _nearest_mm(design, display)
    if display.distance_mm < nearest_mm:
        raise InputError(
            f"{design.name}: the {min(disc.size_deg for disc in design.discs):g}° disc would be "
            f"{FEWEST_PX * display.distance_mm / nearest_mm:.2g} pixels wide, and needs "
            f"{FEWEST_PX:g}. Use larger discs, finer pixels, or a --distance-mm of at least "
            f"{math.ceil(nearest_mm)}."
        )
    found = list(sights(design, table, display))
    needed_mm = {sight.disc: display.needed_mm(sight.drawn) for sight in found}
    shares = {disc: max(own / display.screen_mm) for disc, own in needed_mm.items()}
    worst = max(shares, key=lambda disc: (shares[disc], disc.speed_deg_s))
    if shares[worst] > 1:
        width_mm, height_mm = np.ceil(np.max(list(needed_mm.values()), axis=0))
        mends = _mends(design, table, display, np.array([width_mm, height_mm]))
        cause = f"From {display.distance_mm:g} mm, the paths need {width_mm:.0f}x{height_mm:.0f} mm"
        if math.isinf(width_mm):
            cause = f"In {worst.duration_s:g} s it goes further than any flat screen reaches"
        mend = ", or ".join(mends)
        raise InputError(f"{design.name}: the {worst} would leave the screen. {cause}. Use {mend}.")
    return found


def _nearest_mm(design: DiscSet, display: Display) -> float:
    """The distance from which the smallest disc has just enough pixels."""
    radius_rad = math.radians(min(disc.size_deg for disc in design.discs) / 2)
    return FEWEST_PX * display.pixel_mm.max() / (2 * math.tan(radius_rad))


def _mends(
    design: DiscSet, table: pd.DataFrame, display: Display, needed_mm: np.ndarray
) -> list[str]:
    """Changes that are known to work."""
    mends = []
    nearer_mm = math.floor(display.distance_mm * min(display.screen_mm / needed_mm))
    if nearer_mm >= _nearest_mm(design, display) and not any(display.eye_mm):
        mends.append(f"--distance-mm {nearer_mm}")
    longest = max(design.discs, key=lambda disc: disc.duration_s)

    def times(duration_s: float) -> dict[str, float]:
        settle_s = min(longest.settle_s, round(duration_s - _TO_STRIKE_S, 2))
        return {"duration_s": duration_s, "settle_s": settle_s}

    def leaves(duration_s: float) -> bool:
        brief = design._replace(discs=[disc._replace(**times(duration_s)) for disc in design.discs])
        sizes_mm = (display.needed_mm(sight.drawn) for sight in sights(brief, table, display))
        return any((size_mm > display.screen_mm).any() for size_mm in sizes_mm)

    durations_s = np.arange(_SHORTEST_S, longest.duration_s, 0.05).round(2).tolist()
    fitting = bisect.bisect(durations_s, False, key=leaves)
    if fitting:
        longest_times = times(durations_s[fitting - 1])
        mends.append(" ".join(f"--set {key}={value:g}" for key, value in longest_times.items()))
    return mends or ["a larger screen", "slower discs", "a smaller arena.scatter_deg"]


def doubts(design: DiscSet, found: list[DiscSeen], display: Display) -> list[str]:
    warnings = _beyond_reach(design, found, display)
    jumps = {
        disc: geometry.angle_deg(direction[:, 1:], direction[:, :-1]).max() / disc.size_deg
        for disc, _, direction, _ in found
    }
    worst = max(jumps, key=jumps.__getitem__)
    if jumps[worst] > _LONGEST_JUMP + 1e-3:
        smooth_fps = math.ceil(display.fps * jumps[worst] / _LONGEST_JUMP - 0.1)
        warnings.append(
            f"The {worst} jumps {jumps[worst]:.2g} of its diameter between frames, so a retina may "
            f"see flashes in place of motion. With {smooth_fps} frames/s no disc jumps over a half."
        )
    lowest = min(-sight.direction[..., 2].max() for sight in found)
    off_deg = math.degrees(math.acos(min(lowest, 1.0)))
    if off_deg > _OBLIQUE_DEG:
        warnings.append(
            f"Discs go up to {off_deg:.0f}° from the screen's nearest point. Most displays lose "
            "contrast at such an angle, so measure yours there."
        )
    if not display.has_square_pixels:
        width_mm, height_mm = display.pixel_mm
        warnings.append(
            f"The pixels are {width_mm:.3g} mm wide and {height_mm:.3g} mm high. Few displays "
            "have oblong pixels, so check --screen-mm and --screen-px."
        )
    return warnings


def _beyond_reach(design: DiscSet, found: list[DiscSeen], display: Display) -> list[str]:
    """A warning if prey is out of reach at `settle_s`, when the planned strike begins, or else for
    much of a trial, since a real animal strikes when it likes."""
    shares, furthest_mm = {}, 0.0
    for disc, _, direction, _ in found:
        away_mm = display.distance_mm / -direction[..., 2]
        settled = min(round(disc.settle_s * display.fps), away_mm.shape[1] - 1)
        shares[disc] = (away_mm > design.reach_mm).mean()
        furthest_mm = max(furthest_mm, *away_mm[:, settled], np.quantile(away_mm, 1 - _MANY_FRAMES))
    if furthest_mm <= design.reach_mm:
        return []
    worst = max(shares, key=shares.__getitem__)
    nearer_mm = math.floor(display.distance_mm * design.reach_mm / furthest_mm)
    is_possible = nearer_mm >= _nearest_mm(design, display)
    mend = f"--distance-mm {nearer_mm} or less" if is_possible else "a nearer, finer screen"
    return [
        f"The {worst} is beyond the tongue's reach of {design.reach_mm:g} mm in {shares[worst]:.0%}"
        f" of its frames. Use {mend}, or give your animal's reach with --set body.reach_mm=MM."
    ]
