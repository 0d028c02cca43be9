"""A simulated animal before the screen, to rehearse an experiment from end to end."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.core.settings import Settings, setting, validate
from preycapture.lab.observations import geometry
from preycapture.lab.observations.columns import ELLIPSE, EYE, LOOKS, PATH_COLUMNS, PLACE
from preycapture.lab.observations.export import touch
from preycapture.lab.observations.filming import film
from preycapture.lab.observations.paths import PreyPath, eye_at_strike_mm, seen_from
from preycapture.lab.observations.rig import from_flags
from preycapture.lab.observations.saving import StrikeTables
from preycapture.lab.observations.schedule_folder import SCHEDULE, read_schedule
from preycapture.lab.schedules.schedule import Schedule
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.playback import Playback, Showing, scene_of
from preycapture.model.world.screen import Screen
from preycapture.runs.agent_files import load_agents
from preycapture.runs.experiment import MAX_DRAWS
from preycapture.runs.family_draws import drawn_values, member
from preycapture.runs.keys import override_agent

_CONDITION = ["size_deg", "contrast", "elongation", "settle_s", "duration_s"]
_FACING_DEG = 5.0  # the head faces the disc this closely on each axis, as in the screen arena


class _Habits(Settings):
    draw: int | None = setting(None, "Which member of the family", ge=0, lt=MAX_DRAWS)
    motor_noise_deg: float = setting(1.0, "SD of the aim, per axis", ge=0, le=30)
    delay_ms: float = setting(0.0, "How much later it touches", ge=-250, le=2000)
    bias_deg: float = setting(0.0, "How far ahead it aims", ge=-30, le=30)
    aim_diameters: float = setting(0.0, "How far ahead of the centre it aims", ge=-10, le=10)
    seed: int = setting(0, "Seed", ge=0, lt=2**63)
    draw_seed: int = setting(0, "Seed of the member", ge=0, lt=2**63)


def simulate_touches(
    schedule: Schedule | str | Path,
    agent: str | Path | Mapping[str, Any],
    *,
    draw: int | None = None,
    draw_seed: int | None = None,
    motor_noise_deg: float = 1.0,
    delay_ms: float = 0.0,
    bias_deg: float = 0.0,
    aim_diameters: float = 0.0,
    seed: int = 0,
) -> StrikeTables:
    """Where and when an agent touches the screen in each trial of a schedule, or of its folder.

    It roughly faces the disc, and strikes once when `settle_s` is over. `draw` picks the member
    of its family that `run --draws` gives with `draw_seed`, which is by default `seed`. Keep both
    and change `seed` for another session of the same animal. It touches `delay_ms` later than the
    agent would, and further ahead by `bias_deg` and `aim_diameters` of the prey's length.
    """
    if draw is None and draw_seed is not None:
        raise InputError("--draw-seed: it is the seed of --draw. Give that too, or drop it.")
    errors = {"motor_noise_deg": motor_noise_deg, "delay_ms": delay_ms, "bias_deg": bias_deg}
    seeds = {"seed": seed, "draw_seed": seed if draw_seed is None else draw_seed}
    habits = from_flags(_Habits, draw=draw, aim_diameters=aim_diameters, **errors, **seeds)
    name, settings = _animal(agent, habits)
    if isinstance(schedule, Schedule):
        trials, paths = schedule.trials, schedule.paths
    else:
        trials, paths = read_schedule(Path(schedule))
    touches: dict[int, dict[str, float]] = {}
    for _, alike in trials.groupby(_CONDITION):
        touches |= _touches(alike, paths, settings, habits)
    found = pd.DataFrame.from_dict(touches, orient="index").reindex(trials["trial"])
    first = found.reindex(columns=["impact_s", *PLACE])
    strikes = pd.concat([first, found.filter(["strike_height_mm"])], axis=1).reset_index()
    strikes = strikes.join(trials[[*EYE, "eye_height_mm", *LOOKS]]).assign(animal=name)
    return StrikeTables(strikes, paths, [f"These are the simulated touches of {name}."])


def _animal(agent: str | Path | Mapping[str, Any], habits: _Habits) -> tuple[str, AgentSettings]:
    named = load_agents({"agent": agent} if isinstance(agent, Mapping) else [agent])
    ((name, settings),) = named.items()
    if settings.eyes.apart_mm:  # the discs are played at their angles, not at their distances
        settings.require_one_channel(name, "touching a schedule")
    if habits.draw is not None:
        if not settings.family.keys:
            raise InputError(f"--draw: {name} has no family to draw from. Drop --draw.")
        name += f" draw {habits.draw}"
        if habits.draw_seed:
            name += f" of seed {habits.draw_seed}"
        values = drawn_values(settings, habits.draw_seed, habits.draw + 1)
        settings = member(settings, values[-1], name)
    noise = {"body.motor_noise_deg": habits.motor_noise_deg}
    return name, override_agent(settings, noise, "--motor-noise-deg")


def _touches(
    trials: pd.DataFrame, paths: pd.DataFrame, agent: AgentSettings, habits: _Habits
) -> dict[int, dict[str, float]]:
    """For trials that differ only in their paths."""
    size_deg, contrast, elongation, settle_s, duration_s = trials[_CONDITION].iloc[0]
    disc = {"size_deg": size_deg, "contrast": contrast, "elongation": elongation}
    validate(Screen.model_validate, disc, SCHEDULE)
    times = {"settle_s": settle_s, "duration_s": duration_s, "max_strikes": 1}
    timing = validate(TrialSettings.model_validate, times, SCHEDULE)
    rows, places = paths.groupby("trial").indices, trials.set_index("trial").to_dict("index")
    numbers, axes, seen_paths, showings = trials["trial"].to_numpy(), {}, {}, []
    # A head that faced each disc exactly would use the same few cells, with their own small bias.
    off_deg = (2 * draws.uniforms(draws.streams(habits.seed, numbers, "head"), 2) - 1) * _FACING_DEG
    for (trial, place), off in zip(places.items(), np.tan(np.radians(off_deg.T)), strict=True):
        path = {key: paths[key].to_numpy()[rows[trial]] for key in PATH_COLUMNS + ELLIPSE}
        seen = seen_from(eye_at_strike_mm(path, place), path, place, "screen")
        faced = seen[0][np.abs(path["time_s"] - settle_s).argmin()] + np.append(off, 0)
        axes[trial] = geometry.head_axes(geometry.unit(faced), "screen")
        shown = seen_paths[trial] = PreyPath(path["time_s"], *seen, seen[0] @ axes[trial].T)
        radius_rad = np.full(len(shown.time_s), np.radians(size_deg / 2))
        showings.append(Showing(shown.time_s, shown.on_retina, radius_rad, contrast, elongation))

    touches, arena = {}, Playback.of(scene_of(showings, duration_s), numbers)
    ahead = np.tan(np.radians(habits.bias_deg + habits.aim_diameters * size_deg * elongation))
    for record, shot in zip(*film(Setup(arena, agent, timing), habits.seed, numbers), strict=True):
        trial, impact_s = int(record["trial"]), record["impact_s"] + habits.delay_ms / 1000
        shown, place = seen_paths[trial], places[trial]
        if shot is None or not 0 < impact_s <= shown.time_s[-1]:
            continue
        aim = shot.aim @ axes[trial]
        (course,) = np.diff(shown.at(impact_s + np.array([-1e-3, 1e-3])).direction, axis=0)
        aim = geometry.unit(aim + ahead * geometry.tangent(aim, course))
        landed = touch(aim, eye_at_strike_mm({}, place), place["eye_height_mm"])
        touches[trial] = {"impact_s": impact_s} | landed
    return touches
