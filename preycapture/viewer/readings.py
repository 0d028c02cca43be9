"""How far the estimate is from the prey, in words."""

import math

import numpy as np

from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import Hunt, Moment

READ_S = 0.1  # words change slowly enough to read, and quickly enough to agree with the picture


def lead(state: FrameState, hunt: Hunt) -> tuple[str, str]:
    """The estimate's lead as an angle, and as a time. While the head sweeps or the fly rests, a
    lead means nothing, so it is the plain error."""
    moment = hunt.at(state.time_of(hunt))
    if hunt.has_caught(state.time_of(hunt)):
        return "caught it", ""
    if not moment.estimate.any():
        return "no cell fires", ""
    if not moment.seen.is_steady:
        prey_mm = _prey_mm(hunt, moment)
        cosine = np.clip(
            moment.to_world(moment.estimate) @ prey_mm / np.linalg.norm(prey_mm), -1, 1
        )
        return f"{math.degrees(math.acos(cosine)):.0f}° off the prey", ""
    steady = [one.seen for one in _lately(state, hunt) if one.seen.is_steady] or [moment.seen]
    lead_deg = sum(seen.lead_deg for seen in steady) / len(steady)
    speed_deg_s = sum(seen.speed_deg_s for seen in steady) / len(steady)
    in_time = f" ({abs(lead_deg) / speed_deg_s * 1000:.0f} ms)"  # of a slow fly, it says little
    side = "ahead" if lead_deg > 0 else "behind"
    return f"{abs(lead_deg):.1f}° {side}", in_time if speed_deg_s > 8 else ""


def distance(state: FrameState, hunt: Hunt) -> str:
    """Where two eyes' lines of sight cross, against the prey's true distance."""
    crossed = [moment for moment in _lately(state, hunt) if moment.crossing_mm]
    if not crossed or hunt.has_caught(state.time_of(hunt)):
        return ""
    moment = sorted(crossed, key=lambda one: one.crossing_mm)[len(crossed) // 2]
    true_mm = np.linalg.norm(_prey_mm(hunt, moment))
    return f"lines cross at {moment.crossing_mm:.0f} mm, prey at {true_mm:.0f}"


def _lately(state: FrameState, hunt: Hunt) -> list[Moment]:
    """The moment on show or, while the trial runs, those of the last whole `READ_S`."""
    time_s = state.time_of(hunt)
    if state.is_paused or state.slow_motion or not (hunt.is_live and state.speed):
        return [hunt.at(time_s)]
    span_s = READ_S * state.speed
    read_s = math.floor(time_s / span_s + 1e-6) * span_s
    return hunt.between(read_s - span_s, read_s)


def _prey_mm(hunt: Hunt, moment: Moment) -> np.ndarray:
    """From the middle of the head."""
    return hunt.flies_mm(moment.time_s)[moment.seen.target] - moment.head * (1, 1, 0)
