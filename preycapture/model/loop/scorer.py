"""The scorer knows where the prey really is. It logs strikes and ends trials, and tells the agent
nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.model.agent.body import Body
from preycapture.model.agent.readout import Readout
from preycapture.model.agent.signals import Estimate
from preycapture.model.loop.measures import (
    clearance_mm,
    closest_approach,
    describe_error,
    describe_other,
    describe_prey,
)
from preycapture.model.loop.pairing import Pairing
from preycapture.model.loop.setup import Setup
from preycapture.model.retina.sheet import Activity, Sheet
from preycapture.model.world.bodies import Headings, axis_at, image
from preycapture.model.world.enclosure import Enclosure, room_mm
from preycapture.model.world.scene import Scene, prey_at, sample_at
from preycapture.model.world.world import World

OUTCOMES = ("hit", "miss", "no_strike")
HIT, MISS, NO_STRIKE = range(3)

MEASURES = (
    "commit_s",
    "impact_s",
    "distance_mm",
    "size_deg",
    "speed_deg_s",
    "turn_deg",
    "error_along_deg",
    "error_across_deg",
    "error_deg",
    "error_mm",
    "speed_mm_s",
    "approach_mm_s",
    "since_turn_s",
    "last_turn_deg",
    "error_old_path_deg",
    "error_other_deg",
    "separation_deg",
    "first_act_s",
    "settle_hz",
    "along_body",
    "firing_hz",
    "aim_azimuth_deg",
    "aim_elevation_deg",
    "range_error_mm",
    "throw_mm",
    "mispaired",
)
# `order` counts the trials that the simulation began before this one.
_COUNTS = ("row", "order", "trial", "strike", "outcome", "fly", "target", "startles")
STRIKE = np.dtype([(name, np.int64) for name in _COUNTS] + [(name, float) for name in MEASURES])
_TALLY = np.dtype([(name, np.int64) for name in ("logged", "ended", "steps")])


class _ScoringRules(NamedTuple):
    on_screen: bool
    can_be_stopped: bool  # the tongue, by the floor and the wall
    wall: Enclosure
    pad_radius_mm: float
    tongue_mm_s: float
    flight_s: float
    settle_s: float
    max_strikes: int
    is_summed: bool  # the estimate's strength is the firing of all cells, which saves a pass


class Scorer:
    def __init__(
        self, setup: Setup, world: World, readout: Readout, body: Body, batch: Batch
    ) -> None:
        agent = setup.agent
        is_plain = not (agent.eyes.apart_mm or agent.populations or agent.has_spikes)
        rules = _ScoringRules(
            on_screen=world.arena.is_screen,
            can_be_stopped=body.settings.throw == "judged" and not world.arena.is_screen,
            wall=world.wall,
            pad_radius_mm=body.settings.pad_radius_mm,
            tongue_mm_s=body.settings.tongue_mm_s,
            flight_s=body.settings.flight_s,
            settle_s=setup.trial.settle_s,
            max_strikes=setup.trial.max_strikes,
            is_summed=is_plain and agent.decoder.kind == "pva",
        )
        self._rows = batch.rows
        self._blank = np.array([(0,) * len(_COUNTS) + (np.nan,) * len(MEASURES)], STRIKE)
        self._buffer = np.repeat(self._blank, 4 * batch.rows)
        self._log: list[np.ndarray] = []
        self._tally = np.zeros(1, _TALLY)
        self._strikes = np.zeros(batch.rows, np.int64)
        self._scored_launch_s = np.zeros(batch.rows)
        self._at_start = np.repeat(self._blank, batch.rows)
        self._fired = np.zeros(batch.rows)  # the spikes of all cells since the trial began
        self._adders = [
            Bound(_add, batch.step_s if population.spikes.kind == "none" else 1.0, self._fired)
            for _ in world.eyes
            for population in agent.all_populations.values()
            if not rules.is_summed
        ]
        memory_s = getattr(agent.policy, "watch_s", 0.0)
        self._pairing = Pairing(world, readout, body, memory_s, batch)
        self._step = Bound(
            _step,
            body.act,
            world.scene,
            world.headings,
            batch.live,
            batch.tick,
            batch.trial,
            batch.step_s,
            rules,
            self._strikes,
            self._scored_launch_s,
            self._at_start,
            self._fired,
            self._pairing.mispaired,
            self._buffer,
            self._tally,
        )
        self.begun = self.ended = 0  # trials so far

    @property
    def steps(self) -> int:
        """Steps of all the trials that have ended."""
        return int(self._tally["steps"][0])

    def reset(self, rows: np.ndarray) -> None:
        self._strikes[rows] = self._fired[rows] = 0
        self._scored_launch_s[rows] = -1.0
        self._pairing.reset(rows)
        self._at_start["order"][rows] = self.begun + np.arange(len(rows))
        self.begun += len(rows)

    def step(self, activities: Sequence[Activity], estimate: Estimate) -> None:
        for channel, add in enumerate(self._adders):
            rate_hz, spikes = activities[channel]
            add(rate_hz if spikes is None else spikes)
        if self._pairing.can_err:
            self._pairing.step()
        logged, self.ended = self._step(estimate.strength_hz)
        if logged > len(self._buffer) - self._rows:
            self._empty_buffer()

    def take(self) -> np.ndarray:
        """The STRIKE records made since the last call."""
        if not (self._log or self._tally["logged"][0]):  # as in most steps of a watched trial
            return self._buffer[:0]
        self._empty_buffer()
        log, self._log = self._log, []
        return np.concatenate(log)

    def _empty_buffer(self) -> None:
        logged = self._tally["logged"][0]
        self._log.append(self._buffer[:logged].copy())
        self._buffer[:logged] = self._blank
        self._tally["logged"] = 0


@step_kernel
def _add(sheet: Sheet, spikes_per_unit: float, fired: np.ndarray) -> None:
    for row in range(len(fired)):
        if sheet.filled[row]:
            total = simd.full(0.0)
            for entry in range(sheet.filled[row]):
                total += simd.load(sheet.value, (row, entry))
            fired[row] += simd.total(total) * spikes_per_unit


@helper
def _throw_mm(
    act: np.void, scene: Scene, row: int, aim: sphere.Vector, rules: _ScoringRules
) -> float:
    """How far the tongue's tip goes. The floor is what the flies stand on."""
    if not rules.can_be_stopped:
        return act["length_mm"]
    floor_z_mm = scene.path_mm[row, 0, 0, 2] - scene.radius_mm[row]
    to_floor_mm = floor_z_mm / aim[2] if aim[2] < 0 else math.inf
    to_wall_mm = room_mm(rules.wall, scene.head[row, 0], scene.head[row, 1], aim)
    return min(act["length_mm"], to_floor_mm, to_wall_mm)


