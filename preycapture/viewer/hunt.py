"""One agent's hunt, as an onlooker follows it. Nothing here writes to the simulation."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from preycapture.loop import onlooker
from preycapture.loop.scorer import HIT, MISS, NO_STRIKE
from preycapture.loop.simulation import Simulation
from preycapture.runs import replay
from preycapture.runs.variants import Variant

TRACE_S = 8.0
SCORED_TRIALS = 500  # the score covers the latest ones, so that memory stays flat

_BODY_FOLLOWS_S = 0.3
_SAMPLE = np.dtype(
    [(name, np.float64) for name in ("time_s", "lead_deg", "size_deg", "speed_deg_s")]
    + [("steady", np.bool_)]  # the head is still, the fly moves and there is an estimate
)


class Moment(NamedTuple):
    """What the agent sees and believes. Directions are in the head's frame."""

    time_s: float
    eye: np.ndarray  # x_mm, y_mm, heading_rad
    direction: np.ndarray  # (discs, 3)
    radius_rad: np.ndarray
    estimate: np.ndarray  # zero when no cell fires
    rate_hz: np.ndarray
    gain: np.ndarray | None


class Strike(NamedTuple):
    eye: np.ndarray
    aim: np.ndarray  # in the world's frame
    launch_s: float
    record: np.void  # the scorer's
    moments: list[Moment]  # from launch until it was scored

    @property
    def is_hit(self) -> bool:
        return bool(self.record["outcome"] == HIT)

    @property
    def flight_s(self) -> float:
        """Until its closest approach to the fly."""
        return float(self.record["impact_s"]) - self.launch_s


@dataclass(eq=False)
class Result:
    """One trial's share of the score."""

    records: list[np.void] = field(default_factory=list)
    uncounted: int = 0  # the first records, from before the score was cleared
    lead_sum_deg: float = 0.0
    lead_count: int = 0


class Score(NamedTuple):
    hits: int
    misses: int
    no_strikes: int
    errors: np.ndarray  # along + i across, in degrees, for each strike at a fly with a course
    is_hit: np.ndarray
    size_deg: float  # the median at those strikes
    lead_sum_deg: float
    lead_count: int


