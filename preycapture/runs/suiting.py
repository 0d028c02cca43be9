"""A lead and a slope that suit a drawn retina.

Each retina watches the same flies cross at several distances and speeds. A draw that lags them more
than the agent's own retina gets that much more lead, and one that fires more gets a lower slope.
Nothing is searched for, so a draw is as well tuned as the agent, as far as these two numbers go.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from preycapture.model.agent.family import LEAD, SLOPE
from preycapture.model.agent.policy import StalkSettings
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.floor import Floor
from preycapture.model.world.simple_fly import SimpleFly
from preycapture.runs.batching import play
from preycapture.runs.rate_scale import retina_values

_DISTANCES_MM = (15.0, 22.0, 29.0, 36.0)
_SPEEDS_MM_S = (5.0, 8.5, 12.5)  # the quartiles of real flies
_TRIAL = TrialSettings(duration_s=0.8, settle_s=0.75, max_strikes=1)
# It strikes at whatever it sees, from where it stands, so its error is that of its retina.
_POLICY = StalkSettings(detect_hz=1e-3, notice_s=0.0, watch_s=0.0, cone_deg=180.0, range_share=10.0)
_MOST_SCALE = 20.0  # for a retina that hardly sees the flies


class Response(NamedTuple):
    """To each of the flies."""

    lag_s: np.ndarray  # NaN for one that it overlooks
    firing_hz: np.ndarray


def response(agent: AgentSettings) -> Response:
    watcher = AgentSettings(mosaic=agent.mosaic, retina=agent.retina, policy=_POLICY)
    setups = [Setup(floor, watcher, _TRIAL) for floor in _floors()]
    records = play(setups, [[number] for number in range(len(setups))], seed=0).records
    return Response(-records["error_along_deg"] / records["speed_deg_s"], records["firing_hz"])


def suited_values(draw: AgentSettings, keys: Sequence[str], own: Response) -> dict[str, Any]:
    """The values of the suited `keys`, and of the ceiling that goes with a slope."""
    drawn, values = response(draw), {}
    if LEAD in keys:
        later_s = drawn.lag_s - own.lag_s
        seen = later_s[~np.isnan(later_s)]
        shift_s = float(seen.mean()) if len(seen) else 0.0
        values[LEAD] = float(np.clip(round(draw.policy.extra_lead_s + shift_s, 4), -1, 1))
    if SLOPE in keys:
        wanted_hz = max(own.firing_hz.mean(), 1e-9)
        scale = wanted_hz / max(drawn.firing_hz.mean(), wanted_hz / _MOST_SCALE)
        values |= retina_values(draw.retina, float(scale))
    return values


@cache
def _floors() -> list[Floor]:
    return [
        Floor(
            shape="open",
            elongation=2.0,
            distance_mm=distance_mm,
            course_deg=90.0,
            fly=SimpleFly(speed_mm_s=speed_mm_s),
        )
        for distance_mm in _DISTANCES_MM
        for speed_mm_s in _SPEEDS_MM_S
    ]