@helper
def _score(
    strike: np.void, act: np.void, scene: Scene, headings: Headings, row: int, rules: _ScoringRules
) -> None:
    """The head has been still since the launch, so the eye's pose now is its pose then."""
    heading_rad = scene.head[row, 2]
    aim = (act["aim_x"], act["aim_y"], act["aim_z"])
    committed = sphere.turned(aim, math.cos(act["turn_rad"]), math.sin(act["turn_rad"]))
    strike["aim_azimuth_deg"], strike["aim_elevation_deg"] = sphere.angles_deg(committed)
    aim = sphere.turned(aim, math.cos(heading_rad), math.sin(heading_rad))
    strike["throw_mm"] = _throw_mm(act, scene, row, aim, rules)
    flight_s = strike["throw_mm"] / rules.tongue_mm_s
    flight = act["launch_s"], flight_s, sphere.scaled(rules.tongue_mm_s, aim)
    radius_mm, half_length_mm = scene.radius_mm[row], scene.half_length_mm[row]
    target, least_mm = 0, math.inf
    for fly in range(scene.path_mm.shape[1]):
        impact_s, error_mm = closest_approach(scene, row, fly, flight, (0.0, 0.0, 0.0))
        offset_mm = prey_at(scene, row, fly, impact_s)[0]
        axis = axis_at(headings, row, fly, sample_at(scene.path_mm, impact_s), offset_mm)
        gap_mm = error_mm - radius_mm
        if half_length_mm > radius_mm:
            gap_mm = clearance_mm(scene, row, fly, flight, axis)
        scene.missed_by_mm[row, fly] = gap_mm - rules.pad_radius_mm
        if gap_mm < least_mm:
            target, least_mm = fly, gap_mm
            strike["impact_s"], strike["error_mm"] = impact_s, error_mm
            centre, ahead, _, long_rad = image(offset_mm, axis, radius_mm, half_length_mm)
            along_rad = math.atan2(sphere.dot(aim, ahead), sphere.dot(aim, centre))
            strike["along_body"] = along_rad / long_rad
    describe_other(strike, scene, row, target, aim)
    strike["outcome"] = HIT if least_mm <= rules.pad_radius_mm else MISS
    strike["target"], strike["commit_s"] = target, act["commit_s"]
    describe_prey(strike, scene, row, target, act["commit_s"], radius_mm)
    strike["range_error_mm"] = act["judged_mm"] - strike["distance_mm"]
    describe_error(strike, scene, row, target, aim, rules.on_screen)


