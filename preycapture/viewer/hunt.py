"""One agent's hunt, as an onlooker follows it. Nothing here writes to the simulation."""

import cmath
import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from preycapture.model.agent.channels import Channel
from preycapture.model.loop import onlooker
from preycapture.model.loop.scorer import HIT, MISS, NO_STRIKE
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation, Step
from preycapture.model.retina.sheet import Sheet
from preycapture.model.world.world import World
from preycapture.runs import replay
from preycapture.runs.variants import Variant
from preycapture.viewer import theme

MEMORY_S = 8.0  # of the charts, and for rewinding
STICK_S = 0.05  # the tongue is drawn at rest for so long before it comes back
SCORED_TRIALS = 500  # the score covers the latest ones, so that memory stays flat

_BODY_FOLLOWS_S = 0.3
_MOMENT_S = 0.005  # of shorter steps, only some are remembered
_GAIN_EVERY_S = 0.02  # reading it costs several steps
_MOST_RATES = 30_000_000  # a huge mosaic has a shorter memory
_SAMPLE = np.dtype([("time_s", np.float64), ("lead_deg", np.float64)])  # NaN unless it is steady

Tiles = tuple[np.ndarray, np.ndarray]  # the tiles of a sheet that are not zero, and their values


class Glimpse(NamedTuple):
    """One channel in one step: its eye's image, its cells, and the line of sight read from them."""

    direction: np.ndarray  # (flies, 3)
    radius_rad: np.ndarray
    long_axis_rad: np.ndarray
    texture_rad: float
    estimate: np.ndarray  # zero when no cell fires
    rate_hz: Tiles
    spikes: Tiles | None
    gain: np.ndarray | None


class Moment(NamedTuple):
    """What the agent sees, believes and does in one step. Directions are in the head's frame."""

    time_s: float
    doing: str
    head: np.ndarray  # x_mm, y_mm, heading_rad
    body_rad: float
    walked_mm: float
    startled: list[int]
    seen: onlooker.Sighting
    estimate: np.ndarray  # from the middle of the head; zero when no cell fires
    crossing_mm: float  # how far off two lines of sight cross; 0 if they do not
    glimpses: list[Glimpse]  # of each channel

    def to_world(self, vector: np.ndarray) -> np.ndarray:
        """A vector of the head's frame, turned into the world's."""
        level = complex(*vector[:2]) * cmath.exp(1j * self.head[2])
        return np.array([level.real, level.imag, vector[2]])


class Lunge(NamedTuple):
    launch_s: float
    flight_s: float  # until its closest approach to the fly
    tip_mm: np.ndarray  # then
    is_short: bool  # it missed more by stopping early than by its direction
    record: np.void  # the scorer's

    @property
    def is_hit(self) -> bool:
        return bool(self.record["outcome"] == HIT)


@dataclass(eq=False)
class TrialScore:
    """One trial's share of the score."""

    speed_mm_s: float | None = None  # the fly's, if it is set
    records: list[np.void] = field(default_factory=list)
    uncounted: int = 0  # the first records, from before the score was cleared


class Score(NamedTuple):
    hits: int
    misses: int
    no_strikes: int
    caught: dict[float | None, bool]  # the latest fly of each speed


