"""What a screen cannot show, and what it shows badly."""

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


def seen(design: DiscSet, table: pd.DataFrame, display: Display) -> list[DiscSeen]:
    """Each disc as the eye is to see it, if all can be shown."""
    smallest = min(design.discs, key=lambda disc: disc.size_deg)
    width_mm = 2 * display.distance_mm * math.tan(math.radians(smallest.size_deg / 2))
    if (width_px := width_mm / display.pixel_mm.max()) < FEWEST_PX:
        raise InputError(
            f"{design.name}: the {smallest.size_deg:g}° disc would be {width_px:.2g} pixels wide, "
            f"and needs {FEWEST_PX:g}. Use larger discs, finer pixels, or a --distance-mm of at "
            f"least {math.ceil(display.distance_mm * FEWEST_PX / width_px)}."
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


def _mends(
    design: DiscSet, table: pd.DataFrame, display: Display, needed_mm: np.ndarray
) -> list[str]:
    """Changes that are known to work."""
    mends = []
    nearer_mm = math.floor(display.distance_mm * min(display.screen_mm / needed_mm))
    smallest_rad = math.radians(min(disc.size_deg for disc in design.discs))
    if nearer_mm * smallest_rad >= FEWEST_PX * display.pixel_mm.max() and not any(display.eye_mm):
        mends.append(f"--distance-mm {nearer_mm}")
    longest = max(design.discs, key=lambda disc: disc.duration_s)
    for share in np.arange(9, 1, -1) / 10:
        times = {key: round(share * getattr(longest, key), 2) for key in ("duration_s", "settle_s")}
        if times["duration_s"] < _SHORTEST_S:
            break
        brief = design._replace(discs=[disc._replace(**times) for disc in design.discs])
        sizes_mm = (display.needed_mm(sight.drawn) for sight in sights(brief, table, display))
        if all((size_mm <= display.screen_mm).all() for size_mm in sizes_mm):
            mends.append(" ".join(f"--set {key}={value:g}" for key, value in times.items()))
            break
    return mends or ["a larger screen", "slower discs", "a smaller arena.scatter_deg"]


def doubts(design: DiscSet, found: list[DiscSeen], display: Display) -> list[str]:
    warnings = _beyond_reach(design.reach_mm, found, display)
    jumps = {
        disc: geometry.angle_deg(direction[:, 1:], direction[:, :-1]).max() / disc.size_deg
        for disc, _, direction, _ in found
    }
    if jerky := [disc for disc in jumps if jumps[disc] > _LONGEST_JUMP + 1e-3]:
        worst = max(jerky, key=jumps.__getitem__)
        others = f", and {len(jerky) - 1} more over half of theirs" * (len(jerky) > 1)
        warnings.append(
            f"The {worst} jumps {jumps[worst]:.2g} of its diameter between frames{others}. A "
            "retina may see flashes in place of motion. It takes "
            f"{math.ceil(display.fps * jumps[worst] / _LONGEST_JUMP - 0.1)} frames/s to bring that "
            "down to a half."
        )
    lowest = min(-sight.direction[..., 2].max() for sight in found)
    if (off_deg := math.degrees(math.acos(min(lowest, 1.0)))) > _OBLIQUE_DEG:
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


def _beyond_reach(reach_mm: float, found: list[DiscSeen], display: Display) -> list[str]:
    """A disc is judged where it is at `settle_s`, when the planned strike begins."""
    cosines = [
        -direction[:, min(round(disc.settle_s * display.fps), direction.shape[1] - 1), 2]
        for disc, _, direction, _ in found
    ]
    away_mm = display.distance_mm / np.concatenate(cosines)
    if not (beyond := int((away_mm > reach_mm).sum())):
        return []
    nearer_mm = math.floor(display.distance_mm * reach_mm / away_mm.max())
    return [
        f"In {beyond:,} of {len(away_mm):,} trials the prey is beyond the tongue's reach of "
        f"{reach_mm:g} mm when it is to be struck, at up to {away_mm.max():.0f} mm. Use "
        f"--distance-mm {nearer_mm} or less, or give your animal's with --set body.reach_mm=MM."
    ]
