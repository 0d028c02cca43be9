"""Where each draw of a candidate would have aimed, for each moment at which it may have looked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.kernels.jit import kernel
from preycapture.core.words import some
from preycapture.lab.identification.candidates import as_drawn, records
from preycapture.lab.identification.engine.prediction import DELAY_STEP_MS
from preycapture.lab.identification.kept_predictions import cached
from preycapture.lab.identification.replay.paths_seen import errors_deg
from preycapture.lab.identification.replay.showing import Estimates, eye, launches_s, staged, watch
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.geometry import unit
from preycapture.lab.observations.measured import Measured
from preycapture.model.agent.extrapolation import extrapolated
from preycapture.model.agent.policy import StalkSettings
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.model.world.scene import Scene

LOOK_S = DELAY_STEP_MS / 1000  # between two of those moments


class Looks(NamedTuple):
    """A retina that is quicker than any draw is like one that looks after the launch."""

    late: int  # how many come after the launch
    early: int  # and from the launch back in time


class Aims(NamedTuple):
    """Errors along the path and across it, for each look, the latest first."""

    error_deg: np.ndarray  # (looks, draws, 2, strikes); NaN where the draw sees no prey
    drift_deg_s: np.ndarray  # (looks, 2, strikes) how fast the mean aim moves with more lead


def policy_of(agent: AgentSettings) -> StalkSettings:
    """The policy to replay. A plug-in's is taken to aim at its decoder's estimate."""
    return agent.policy if isinstance(agent.policy, StalkSettings) else StalkSettings()


def aims(
    candidates: Mapping[str, tuple[Setup, pd.DataFrame]],
    measured: Measured,
    frames: np.ndarray,
    looks: Looks,
    work: Work,
) -> dict[str, Aims]:
    """The aims of each candidate's draws. Candidates that differ only in their gain control, or in
    what they do with their estimate, share one showing."""
    alike: dict[tuple, list[str]] = {}
    for name, (setup, draws) in candidates.items():
        body, sight = setup.agent.body, eye(setup.agent, as_ln=True)
        alike.setdefault((body.reach_mm, body.tongue_mm_s, sight, len(draws)), []).append(name)

    found: dict[str, Aims] = {}
    for (reach_mm, tongue_mm_s, *_), names in alike.items():
        flight_s = measured.angles["distance_mm"].clip(upper=reach_mm).to_numpy() / tongue_mm_s
        last_s = launches_s(measured.strikes, flight_s) + looks.late * LOOK_S
        scene = staged(measured.strikes, last_s, sum(looks) * LOOK_S)
        setups, draws = zip(*(candidates[name] for name in names), strict=True)
        each = [
            (setups, values, scene, frames, looks, number)
            for number, values in enumerate(zip(*map(records, draws), strict=True))
        ]
        inputs = [*scene, frames, *looks, *(own.to_csv() for own in draws)]
        made = cached(setups, inputs, partial(_replay, f"Replaying to {some(names)}", each, work))
        found |= dict(zip(names, made, strict=True))
    return found


def _replay(label: str, each: list[tuple], work: Work) -> list[Aims]:
    found = []
    for by_draw in zip(*work.map(label, _one_draw, each), strict=True):
        errors, drifts = zip(*by_draw, strict=True)
        error_deg = np.stack(errors, axis=1)
        found.append(Aims(error_deg, sum(drifts) / (~np.isnan(error_deg)).sum(axis=1).clip(1)))
    return found


def _one_draw(
    setups: Sequence[Setup],
    values: Sequence[dict[str, Any]],
    scene: Scene,
    frames: np.ndarray,
    looks: Looks,
    number: int,
) -> list[tuple[np.ndarray, Any]]:
    """For each candidate, its errors and their drift."""
    agents = [as_drawn(setup.agent, own) for setup, own in zip(setups, values, strict=True)]
    policies, found = [policy_of(agent) for agent in agents], []
    span_s = (sum(looks) - 1) * LOOK_S + max(max(one.watch_s, one.lapse_s) for one in policies)
    eyes = [eye(agent) for agent in agents]
    seen: dict[str, Estimates] = {}
    # Those with gain control go first, since their showings serve those without it too.
    for at in np.argsort([not getattr(agent.retina, "gain_control", True) for agent in agents]):
        if eyes[at] not in seen:
            seen |= watch(replace(setups[0], agent=agents[at]), scene, span_s + 0.01, number)
    for own, policy in zip(eyes, policies, strict=True):
        aim, later = _aim(seen[own], policy, looks)
        error_deg = errors_deg(aim, frames).astype(np.float32)
        drift_deg = 0.0 if later is None else np.nan_to_num(errors_deg(later, frames) - error_deg)
        found.append((error_deg, np.float32(drift_deg / LOOK_S)))
    return found


def _aim(
    estimates: Estimates, policy: StalkSettings, looks: Looks
) -> tuple[np.ndarray, np.ndarray | None]:
    """The policy's aim at each look, or NaN. One that extrapolates allows for the time until the
    launch, however long, and also gives its aim for a moment later."""
    is_seen, step_s = estimates.strength_hz >= policy.detect_hz, estimates.step_s
    look, strike = round(LOOK_S / step_s) * np.arange(sum(looks)), np.arange(is_seen.shape[1])
    # The animal did strike, so a draw that has only just lost the prey aims where it last saw it.
    recent = is_seen[look[:, None] + np.arange(round(policy.lapse_s / step_s) + 1)]
    last = estimates.direction[look[:, None] + recent.argmax(axis=1), strike]
    last[~recent.any(axis=1)] = np.nan
    if not policy.extrapolate:
        return last, None

    seen = np.where(is_seen[..., None], estimates.direction, 0.0)
    history = np.ascontiguousarray(seen[::-1].swapaxes(0, 1))
    width = round(policy.watch_s / step_s) + 1
    leads = policy.extra_lead_s / step_s + look - looks.late * LOOK_S / step_s
    found = np.empty((2, *last.shape))
    for aim, more in zip(found, (0, LOOK_S / step_s), strict=True):
        _extrapolate(history, len(is_seen) - look, width, leads + more, aim)
    # Nothing in the window leaves it at its last sight, and no sight at all leaves no aim.
    is_lost = ~found.any(axis=-1, keepdims=True) | np.isnan(last)
    aim, later = unit(np.where(is_lost, last, found))
    return aim, later


@kernel
def _extrapolate(
    history: np.ndarray, ends: np.ndarray, width: int, lead_steps: np.ndarray, aims: np.ndarray
) -> None:
    """Fill in each look's aims, from the `width` steps of (strikes, steps, 3) before its end."""
    for look, end in enumerate(ends):
        window = history[:, end - width : end]
        for row in range(len(history)):
            aims[look, row] = extrapolated(window, row, width, lead_steps[look])