class Hunt:
    def __init__(self, simulation: Simulation, row: int, variant: Variant, colour: str) -> None:
        self.simulation, self.row, self.variant, self.colour = simulation, row, variant, colour
        self.name = variant.label
        self.results: dict[int, Result] = {}
        self.remark = ""  # why this is not the trial that a run would log
        self.gain_control: bool | None = None  # None if the retina has no switch
        self.logged: list[dict] | None = None
        self._scores: dict[bool, Score] = {}  # with and without the last strike

    def begin(self) -> None:
        """Call when the row has begun a trial."""
        batch = self.simulation.batch
        self.trial = int(batch.trial[self.row])
        self.time_s, self.target = 0.0, 0  # the fly nearest to the estimate
        self.strikes: deque[Strike] = deque(maxlen=20)
        self.body_rad = float(self.eye[2])
        self.walked_mm = 0.0
        self.course = 0.0, 0.0, 0.0  # of the target's image, in the head's frame
        self._trace = np.zeros(2 * math.ceil(TRACE_S / batch.step_s), _SAMPLE)
        self._traced = 0
        self._in_flight: deque[Moment] = deque(maxlen=200)
        self.results.pop(self.trial, None)  # a trial counts once, however often it is watched
        self.result = self.results[self.trial] = Result()
        if len(self.results) > SCORED_TRIALS:
            del self.results[next(iter(self.results))]
        self._scores.clear()

    def clear_score(self) -> None:
        self.result = Result(self.result.records, len(self.result.records))
        self.results = {self.trial: self.result}
        self._scores.clear()

    @property
    def is_live(self) -> bool:
        return bool(self.simulation.batch.live[self.row])

    @property
    def doing(self) -> str:
        if self.is_live:
            return onlooker.act_name(self.simulation, self.row, self.time_s)
        records = self.result.records
        return "caught it" if records and records[-1]["outcome"] == HIT else "trial over"

    @property
    def is_as_logged(self) -> bool:
        return replay.is_as_logged(self.result.records, self.logged or [])

    @property
    def is_still(self) -> bool:
        return onlooker.is_still(self.simulation, self.row)

    @property
    def eye(self) -> np.ndarray:
        return self.simulation.world.scene.eye[self.row]

    @property
    def path_mm(self) -> np.ndarray:
        return self.simulation.world.scene.path_mm[self.row]

    @property
    def act(self) -> np.void:
        return self.simulation.body.act[self.row]

    @property
    def trace(self) -> np.ndarray:
        return self._trace[: self._traced]

    @property
    def aim(self) -> np.ndarray:
        return onlooker.aim(self.simulation, self.row)

    def flies_mm(self, time_s: float) -> np.ndarray:
        return onlooker.flies_mm(self.simulation, self.row, time_s)

    def moment(self, with_gain: bool) -> Moment:
        simulation, row = self.simulation, self.row
        view = simulation.world.view
        gain = getattr(simulation.retina, "gain", None)
        return Moment(
            self.time_s,
            self.eye.copy(),
            view.direction[row].copy(),
            view.radius_rad[row].copy(),
            simulation.estimate.direction[row].copy(),
            onlooker.by_cell(simulation, row, simulation.activity.rate_hz),
            gain(row) if with_gain and callable(gain) else None,
        )

    def follow(self, time_s: float, records: np.ndarray) -> Strike | None:
        """Take in the step at `time_s` and the scorer's records. Returns a strike that landed."""
        passed_s, self.time_s = time_s - self.time_s, time_s
        self.body_rad += (self.eye[2] - self.body_rad) * min(passed_s / _BODY_FOLLOWS_S, 1.0)
        self.walked_mm += self.simulation.body.movement[self.row, 1]
        self._measure()
        launch_s, landed = float(self.act["launch_s"]), None
        if self.is_in_flight(time_s + self.simulation.batch.step_s):
            self._in_flight.append(self.moment(with_gain=True))
        for record in records:
            self.result.records.append(record)
            self._scores.clear()
            if record["outcome"] != NO_STRIKE:
                moments = list(self._in_flight) or [self.moment(with_gain=True)]
                landed = Strike(self.eye.copy(), self.aim, launch_s, record, moments)
                if self.strikes:
                    self.strikes[-1].moments.clear()
                self.strikes.append(landed)
                self._in_flight.clear()
        return landed

    def is_in_flight(self, time_s: float) -> bool:
        """Whether a strike has been launched by then, and is not scored yet."""
        launch_s = self.act["launch_s"]
        return launch_s <= time_s and not (self.strikes and self.strikes[-1].launch_s == launch_s)

    def _measure(self) -> None:
        seen = onlooker.sighting(self.simulation, self.row, self.time_s, self.target)
        self.target = seen.target
        self.course = self.course if seen.course is None else seen.course
        if seen.is_steady:
            self.result.lead_sum_deg += seen.lead_deg
            self.result.lead_count += 1
        if self._traced == len(self._trace):
            self._traced //= 2
            self._trace[: self._traced] = self._trace[self._traced :]
        sample = self.time_s, seen.lead_deg, seen.size_deg, seen.speed_deg_s, seen.is_steady
        self._trace[self._traced] = sample
        self._traced += 1

    def recent_lead(self, span_s: float) -> tuple[float, float] | None:
        """Mean lead in degrees and mean speed lately, if lead means anything just now."""
        recent = self.trace[-round(span_s / self.simulation.batch.step_s) :]
        if not recent["steady"][-1]:
            return None
        recent = recent[recent["steady"]]
        return float(recent["lead_deg"].mean()), float(recent["speed_deg_s"].mean())

    def score(self, withheld: Strike | None = None) -> Score:
        """`withheld` is the last strike, if the audience has yet to see it land."""
        is_early = withheld is not None and len(self.result.records) > self.result.uncounted
        if is_early not in self._scores:
            self._scores[is_early] = self._tally(is_early)
        score = self._scores[is_early]
        return score._replace(
            lead_sum_deg=score.lead_sum_deg + self.result.lead_sum_deg,
            lead_count=score.lead_count + self.result.lead_count,
        )

    def _tally(self, without_last: bool) -> Score:
        records = [one for part in self.results.values() for one in part.records[part.uncounted :]]
        records = records[: len(records) - without_last]
        outcomes = [int(record["outcome"]) for record in records]
        placed = [record for record in records if not math.isnan(record["error_along_deg"])]
        earlier = [result for result in self.results.values() if result is not self.result]
        return Score(
            outcomes.count(HIT),
            outcomes.count(MISS),
            outcomes.count(NO_STRIKE),
            np.array([complex(one["error_along_deg"], one["error_across_deg"]) for one in placed]),
            np.array([one["outcome"] == HIT for one in placed], np.bool_),
            float(np.median([one["size_deg"] for one in placed])) if placed else math.nan,
            sum(result.lead_sum_deg for result in earlier),
            sum(result.lead_count for result in earlier),
        )
