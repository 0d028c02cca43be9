"""A lab's own log of the touches at a schedule, brought to the schedule's millimetres."""

from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.lab.observations.columns import EYE, PIXELS, PLACE, Table
from preycapture.lab.observations.display import Display
from preycapture.lab.observations.paths import Paths
from preycapture.lab.observations.rig import Rig
from preycapture.lab.observations.schedule_folder import read_display

_MOST_SAMPLES = 10  # in a trial. More are the samples of a cursor, and not a touch that bounced


def has_own_axes(log: Table, rig: Rig) -> bool:
    """False for a whole Strikes table, which says where its places count from by the eye's."""
    is_strikes_table = log.sources.get(PLACE[0], "").startswith("strike_") and EYE[0] in log.rows
    return rig.origin is not None or not is_strikes_table


def to_schedules_axes(log: Table, walked: Table, folder: Path, rig: Rig) -> None:
    """Count the log's places in mm from the point nearest the eye, with y up."""
    rows, in_pixels = log.rows, PIXELS[0] in log.rows
    is_psychopy = log.sources.get(PIXELS[0]) == "mouse.x"  # from the centre, in a unit of choice
    origin = rig.origin or ("centre" if is_psychopy else None)
    if origin is None:
        raise InputError(
            f"{log.name}: it does not say where on the screen its places count from. Give --origin "
            "top-left (y points down), or bottom-left, centre or eye (y points up, or else add "
            "--y-down strikes). The last is the point nearest the eye, as in the schedule's mm."
        )
    display, is_recorded = read_display(folder)
    if origin.endswith("left") and not is_recorded:
        raise InputError(
            f"{folder}: it does not say where the screen's corners are. Count the touches from the "
            "centre, or make the schedule again."
        )
    half_mm = np.array(display.screen_mm) / 2
    origins_mm = {
        "top-left": display.centre_mm + half_mm * (-1, 1),
        "bottom-left": display.centre_mm - half_mm,
        "centre": display.centre_mm,
        "eye": np.zeros(2),
    }
    is_down = origin == "top-left" or rig.y_down == "strikes"
    given = rows[list(PIXELS if in_pixels else PLACE)].to_numpy()
    step_mm = (display.pixel_mm if in_pixels else 1.0) * np.array([1, -1 if is_down else 1])
    rows[list(PLACE)] = origins_mm[origin] + given * step_mm
    log.drop(PIXELS)

    unit, way = "pixels" if in_pixels else "mm", "down" if is_down else "up"
    start = "the point nearest the eye" if origin == "eye" else f"the screen's {origin}"
    log.notes.append(f"Touches are read as {unit} from {start}, with y {way}.")
    if is_psychopy:
        _check_pixels(log, walked, display)
    if rows.groupby(log.labels)[PLACE[0]].count().median() > _MOST_SAMPLES and not log.has_buttons:
        raise InputError(
            f"{log.name}: most trials have over {_MOST_SAMPLES} places, as if a cursor was logged "
            "in every frame. Keep only the touches, or add the column mouse.leftButton."
        )


def _check_pixels(log: Table, walked: Table, display: Display) -> None:
    """PsychoPy's other units are all coarser, so touches in them huddle at the screen's centre."""
    prey_mm, _ = Paths(walked.rows, log.rows).at_impact(log.rows)
    both_mm = np.array([log.rows[list(PLACE)].to_numpy(), prey_mm]) - display.centre_mm
    away_mm = np.linalg.norm(both_mm, axis=2)
    touches_mm, prey_mm = away_mm[:, ~np.isnan(away_mm).any(axis=0)]
    if len(prey_mm) > 3 and touches_mm.max() < np.median(prey_mm) / 3:
        raise InputError(
            f"{log.name}: mouse.x and mouse.y are not pixels, since all are within "
            f"{touches_mm.max() / display.pixel_mm.min():.2g} of the centre. If they are in "
            f"PsychoPy's `height` units, multiply both by {display.screen_px[1]}. If they are in "
            "another, convert them to `pix`."
        )