@step_kernel
def _step(
    strength_hz: np.ndarray,
    acts: np.ndarray,
    scene: Scene,
    headings: Headings,
    live: np.ndarray,
    tick: np.ndarray,
    trial: np.ndarray,
    step_s: float,
    rules: _ScoringRules,
    strikes: np.ndarray,
    scored_launch_s: np.ndarray,
    at_start: np.ndarray,
    fired: np.ndarray,
    mispaired: np.ndarray,
    buffer: np.ndarray,
    tallies: np.ndarray,
) -> tuple[int, int]:
    tally = tallies[0]
    settle_tick = round(rules.settle_s / step_s)
    for row in range(len(live)):
        if not live[row]:
            continue
        act, now_s = acts[row], tick[row] * step_s
        if rules.is_summed:
            fired[row] += strength_hz[row] * step_s
        out_of_time = now_s >= scene.end_s[row] - 1e-9
        if tick[row] == settle_tick or (out_of_time and tick[row] < settle_tick):
            describe_prey(at_start[row], scene, row, 0, now_s, scene.radius_mm[row])
            at_start[row]["settle_hz"] = strength_hz[row]
        in_air = scored_launch_s[row] < act["launch_s"] <= now_s
        lands = in_air and now_s >= act["launch_s"] + rules.flight_s
        ends = out_of_time and (lands or not in_air)
        if lands or (ends and strikes[row] == 0):
            strike = buffer[tally["logged"]]
            if lands:
                _score(strike, act, scene, headings, row, rules)
                strike["mispaired"] = mispaired[row]
                scored_launch_s[row] = act["launch_s"]
                strikes[row] += 1
                ends = ends or strike["outcome"] == HIT or strikes[row] == rules.max_strikes
            else:
                buffer[tally["logged"]] = at_start[row]
                strike["outcome"] = NO_STRIKE
            strike["row"], strike["trial"], strike["strike"] = row, trial[row], strikes[row]
            strike["fly"], strike["first_act_s"] = scene.fly[row], act["first_act_s"]
            strike["settle_hz"] = at_start[row]["settle_hz"]
            strike["order"], strike["startles"] = at_start[row]["order"], scene.startles[row]
            strike["firing_hz"] = fired[row] / (now_s + step_s)
            tally["logged"] += 1
        if ends:
            live[row] = False
            tally["ended"] += 1
            tally["steps"] += tick[row] + 1
        else:
            tick[row] += 1
    return tally["logged"], tally["ended"]
