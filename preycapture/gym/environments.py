"""Gymnasium's two interfaces over the same episodes."""

import inspect
from collections.abc import Sequence
from numbers import Real
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from preycapture.core.errors import InputError, suggest
from preycapture.gym.episodes import Arrays, Episodes, Seeds

_METADATA: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 200}
_MOST_ROWS = 4096
_RESET_OPTIONS = "trial", "reset_mask"
_CHOICES = inspect.signature(Episodes).parameters.keys() - {"rows"}


class _Shared:
    centres: np.ndarray
    """The cells' centres, (cells, 3) unit vectors: x ahead, y left, z up."""
    eye: np.ndarray
    """Each cell's eye: "single", "left" or "right"."""
    population: np.ndarray
    """Each cell's population: "main", or its name in the agent file."""

    np_random: Any
    _last: Arrays

    def _set_up(self, rows: int, render_mode: str | None, choices: dict[str, Any]) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode must be 'rgb_array' or None, not {render_mode!r}.")
        if not 1 <= rows <= _MOST_ROWS:
            raise InputError(f"num_envs must be from 1 to {_MOST_ROWS}, not {rows}.")
        own = inspect.signature(type(self)).parameters.keys() - {"choices"}
        for key in sorted(choices.keys() - _CHOICES):
            raise InputError(f"there is no option {key!r}. {suggest(key, _CHOICES | own)}")
        self._episodes = Episodes(rows, **choices)
        simulation = self._episodes.simulation
        self.render_mode = render_mode
        self.metadata = self.metadata | {"render_fps": round(1 / simulation.batch.step_s)}  # type: ignore[has-type]
        cells = simulation.mosaic
        self.centres = cells.centres.copy()
        self.eye, self.population = cells.eye.copy(), cells.population.copy()
        self._has_begun = False
        self._seeded_random = None  # the generator that the last seed made
        self._renderers = []
        if render_mode:
            from preycapture.viewer.renderer import Renderer  # it imports pygame

            self._renderers = [
                Renderer(simulation, row, self._episodes.agent) for row in range(rows)
            ]

    def _restart(self, seed: Seeds, options: dict[str, Any] | None) -> Arrays:
        episodes, options = self._episodes, options or {}
        for key in options.keys() - set(_RESET_OPTIONS):
            raise InputError(f"reset has no option {key!r}. {suggest(str(key), _RESET_OPTIONS)}")
        rows = every = np.arange(episodes.simulation.batch.rows)
        mask = options.get("reset_mask")
        if mask is not None:
            if np.shape(mask) != every.shape or np.asarray(mask).dtype != bool or not np.any(mask):
                raise InputError(
                    f"reset_mask must be {len(every)} booleans, with one or more true."
                )
            rows = every[mask]
        if not self._has_begun and len(rows) < len(every):
            raise gymnasium.error.ResetNeeded("Call reset() without a reset_mask first.")
        # A seed starts a numbered series of trials. A generator that no seed made picks them.
        if self.np_random is not self._seeded_random and not isinstance(seed, int):
            episodes.reseed(int(self.np_random.integers(2**63)), None, rows)
        if seed is not None:
            self._seeded_random = self.np_random
        episodes.reseed(seed, options.get("trial"), rows)
        self._has_begun, episodes.records = True, None
        episodes.begin(rows)
        if len(rows) == len(every):
            return self._observe()
        self._last = {name: values.copy() for name, values in self._last.items()}
        for name, values in episodes.observe_only(rows).items():
            self._last[name][rows] = values[rows]
        if self._renderers:
            for row in rows:
                self._renderers[row].update(None)
        return self._last

    def _observe(self) -> Arrays:
        self._last = self._episodes.observe()
        self._update_pictures()
        return self._last

    def _update_pictures(self) -> None:
        for renderer in self._renderers:
            renderer.update(self._episodes.records)


class PreyCaptureEnv(_Shared, gymnasium.Env):
    """One salamander. Takes `scenario`, `agent`, `settings`, `tracks` and `track_options`."""

    metadata = _METADATA

    def __init__(self, render_mode: str | None = None, **choices: Any) -> None:
        self._set_up(1, render_mode, choices)
        self.observation_space = self._episodes.observation_space
        self.action_space = self._episodes.action_space

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[Any, dict]:
        super().reset(seed=seed)
        return _first(self._restart(seed, options)), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict]:
        self._check_under_way()
        reward, terminated, truncated, logged = self._episodes.act(action)
        if terminated[0] or truncated[0]:
            self._update_pictures()
        else:
            self._observe()
        info = {"strike": logged[0]} if logged else {}
        return _first(self._last), float(reward[0]), bool(terminated[0]), bool(truncated[0]), info

    def render(self) -> Any:
        return self._renderers[0].frame() if self._renderers else None

    def _check_under_way(self) -> None:
        if not self._episodes.simulation.batch.live[0]:
            raise gymnasium.error.ResetNeeded("The trial is over, or has not begun. Call reset().")


class PreyCaptureVectorEnv(_Shared, VectorEnv):
    """`num_envs` salamanders, stepped by one set of kernels. A row resets on the step after its
    trial ends, or is cut short by `max_episode_steps`."""

    metadata = _METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        **choices: Any,
    ) -> None:
        self._set_up(num_envs, render_mode, choices)
        self._most_steps = np.inf if max_episode_steps in (None, -1) else max_episode_steps
        if not (isinstance(self._most_steps, Real) and self._most_steps >= 1):
            raise InputError(f"max_episode_steps must be 1 or more, not {max_episode_steps!r}.")
        self.num_envs = num_envs
        self.single_observation_space = self._episodes.observation_space
        self.single_action_space = self._episodes.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(self, *, seed: Seeds = None, options: dict | None = None) -> tuple[dict, dict]:
        seed = seed.tolist() if isinstance(seed, np.ndarray | np.integer) else seed
        super().reset(seed=None if isinstance(seed, Sequence) else seed)
        return self._restart(seed, options), {}

    def step(self, actions: Any) -> tuple[dict, np.ndarray, np.ndarray, np.ndarray, dict]:
        if not self._has_begun:
            raise gymnasium.error.ResetNeeded("Call reset() first.")
        idle, last = np.flatnonzero(~self._episodes.simulation.batch.live), self._last
        reward, terminated, truncated, logged = self._episodes.act(actions)
        self._episodes.begin(idle)
        observation, ended = self._observe(), terminated | truncated
        for name, values in observation.items():
            values[ended] = last[name][ended]
        batch = self._episodes.simulation.batch
        is_cut = batch.live & (batch.tick >= self._most_steps)
        batch.live[is_cut], truncated[is_cut] = False, True
        info: dict[str, Any] = {}
        for row, strike in logged.items():
            info = self._add_info(info, {"strike": strike}, row)
        return observation, reward, terminated, truncated, info

    def render(self) -> Any:
        return tuple(renderer.frame() for renderer in self._renderers) or None


def _first(observation: Arrays) -> dict[str, Any]:
    return {name: values[0].copy() for name, values in observation.items()}
