"""Head and tongue. A command, once taken, runs to its end: nothing can steer it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.settings import ASSUMED, Settings, published, setting
from preycapture.model.agent.signals import MOVE, TURN_AND_STRIKE, WAIT, Command, Senses, Stance

BORGHUIS_LEONARDO = published("Borghuis & Leonardo 2015")

# Times are continuous, so that delays need not be whole steps.
ACT = np.dtype(
    [
        (name, np.float64)
        for name in (
            "first_act_s",  # when the agent first did anything in this trial
            "commit_s",  # when the present act began
            "turn_rad",
            "turn_s",
            "advance_mm",
            "still_from_s",
            "ready_from_s",
            "launch_s",  # NaN unless the act is a strike
            "aim_x",  # the tongue's direction, in the head's frame at launch
            "aim_y",
            "aim_z",
            "length_mm",  # how far the tongue is sent
            "judged_mm",  # the prey's distance as the brain judged it; NaN if it did not
        )
    ]
)


class BodySettings(Settings):
    orient_s: float = setting(0.264, "Length of an orienting turn", BORGHUIS_LEONARDO, gt=0, le=5)
    strike_turn_s: float = setting(
        0.123, "Length of the head turn before a strike", BORGHUIS_LEONARDO, gt=0, le=5
    )
    creep_mm_s: float = setting(30.0, "Speed of approach", ASSUMED, ge=1, le=1000)
    tongue_mm_s: float = setting(
        3600.0, "Tongue speed", published("Deban, on plethodontids"), ge=500, le=1e6
    )
    reach_mm: float = setting(
        40.0, "Tongue length", published("Leonardo & Meister 2013"), ge=1, le=200
    )
    throw: Literal["full", "judged"] = setting(
        "full", "The tongue goes its whole length, or as far as the brain says"
    )
    margin_mm: float = setting(2.0, "What a judged throw adds", ASSUMED, ge=0, le=200)
    pad_radius_mm: float = setting(0.5, "Radius of the sticky pad", ASSUMED, ge=0, le=20)
    pause_s: float = setting(1.0, "Pause after a miss", ASSUMED, ge=0, le=60)
    motor_delay_s: float = setting(0.0, "Further delay before launch", ASSUMED, ge=0, le=2)
    motor_noise_deg: float = setting(0.0, "SD of the aim, per axis", ASSUMED, ge=0, le=30)

    @property
    def flight_s(self) -> float:
        return self.reach_mm / self.tongue_mm_s


class _Limits(NamedTuple):
    head_fixed: bool
    orient_s: float
    strike_turn_s: float
    creep_mm_s: float
    motor_delay_s: float
    motor_noise_rad: float
    recovery_s: float
    reach_mm: float
    margin_mm: float  # infinite for a full throw


class Body:
    def __init__(self, settings: BodySettings, stance: Stance, batch: Batch) -> None:
        self.settings = settings
        self.act = np.zeros(batch.rows, ACT)
        self.senses = Senses(np.zeros(batch.rows, np.bool_), np.zeros(batch.rows))
        self.movement = np.zeros((batch.rows, 2))  # turn_rad and advance_mm in the coming step
        self._stance, self._batch = stance, batch
        self._stream = np.zeros(batch.rows, np.uint64)
        self._no_act = np.zeros((), ACT)
        self._no_act["first_act_s"] = self._no_act["launch_s"] = np.nan
        self._no_act["still_from_s"], self._no_act["ready_from_s"] = -np.inf, stance.settle_s
        limits = _Limits(
            head_fixed=stance.head_fixed,
            orient_s=settings.orient_s,
            strike_turn_s=settings.strike_turn_s,
            creep_mm_s=settings.creep_mm_s,
            motor_delay_s=settings.motor_delay_s,
            motor_noise_rad=math.radians(settings.motor_noise_deg),
            # One step more, so that a strike has been scored before the next act replaces it.
            recovery_s=settings.flight_s + max(settings.pause_s, batch.step_s),
            reach_mm=settings.reach_mm,
            margin_mm=settings.margin_mm if settings.throw == "judged" else math.inf,
        )
        self._step = Bound(
            _step,
            batch.live,
            batch.tick,
            batch.step_s,
            limits,
            self._stream,
            self.act,
            self.senses,
            self.movement,
        )

    def reset(self, rows: np.ndarray) -> None:
        self.act[rows] = self._no_act
        self.senses.ready[rows] = self._stance.settle_s == 0
        self.senses.still_s[rows] = np.inf
        self.movement[rows] = 0.0
        self._stream[rows] = draws.streams(self._batch.seed, self._batch.trial[rows], "motor")

    def step(self, command: Command) -> None:
        self._step(command)


@helper
def _begin(
    act: np.void, command: Command, row: int, now_s: float, limits: _Limits, stream: np.ndarray
) -> None:
    action = command.action[row]
    azimuth_rad = math.radians(command.azimuth_deg[row])
    turns = action in (MOVE, TURN_AND_STRIKE) and not limits.head_fixed
    if math.isnan(act["first_act_s"]):
        act["first_act_s"] = now_s
    act["commit_s"] = now_s
    act["turn_rad"] = azimuth_rad if turns else 0.0
    if action == MOVE:
        act["turn_s"] = limits.orient_s
        act["advance_mm"] = max(command.advance_mm[row], 0.0) if turns else 0.0
        act["launch_s"] = math.nan
        act["ready_from_s"] = now_s + act["turn_s"] + act["advance_mm"] / limits.creep_mm_s
        if turns:
            act["still_from_s"] = act["ready_from_s"]
        return

    act["turn_s"] = limits.strike_turn_s if action == TURN_AND_STRIKE else 0.0
    act["advance_mm"] = 0.0
    act["launch_s"] = now_s + act["turn_s"] + limits.motor_delay_s
    act["ready_from_s"] = act["launch_s"] + limits.recovery_s
    if turns:
        act["still_from_s"] = now_s + act["turn_s"]
    aim = sphere.from_angles(
        azimuth_rad - act["turn_rad"], math.radians(command.elevation_deg[row])
    )
    left, up = sphere.tangents(aim)
    noise = sphere.blend(draws.normal(stream, row), left, draws.normal(stream, row), up)
    aim = sphere.unit(sphere.blend(1.0, aim, limits.motor_noise_rad, noise))
    act["aim_x"], act["aim_y"], act["aim_z"] = aim
    wanted_mm = command.length_mm[row] or math.inf
    act["length_mm"] = min(wanted_mm + limits.margin_mm, limits.reach_mm)
    act["judged_mm"] = command.distance_mm[row] or math.nan


@helper
def _progress(act: np.void, elapsed_s: float, creep_mm_s: float) -> tuple[float, float]:
    """How far an act has turned, smoothly, and then advanced."""
    share = min(elapsed_s / act["turn_s"], 1.0)
    crept_mm = min(max(elapsed_s - act["turn_s"], 0.0) * creep_mm_s, act["advance_mm"])
    return act["turn_rad"] * share * share * (3 - 2 * share), crept_mm


@step_kernel
def _step(
    command: Command,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    limits: _Limits,
    stream: np.ndarray,
    acts: np.ndarray,
    senses: Senses,
    movement: np.ndarray,
) -> None:
    for row in range(len(live)):
        if not live[row]:
            continue
        act, now_s, next_s = acts[row], tick[row] * step_s, (tick[row] + 1) * step_s
        if senses.ready[row] and command.action[row] != WAIT:
            _begin(act, command, row, now_s, limits, stream)
        movement[row, 0] = movement[row, 1] = 0.0
        if now_s < act["still_from_s"]:
            before = _progress(act, now_s - act["commit_s"], limits.creep_mm_s)
            after = _progress(act, next_s - act["commit_s"], limits.creep_mm_s)
            movement[row, 0], movement[row, 1] = after[0] - before[0], after[1] - before[1]
        senses.ready[row] = next_s >= act["ready_from_s"] - 1e-9
        senses.still_s[row] = max(next_s - act["still_from_s"], 0.0)
