"""When to turn, creep and strike, from the decoder's estimate and the agent's own movements.

The head turn and the extrapolation follow Borghuis & Leonardo 2015, J Neurosci 35:15430.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.settings import ASSUMED, Settings, calibrated, setting
from preycapture.model.agent.body import BORGHUIS_LEONARDO, BodySettings
from preycapture.model.agent.extrapolation import extrapolated
from preycapture.model.agent.signals import (
    FAR_MM,
    MOVE,
    STRIKE,
    TURN_AND_STRIKE,
    WAIT,
    Command,
    Estimate,
    Ranging,
    Senses,
    Stance,
)

GUESS_MM = 20.0
_ALERT = -1.0


class StalkSettings(Settings):
    kind: Literal["stalk"] = "stalk"
    head_turn: bool = setting(False, "Turn the head to the aim before launching")
    extrapolate: bool = setting(False, "Aim where the decoded motion leads by the time of launch")
    extra_lead_s: float = setting(
        0.0,
        "With extrapolate: how far past the launch it looks, to allow for its lag",
        calibrated("strikes that do not lag, in the presets that set it"),
        ge=-1,
        le=1,
    )
    detect_hz: float = setting(5.0, "Summed firing that counts as prey", ASSUMED, gt=0, le=1e7)
    habituate_s: float = setting(
        0.0,
        "It notes the strongest firing in this time before settle_s, and waits for stronger",
        ge=0,
        le=3600,
    )
    notice_s: float = setting(0.05, "Time it must see prey before it moves", ASSUMED, ge=0, le=5)
    watch_s: float = setting(
        0.175, "Time it must see prey before it strikes", BORGHUIS_LEONARDO, ge=0, le=5
    )
    lapse_s: float = setting(0.1, "Silence after which the prey is lost", ASSUMED, ge=0, le=5)
    recover_s: float = setting(
        0.2, "Time it ignores the retina after moving its head", ASSUMED, ge=0, le=5
    )
    cone_deg: float = setting(30.0, "Widest azimuth at which it commits", ASSUMED, gt=0, le=180)
    range_share: float = setting(
        0.85, "Share of its reach within which it commits", ASSUMED, gt=0, le=10
    )
    stride_mm: float = setting(15.0, "Longest creep between two looks", ASSUMED, ge=0, le=200)
    range_from: Literal["elevation", "disparity"] = setting("elevation", "Its cue to distance")
    assumed_height_mm: float | None = setting(
        None, "The eye height by which it reads elevation; the true one if not set", ge=1, le=100
    )
    guess_mm: float = setting(
        GUESS_MM, "The distance that it takes when disparity fails", ASSUMED, ge=1, le=200
    )

    def ranging(self, stance: Stance) -> Ranging:
        by_disparity = self.range_from == "disparity"
        height_mm = 0.0 if by_disparity else self.assumed_height_mm or stance.eye_height_mm
        return Ranging(by_disparity, height_mm, self.guess_mm)

    def lag_s(self, body: BodySettings) -> float:
        """From its last look to the launch."""
        turn_s = body.strike_turn_s if self.head_turn else 0.0
        return turn_s + body.motor_delay_s

    def build(self, body: BodySettings, stance: Stance, senses: Senses, batch: Batch) -> "Stalk":
        return Stalk(self, body, stance, senses, batch)


class _PolicyRules(NamedTuple):
    head_fixed: bool
    ranging: Ranging
    strike_action: int
    extrapolate: bool
    lead_steps: float
    detect_hz: float
    habituate_tick: int
    settle_tick: int
    notice_steps: int
    watch_steps: int
    lapse_steps: int
    recover_s: float
    cone_cosine: float
    range_mm: float
    stride_mm: float


class _Memory(NamedTuple):
    """Arrays have a row per trial."""

    usual_hz: np.ndarray  # the firing that it ignores, or _ALERT
    watched: np.ndarray  # steps since the prey was found
    silent: np.ndarray  # steps since it was last seen
    waited: np.ndarray  # steps for which a strike has waited for disparity
    has_turned: np.ndarray  # whether its last act was a turn to the prey
    directions: np.ndarray  # (rows, steps, 3), a ring of the latest estimates
    # The same, each over its distance. Both cues err evenly in nearness, and not in distance.
    nearnesses: np.ndarray


class Stalk:
    def __init__(
        self,
        settings: StalkSettings,
        body: BodySettings,
        stance: Stance,
        senses: Senses,
        batch: Batch,
    ) -> None:
        def steps(time_s: float) -> int:
            return round(time_s / batch.step_s)

        rules = _PolicyRules(
            head_fixed=stance.head_fixed,
            ranging=settings.ranging(stance),
            strike_action=TURN_AND_STRIKE if settings.head_turn else STRIKE,
            extrapolate=settings.extrapolate,
            lead_steps=(settings.lag_s(body) + settings.extra_lead_s) / batch.step_s,
            detect_hz=settings.detect_hz,
            habituate_tick=steps(stance.settle_s - settings.habituate_s),
            settle_tick=steps(stance.settle_s),
            notice_steps=steps(settings.notice_s),
            watch_steps=steps(settings.watch_s),
            lapse_steps=steps(settings.lapse_s),
            recover_s=max(settings.recover_s, 1e-9),
            cone_cosine=math.cos(math.radians(settings.cone_deg)),
            range_mm=settings.range_share * body.reach_mm,
            stride_mm=settings.stride_mm,
        )
        self._memory = _Memory(
            usual_hz=np.zeros(batch.rows),
            watched=np.zeros(batch.rows, np.int64),
            silent=np.zeros(batch.rows, np.int64),
            waited=np.zeros(batch.rows, np.int64),
            has_turned=np.zeros(batch.rows, np.bool_),
            directions=np.zeros((batch.rows, rules.watch_steps + 1, 3)),
            nearnesses=np.zeros((batch.rows, rules.watch_steps + 1, 3)),
        )
        self._habituates = settings.habituate_s > 0
        self._command = Command.blank(batch.rows)
        self._step = Bound(
            _step, senses, batch.live, batch.tick, rules, self._memory, self._command
        )

    def reset(self, rows: np.ndarray) -> None:
        self._memory.watched[rows] = self._memory.waited[rows] = 0
        self._memory.has_turned[rows] = False
        self._memory.usual_hz[rows] = 0.0 if self._habituates else _ALERT

    def step(self, estimate: Estimate) -> Command:
        self._step(estimate)
        return self._command


@helper
def _habituated(usual_hz: float, strength_hz: float, tick: int, rules: _PolicyRules) -> float:
    """Only a record alerts the agent. Steady noise is as likely to set its record at one moment
    as at another, so the rate of false alarms does not depend on the retina or its scale."""
    if tick < rules.settle_tick:
        return max(usual_hz, strength_hz) if tick >= rules.habituate_tick else 0.0
    return _ALERT if strength_hz > max(usual_hz, rules.detect_hz) else usual_hz


@helper
def _point(command: Command, row: int, aim: sphere.Vector) -> None:
    command.azimuth_deg[row], command.elevation_deg[row] = sphere.angles_deg(aim)


@helper
def _distance_mm(estimate: Estimate, row: int, ranging: Ranging) -> float:
    """The prey's distance by the brain's cue, or 0 if that says nothing."""
    if ranging.by_disparity:
        return estimate.distance_mm[row]
    # The prey is on the floor, so the further below the horizon, the nearer.
    return ranging.height_mm / max(-estimate.direction[row, 2], 1e-6)


@helper
def _remember(memory: _Memory, row: int, prey: sphere.Vector, distance_mm: float) -> None:
    at = memory.watched[row] % memory.directions.shape[1]
    nearness = 1 / distance_mm if distance_mm > 0 else 0.0
    sphere.put(memory.directions[row, at], prey)
    sphere.put(memory.nearnesses[row, at], sphere.scaled(nearness, prey))


@helper
def _foreseen_mm(memory: _Memory, row: int, lead_steps: float) -> float:
    nearness = extrapolated(memory.nearnesses, row, memory.watched[row], lead_steps)
    return 1 / max(sphere.length(nearness), 1 / FAR_MM)


@helper
def _approach(
    command: Command, row: int, prey: sphere.Vector, distance_mm: float, rules: _PolicyRules
) -> None:
    command.action[row] = MOVE
    _point(command, row, prey)
    # Stop well inside the range, because the prey moves on meanwhile.
    wanted_mm = min(distance_mm - 0.7 * rules.range_mm, rules.stride_mm)
    command.advance_mm[row] = wanted_mm if distance_mm > rules.range_mm else 0.0
    command.distance_mm[row] = command.length_mm[row] = 0.0


@helper
def _strike(
    command: Command,
    row: int,
    prey: sphere.Vector,
    distance_mm: float,
    memory: _Memory,
    rules: _PolicyRules,
) -> None:
    length_mm = distance_mm = min(distance_mm, FAR_MM)
    if rules.extrapolate:
        prey = extrapolated(memory.directions, row, memory.watched[row], rules.lead_steps)
        if distance_mm > 0:
            distance_mm = _foreseen_mm(memory, row, 0.0)
            length_mm = _foreseen_mm(memory, row, rules.lead_steps)
    if distance_mm == 0 and rules.ranging.by_disparity:
        length_mm = distance_mm = rules.ranging.guess_mm
    command.action[row] = rules.strike_action
    _point(command, row, prey)
    command.advance_mm[row] = 0.0
    command.distance_mm[row], command.length_mm[row] = distance_mm, length_mm


@step_kernel
def _step(
    estimate: Estimate,
    senses: Senses,
    live: np.ndarray,
    tick: np.ndarray,
    rules: _PolicyRules,
    memory: _Memory,
    command: Command,
) -> None:
    usual_hz, watched, silent = memory.usual_hz, memory.watched, memory.silent
    for row in range(len(live)):
        command.action[row] = WAIT
        if not live[row]:
            continue
        strength_hz = estimate.strength_hz[row]
        if usual_hz[row] != _ALERT:
            usual_hz[row] = _habituated(usual_hz[row], strength_hz, tick[row], rules)
        seen = strength_hz >= rules.detect_hz and usual_hz[row] == _ALERT
        silent[row] = 0 if seen else silent[row] + 1
        # Its own movement sweeps the image over the retina, and leaves the estimate stale.
        stale = senses.still_s[row] < rules.recover_s
        if stale or (not seen and (watched[row] == 0 or silent[row] > rules.lapse_steps)):
            watched[row] = memory.waited[row] = 0
            continue
        prey = sphere.take(estimate.direction[row]) if seen else (0.0, 0.0, 0.0)
        distance_mm = _distance_mm(estimate, row, rules.ranging)
        if rules.extrapolate:
            _remember(memory, row, prey, distance_mm)
        watched[row] += 1
        if not (seen and senses.ready[row]) or watched[row] <= rules.notice_steps:
            continue

        # Without a second eye's view, it waits a little, then faces the prey, and then guesses.
        lacks_cue = rules.ranging.by_disparity and distance_mm == 0
        is_due = watched[row] > rules.watch_steps
        memory.waited[row] = memory.waited[row] + 1 if is_due and lacks_cue else 0
        if lacks_cue:
            is_due = memory.waited[row] > rules.lapse_steps
        must_face = is_due and lacks_cue and not memory.has_turned[row]
        is_aside = prey[0] < rules.cone_cosine * math.sqrt(prey[0] ** 2 + prey[1] ** 2)
        if not rules.head_fixed and (distance_mm > rules.range_mm or is_aside or must_face):
            _approach(command, row, prey, distance_mm, rules)
            memory.has_turned[row] = True
        elif is_due:
            _strike(command, row, prey, distance_mm, memory, rules)
            memory.has_turned[row] = False