class Hunt:
    steps: Iterator[Step]  # those still to come, if the window plays the trial

    def __init__(
        self,
        simulation: Simulation,
        variant: Variant,
        colour: str,
        row: int = 0,
        memory_s: float = MEMORY_S,
    ) -> None:
        self.simulation, self.row, self.variant = simulation, row, variant
        self.name, self.colour = variant.label, theme.legible(colour)
        self.results: dict[int, TrialScore] = {}
        self.remark = ""  # why this is not the trial that a run would log
        self.logged: list[dict] | None = None
        self._memory_s = memory_s
        self._scores: dict[int, Score] = {}  # by how many of this trial's records they count

    def begin(self) -> None:
        """Call when the row has begun a trial."""
        simulation, step_s = self.simulation, self.simulation.batch.step_s
        self.trial = int(simulation.batch.trial[self.row])
        self.time_s, self._target = 0.0, 0
        self.strikes: deque[Lunge] = deque(maxlen=20)
        self._body_rad, self._walked_mm = float(self.head[2]), 0.0
        self._trace = np.zeros(2 * math.ceil(MEMORY_S / step_s), _SAMPLE)
        self._traced = 0
        cells = sum(channel.mosaic.cells for channel in self.channels)
        most = min(int(self._memory_s / _MOMENT_S) + 3, _MOST_RATES // cells)
        self.moments: deque[Moment] = deque(maxlen=most)
        self._gain_s = -math.inf
        self.results.pop(self.trial, None)  # a trial counts once, however often it is watched
        fly = getattr(simulation.setup.arena, "fly", None)
        self.result = self.results[self.trial] = TrialScore(getattr(fly, "speed_mm_s", None))
        if len(self.results) > SCORED_TRIALS:
            del self.results[next(iter(self.results))]
        self._scores.clear()

    def clear_score(self) -> None:
        records = self.result.records
        self.result = TrialScore(self.result.speed_mm_s, records, len(records))
        self.results = {self.trial: self.result}
        self._scores.clear()

    @property
    def setup(self) -> Setup:
        return self.simulation.setup

    @property
    def world(self) -> World:
        return self.simulation.world

    @property
    def channels(self) -> list[Channel]:
        return self.simulation.channels

    @property
    def is_live(self) -> bool:
        return bool(self.simulation.batch.live[self.row])

    @property
    def is_as_logged(self) -> bool:
        return replay.is_as_logged(self.result.records, self.logged or [])

    @property
    def head(self) -> np.ndarray:
        return self.world.scene.head[self.row]

    @property
    def path_mm(self) -> np.ndarray:
        return self.world.scene.path_mm[self.row]

    @property
    def act(self) -> np.void:
        return self.simulation.body.act[self.row]

    @property
    def trace(self) -> np.ndarray:
        return self._trace[: self._traced]

    def tip_mm(self, flown_s: float) -> np.ndarray:
        """Where the tongue of the present strike is, this long after its launch."""
        aim = onlooker.aim(self.simulation, self.row)
        return self.head * (1, 1, 0) + aim * self.setup.agent.body.tongue_mm_s * flown_s

    def flies_mm(self, time_s: float) -> np.ndarray:
        return onlooker.flies_mm(self.simulation, self.row, time_s)

    def between(self, from_s: float, to_s: float) -> list[Moment]:
        """The moments after `from_s` up to `to_s`, or else the nearest one before."""
        first, stop = (
            bisect_right(self.moments, time_s + 1e-9, key=attrgetter("time_s"))
            for time_s in (from_s, to_s)
        )
        stop = max(stop, 1)
        return [self.moments[at] for at in range(min(first, stop - 1), stop)]

    def at(self, time_s: float) -> Moment:
        return self.between(time_s, time_s)[0]

    def records(self, time_s: float) -> list[np.void]:
        """Those of this trial that an audience has seen by then."""
        return [
            record
            for record in self.result.records
            if (self.time_s if record["outcome"] == NO_STRIKE else record["impact_s"])
            <= time_s + 1e-9
        ]

    def follow(self, time_s: float, records: np.ndarray) -> Lunge | None:
        """Take in the step at `time_s` and the scorer's records. Returns a strike that landed."""
        passed_s, self.time_s, landed = time_s - self.time_s, time_s, None
        self._body_rad += (self.head[2] - self._body_rad) * min(passed_s / _BODY_FOLLOWS_S, 1.0)
        self._walked_mm += self.simulation.body.movement[self.row, 1]
        self._remember(self._measure())
        for record in records:
            self.result.records.append(record)
            if record["outcome"] != NO_STRIKE:
                landed = self._lunge(record)
                self.strikes.append(landed)
        return landed

    def has_caught(self, time_s: float) -> bool:
        """Whether the fly is on its way to the mouth by then. A hit ends the trial."""
        return any(one.is_hit and time_s > one.record["impact_s"] + STICK_S for one in self.strikes)

    def is_in_flight(self, time_s: float) -> bool:
        """Whether a strike has been launched by then, and is not scored yet."""
        launch_s = self.act["launch_s"]
        return launch_s <= time_s and not (self.strikes and self.strikes[-1].launch_s == launch_s)

    def _lunge(self, record: np.void) -> Lunge:
        launch_s, impact_s = float(self.act["launch_s"]), float(record["impact_s"])
        tip_mm = self.tip_mm(impact_s - launch_s)
        gap_mm = self.flies_mm(impact_s)[record["target"]] - tip_mm
        ahead_mm = gap_mm @ onlooker.aim(self.simulation, self.row)
        is_short = record["outcome"] == MISS and ahead_mm > np.linalg.norm(gap_mm) / math.sqrt(2)
        return Lunge(launch_s, impact_s - launch_s, tip_mm, bool(is_short), record)

    def _measure(self) -> onlooker.Sighting:
        seen = onlooker.sighting(self.simulation, self.row, self.time_s, self._target)
        self._target = seen.target
        if self._traced == len(self._trace):
            self._traced //= 2
            self._trace[: self._traced] = self._trace[self._traced :]
        self._trace[self._traced] = self.time_s, seen.lead_deg if seen.is_steady else math.nan
        self._traced += 1
        return seen

    def _remember(self, seen: onlooker.Sighting) -> None:
        simulation, row, time_s, moments = self.simulation, self.row, self.time_s, self.moments
        reads_gain = time_s - self._gain_s > _GAIN_EVERY_S - 1e-9
        if reads_gain:
            self._gain_s = time_s
        glimpses = [self._glimpse(at, reads_gain) for at in range(len(self.channels))]
        if len(moments) > 1 and moments[-1].time_s - moments[-2].time_s < _MOMENT_S - 1e-9:
            glimpses = list(map(_joined, moments.pop().glimpses, glimpses))
        moments.append(
            Moment(
                time_s=time_s,
                doing=onlooker.act_name(simulation, row, time_s),
                head=self.head.copy(),
                body_rad=self._body_rad,
                walked_mm=self._walked_mm,
                startled=self.world.startled(row, time_s),
                seen=seen,
                estimate=simulation.estimate.direction[row].copy(),
                crossing_mm=simulation.estimate.distance_mm[row],
                glimpses=glimpses,
            )
        )

    def _glimpse(self, number: int, reads_gain: bool) -> Glimpse:
        simulation, row, channel = self.simulation, self.row, self.channels[number]
        eye = self.world.eyes.index(channel.eye)
        view, (rate_hz, spikes) = self.world.views[eye], simulation.activities[number]
        if channel.eye.is_covered:  # it has no image, so its panel follows the head's
            view = self.world.view
        estimate = simulation.estimate.direction[row]
        if channel.eye.left_mm:
            lines = simulation.decoder.lines  # a plug-in decoder gives none
            estimate = lines[eye].direction[row] if lines else np.zeros(3)
        if reads_gain:
            read_gain = getattr(channel.retina, "gain", None)
            gain = read_gain(row) if callable(read_gain) else None
        else:
            gain = self.moments[-1].glimpses[number].gain
        return Glimpse(
            direction=view.direction[row].copy(),
            radius_rad=view.radius_rad[row].copy(),
            long_axis_rad=view.long_axis_rad[row].copy(),
            texture_rad=0.0 if view.background is None else view.background.ahead_rad[row],
            estimate=estimate.copy(),
            rate_hz=_tiles(rate_hz, row),
            spikes=None if spikes is None else _tiles(spikes, row),
            gain=gain,
        )

    def score(self, time_s: float = math.inf) -> Score:
        """As far as an audience has seen by then."""
        count = len(self.records(time_s))
        if count not in self._scores:
            self._scores = {count: self._tally(count)}
        return self._scores[count]

    def _tally(self, count: int) -> Score:
        earlier = [result for result in self.results.values() if result is not self.result]
        parts = [(one.speed_mm_s, one.records[one.uncounted :]) for one in earlier]
        parts.append((self.result.speed_mm_s, self.result.records[self.result.uncounted : count]))
        outcomes = [int(record["outcome"]) for _, part in parts for record in part]
        return Score(
            hits=outcomes.count(HIT),
            misses=outcomes.count(MISS),
            no_strikes=outcomes.count(NO_STRIKE),
            caught={speed: bool(part[-1]["outcome"] == HIT) for speed, part in parts if part},
        )


def _joined(earlier: Glimpse, later: Glimpse) -> Glimpse:
    """The later glimpse, with the spikes of both."""
    if not (earlier.spikes and later.spikes):
        return later
    tiles, counts = map(np.concatenate, zip(earlier.spikes, later.spikes, strict=True))
    return later._replace(spikes=(tiles, counts))


def _tiles(sheet: Sheet, row: int) -> Tiles:
    filled = sheet.filled[row]
    return sheet.tile[row, :filled].copy(), sheet.value[row, :filled].copy()
