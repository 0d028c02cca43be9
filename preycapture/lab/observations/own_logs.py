"""A lab's own log of the touches at a schedule: its pixels, and where it counts them from."""

from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.lab.observations import slips
from preycapture.lab.observations.columns import PIXELS, STRIKE_COLUMNS, Table
from preycapture.lab.observations.paths import Paths
from preycapture.lab.observations.rig import Rig
from preycapture.lab.observations.schedule_folder import DISPLAY, read_display

_MM = list(STRIKE_COLUMNS[2:])


def to_schedules_axes(log: Table, walked: Table, folder: Path, rig: Rig) -> bool:
    """Turn places that count from the screen's centre or a corner into the schedule's millimetres.
    Returns whether they did. Prey keeps near the centre, so the touches show the origin."""
    rows, in_pixels = log.rows, PIXELS[0] in log.rows
    if not in_pixels and not (folder / DISPLAY).exists():
        return False
    display, is_recorded = read_display(folder)
    place_mm = rows[list(PIXELS) if in_pixels else _MM].to_numpy()
    place_mm = place_mm * display.pixel_mm if in_pixels else place_mm
    half_mm, way = np.array(display.screen_mm) / 2, -1 if rig.y_down == "strikes" else 1

    def is_nearer(other_mm: np.ndarray, usual_mm: np.ndarray) -> bool:
        prey = slips.prey_at_impact(rows, Paths(walked.rows, rows))
        return slips.is_better(slips.miss_mm(other_mm, prey), slips.miss_mm(usual_mm, prey), 0.8)

    origin_mm = np.zeros(2) if in_pixels else display.centre_mm
    to_corner, to_origin = (np.hypot(*(place_mm - to).T) for to in (half_mm, origin_mm))
    if (to_corner < to_origin).sum() > (to_corner > to_origin).sum():
        if not is_recorded:
            raise InputError(
                f"{log.name}: its pixels seem to count from a corner, and {folder} does not say "
                "how many the screen has. Count them from the centre, or make the schedule again."
            )
        place_mm = place_mm - half_mm
        up_mm, down_mm = (place_mm * (1, own) + display.centre_mm for own in (1, -1))
        way = 1 if way > 0 and is_nearer(up_mm, down_mm) else -1  # most programs count down
        origin = "bottom left corner" if way > 0 else "top left corner"
    elif in_pixels or (
        any(display.eye_mm) and is_nearer(place_mm * (1, way) + origin_mm, place_mm * (1, way))
    ):
        origin = "centre"
    else:
        return False
    if rig.y_down in ("paths", "both"):
        raise InputError(f"{folder}: y points up in a schedule. Drop --y-down, or say strikes.")
    rows[_MM] = place_mm * (1, way) + display.centre_mm
    log.drop(PIXELS)
    log.notes.append(
        f"Touches are read as {'pixels' if in_pixels else 'mm'} from the screen's {origin}, with "
        f"y {'up' if way > 0 else 'down'}."
    )
    return True
