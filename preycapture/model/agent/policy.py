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
    MOVE,
    STRIKE,
    TURN_AND_STRIKE,
    WAIT,
    Command,
    Estimate,
    Senses,
    Stance,
)

_ALERT = -1.0


class StalkSettings(Settings):
    kind: Literal["stalk"] = "stalk"
    head_turn: bool = setting(False, "Turn the head to the aim before launching")
    extrapolate: bool = setting(False, "Aim where the decoded motion leads by the time of launch")
    extra_lead_s: float = setting(
        0.0,
        "With extrapolate: how far past the launch it looks, to allow for its retina's lag and "
        "its tongue's flight. Negative for a retina that runs ahead",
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

    def lag_s(self, body: BodySettings) -> float:
        """From its last look to the launch."""
        return body.strike_turn_s * self.head_turn + body.motor_delay_s

    def build(self, body: BodySettings, stance: Stance, senses: Senses, batch: Batch) -> "Stalk":
        return Stalk(self, body, stance, senses, batch)


class _PolicyRules(NamedTuple):
    head_fixed: bool
    eye_height_mm: float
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
    cone_deg: float
    range_mm: float
    stride_mm: float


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
            stance.head_fixed,
            stance.eye_height_mm,
            TURN_AND_STRIKE if settings.head_turn else STRIKE,
            settings.extrapolate,
            (settings.lag_s(body) + settings.extra_lead_s) / batch.step_s,
            settings.detect_hz,
            steps(stance.settle_s - settings.habituate_s),
            steps(stance.settle_s),
            steps(settings.notice_s),
            steps(settings.watch_s),
            steps(settings.lapse_s),
            max(settings.recover_s, 1e-9),
            settings.cone_deg,
            settings.range_share * body.reach_mm,
            settings.stride_mm,
        )
        self._command = Command.blank(batch.rows)
        self._watched = np.zeros(batch.rows, np.int64)  # steps since the prey was found
        self._usual_hz = np.zeros(batch.rows)  # the firing that it ignores, or _ALERT
        self._habituates = settings.habituate_s > 0
        self._step = Bound(
            _step,
            senses,
            batch.live,
            batch.tick,
            rules,
            self._usual_hz,
            self._watched,
            np.zeros(batch.rows, np.int64),
            np.zeros((batch.rows, rules.watch_steps + 1, 3)),
            self._command,
        )

    def reset(self, rows: np.ndarray) -> None:
        self._watched[rows] = 0
        self._usual_hz[rows] = 0.0 if self._habituates else _ALERT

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
    command.azimuth_deg[row] = math.degrees(math.atan2(aim[1], aim[0]))
    command.elevation_deg[row] = math.degrees(math.atan2(aim[2], math.hypot(aim[0], aim[1])))


@step_kernel
def _step(
    estimate: Estimate,
    senses: Senses,
    live: np.ndarray,
    tick: np.ndarray,
    rules: _PolicyRules,
    usual_hz: np.ndarray,
    watched: np.ndarray,
    silent: np.ndarray,
    history: np.ndarray,
    command: Command,
) -> None:
    cone_cosine = math.cos(math.radians(rules.cone_deg))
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
            watched[row] = 0
            continue
        if rules.extrapolate:
            for axis in range(3):
                at = watched[row] % history.shape[1]
                history[row, at, axis] = estimate.direction[row, axis] if seen else 0.0
        watched[row] += 1
        if not (seen and senses.ready[row]) or watched[row] <= rules.notice_steps:
            continue

        prey = sphere.take(estimate.direction[row])
        if not rules.head_fixed:
            # The prey is on the floor, so the further below the horizon, the nearer.
            range_mm = rules.eye_height_mm / max(-prey[2], 1e-6)
            too_far = range_mm > rules.range_mm
            if too_far or prey[0] < cone_cosine * math.sqrt(prey[0] ** 2 + prey[1] ** 2):
                command.action[row] = MOVE
                _point(command, row, prey)
                # Stop well inside the range, because the prey moves on meanwhile.
                wanted_mm = min(range_mm - 0.7 * rules.range_mm, rules.stride_mm)
                command.advance_mm[row] = wanted_mm if too_far else 0.0
                continue
        if watched[row] > rules.watch_steps:
            command.action[row] = rules.strike_action
            if rules.extrapolate:
                prey = extrapolated(history, row, watched[row], rules.lead_steps)
            _point(command, row, prey)
            command.advance_mm[row] = 0.0
