"""An environment for stock learners: a few numbers in, four out, and a step for each decision."""

import math
from collections import deque
from typing import Any

import numpy as np
import pandas as pd
from gymnasium import spaces

from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.gym.environments import PreyCaptureEnv
from preycapture.model.agent.signals import MOVE, STRIKE, TURN_AND_STRIKE, WAIT, Command

_WINDOWS, _WINDOW_S = 5, 0.05
_OFFSET_DEG = np.array([12.0, 4.0])  # on a floor, prey moves less in elevation than in azimuth
_PLACE_DEG = np.array([60.0, 15.0])
_STRIDE_MM = 20.0
_LARGEST = 3.0


class PreyCaptureSimpleEnv(PreyCaptureEnv):
    """The learner takes the place of the policy alone. It takes the keywords of `PreyCaptureEnv`,
    and `near_miss_mm`, which lets the reward use how far the tongue truly was from the prey."""

    def __init__(
        self, render_mode: str | None = None, near_miss_mm: float = 0.0, **choices: Any
    ) -> None:
        if not (isinstance(near_miss_mm, int | float | np.number) and 0 <= near_miss_mm < math.inf):
            raise InputError(f"near_miss_mm must be a number from 0, not {near_miss_mm!r}.")
        super().__init__(render_mode, **choices)
        self.observation_space = spaces.Box(-_LARGEST, _LARGEST, (3 * _WINDOWS + 1,), np.float32)
        self.action_space = spaces.Box(-1, 1, (4,), np.float32)
        setup = self._episodes.simulation.setup
        if setup.agent.body.throw == "judged":
            raise InputError(
                "body.throw: PreyCaptureSimple-v0 has no action for a judged throw. Use "
                'PreyCapture-v0, or settings={"body.throw": "full"}.'
            )
        turns_first = getattr(setup.agent.policy, "head_turn", False)
        self._strike = TURN_AND_STRIKE if turns_first else STRIKE
        self._near_miss_mm, self._earned = near_miss_mm, 0.0
        self._command = Command.blank(1)
        self._window_steps = max(round(_WINDOW_S / setup.trial.step_s), 1)
        # The population vector and the summed firing of each recent step, the latest first.
        self._recent: deque[list[float]] = deque(maxlen=_WINDOWS * self._window_steps)
        self._sight_deg = np.zeros(2)  # where the firing last put the prey
        self._ending: tuple[bool, bool, dict] | None = None

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[Any, dict]:
        self._recent.extend([[0.0] * 4] * _WINDOWS * self._window_steps)
        super().reset(seed=seed, options=options)
        self._earned, self._command.action[0] = 0.0, WAIT
        self._note_firing()
        terminated, truncated, info = self._play_to_decision()
        # A real fly's track can run out before the first decision. The first step then says so.
        self._ending = (terminated, truncated, info) if truncated else None
        return self._summary(), {}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict]:
        if self._ending is None:
            self._check_under_way()
            self._choose(np.asarray(action, float))
        terminated, truncated, info = self._ending or self._play_to_decision()
        # Only an improvement is paid, or a string of near misses would be worth more than a hit.
        before, self._ending = self._earned, None
        self._earned = max(before, self._worth(info.get("strike")))
        return self._summary(), self._earned - before, terminated, truncated, info

    def _choose(self, action: np.ndarray) -> None:
        if action.shape != (4,) or not np.isfinite(action).all():
            raise InputError("action: give four finite numbers.")
        urge, left, up, advance = action.clip(-1, 1)
        command = self._command
        command.action[0] = self._strike if urge > 1 / 3 else MOVE if urge < -1 / 3 else WAIT
        aim_deg = self._sight_deg + (left, up) * _OFFSET_DEG
        command.azimuth_deg[0], command.elevation_deg[0] = aim_deg
        command.advance_mm[0] = max(advance, 0) * _STRIDE_MM

    def _play_to_decision(self) -> tuple[bool, bool, dict]:
        """Terminated, truncated and the info. The next decision is due after one window or more,
        when the body is ready and the head has been still for all the windows."""
        episodes, senses = self._episodes, self._episodes.simulation.body.senses
        steps, info = 0, {}
        while True:
            _, terminated, truncated, logged = episodes.obey(self._command)
            self._command.action[0] = WAIT
            steps += 1
            if logged:  # with None for NaN, which Gymnasium's checker takes for a changed value
                info = {"strike": {key: None if pd.isna(v) else v for key, v in logged[0].items()}}
            if terminated[0] or truncated[0]:
                self._update_pictures()
                return bool(terminated[0]), bool(truncated[0]), info
            episodes.simulation.look()
            self._update_pictures()
            self._note_firing()
            is_settled = senses.ready[0] and senses.still_s[0] >= _WINDOWS * _WINDOW_S
            if is_settled and steps >= self._window_steps:
                return False, False, info

    def _note_firing(self) -> None:
        estimate = self._episodes.simulation.estimate
        strength_hz, (x, y, z) = float(estimate.strength_hz[0]), estimate.direction[0].tolist()
        self._recent.appendleft([strength_hz * x, strength_hz * y, strength_hz * z, strength_hz])

    def _summary(self) -> np.ndarray:
        """The observation. It also notes the sight, from which the next aim counts."""
        windows = np.array(self._recent).reshape(_WINDOWS, self._window_steps, 4).mean(axis=1)
        places_deg, firing_hz = np.column_stack(to_angles_deg(windows)), windows[:, 3]
        self._sight_deg = places_deg[np.argmax(firing_hz > 0)]  # straight ahead if all are silent
        trail = np.where(firing_hz[:, None] > 0, places_deg - self._sight_deg, 0)[1:] / _OFFSET_DEG
        still_s = min(self._episodes.simulation.body.senses.still_s[0], 1.0)
        parts = self._sight_deg / _PLACE_DEG, 3 * trail.ravel(), np.log10(1 + firing_hz) / 2
        return np.hstack([*parts, still_s]).clip(-_LARGEST, _LARGEST).astype(np.float32)

    def _worth(self, strike: dict[str, Any] | None) -> float:
        if strike is None or strike["outcome"] == "no_strike":
            return 0.0
        if strike["outcome"] == "hit":
            return 1.0
        return math.exp(-strike["error_mm"] / self._near_miss_mm) / 2 if self._near_miss_mm else 0.0
