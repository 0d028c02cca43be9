"""Carrying out a plan so that nothing is lost: one writer, atomic parts, and resumption."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tqdm import tqdm

from preycapture.core.errors import InputError
from preycapture.core.files import LOGS, atomic, locked, new_folder, remove_partial
from preycapture.core.kernels.cache import cache_folder
from preycapture.core.kernels.jit import compiling
from preycapture.core.settings import flatten
from preycapture.core.words import counted
from preycapture.runs import parts, trust
from preycapture.runs.executors import Pool, WorkersLostError
from preycapture.runs.folder import (
    FORMAT_VERSION,
    MANIFEST,
    STRIKES,
    WALKS,
    Manifest,
    read_manifest,
    versions,
    write_manifest,
)
from preycapture.runs.jobs import Job, estimate_s, run_job, split
from preycapture.runs.plug_in_check import fingerprints, try_plug_ins
from preycapture.runs.progress import trial_bar
from preycapture.runs.scenario import Plan
from preycapture.runs.summary import Sums

_LONG_RUN_TRIALS = 20_000
_COMPILING = "Compiling the model. This takes some seconds, and is not needed again."


@dataclass(frozen=True)
class Outcome:
    folder: Path
    manifest: Manifest
    sums: list[Sums]  # of each part; empty if the run was complete already


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with a message that says how to go on."""


def execute(
    plan: Plan,
    pool: Pool,
    out: Path | None = None,
    resume: bool = False,
    say: Callable[[str], None] | None = None,
) -> Outcome:
    """Run a plan into a folder. With `say`, it tells the user how things stand."""
    if not say:
        return _execute(plan, pool, out, resume, None)

    @cache
    def say_once(text: str) -> None:
        with tqdm.external_write_mode():
            say(text)

    if pool.executor is not None and not any(cache_folder().glob("*.kernel")):
        say_once(_COMPILING)  # the workers will, where we cannot see it
    with compiling(lambda: say_once(_COMPILING)):
        return _execute(plan, pool, out, resume, say_once)


def _execute(
    plan: Plan, pool: Pool, out: Path | None, resume: bool, say: Callable[[str], None] | None
) -> Outcome:
    try_plug_ins(plan.conditions)
    trust.remember(part for condition in plan.conditions for part in condition.setup.plug_ins)
    folder = out or _default_folder(plan, resume)
    with _sole_writer(folder, say):
        manifest = _take_up(folder, plan) if resume else None
        if manifest and manifest.complete:
            parts.remove(folder)
            return Outcome(folder, manifest, [])
        go_on = f"Finished trials are kept in {folder}; repeat the command with --resume."
        try:
            return _fill(folder, plan, manifest or _start(folder, plan), pool, say)
        except KeyboardInterrupt:
            raise Interrupted(f"Interrupted. {go_on}") from None
        except WorkersLostError as error:
            raise InputError(f"{error}. {go_on}") from None
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror or error}. {go_on}") from None


def _fill(
    folder: Path, plan: Plan, manifest: Manifest, pool: Pool, say: Callable[[str], None] | None
) -> Outcome:
    started_s = time.perf_counter() - manifest.wall_s
    jobs = split(plan.conditions, plan.experiment.seed)
    done = parts.finished(folder)
    to_do = {number: job for number, job in enumerate(jobs) if number not in done}
    if say:
        _announce(plan, list(to_do.values()), pool, say)

    def record(complete: bool) -> Manifest:
        tallies = [done[number] for number in sorted(done)]
        progress = {
            "complete": complete,
            "trials_done": sum(tally.trials for tally in tallies),
            "simulated_s": round(sum(tally.simulated_s for tally in tallies), 4),
            "wall_s": round(time.perf_counter() - started_s, 3),
        }
        updated = manifest.model_copy(update=progress)
        write_manifest(folder, updated)
        return updated

    bar = trial_bar(
        plan.experiment.total_trials,
        is_shown=bool(say),
        initial=sum(tally.trials for tally in done.values()),
        smoothing=0,  # the mean rate since `start_t`, which leaves out compiling
    )
    recorded_s, workers = time.perf_counter(), max(pool.workers(), 1)
    with bar, closing(pool.results(run_job, to_do, say, Job.packed)) as results:  # type: ignore[type-var]
        for number, part in results:
            parts.write(folder, number, part)
            done[number] = part.tally
            if say:
                bar.start_t = min(bar.start_t + part.compile_s / workers, time.time())
            bar.update(part.tally.trials)
            if time.perf_counter() > recorded_s + 2:
                with suppress(PermissionError):  # on Windows, while a reader has it open
                    record(complete=False)
                recorded_s = time.perf_counter()
    parts.join(folder, done, folder / STRIKES)
    manifest = record(complete=True)
    remove_partial(folder)
    parts.remove(folder)
    in_order: Sums = {variant.label: {} for variant in plan.experiment.variants()}
    return Outcome(folder, manifest, [in_order, *(done[number].sums for number in sorted(done))])


def _announce(plan: Plan, jobs: list[Job], pool: Pool, say: Callable[[str], None]) -> None:
    experiment = plan.experiment
    variants = experiment.variants()
    noun = "variant" if any(variant.pairs for variant in variants) else "agent"
    factors = {
        noun: len(variants),
        "draw": experiment.draws,
        "condition": len(plan.conditions) // len(variants) // max(experiment.draws, 1),
        "trial": experiment.trials,
    }
    product = " x ".join(counted(count, name) for name, count in factors.items() if count)
    text = f"{experiment.scenario}: {counted(experiment.total_trials, 'trial')} = {product}"
    left = sum(job.trials for job in jobs)
    say(f"{text}; {left:,} left" if left < experiment.total_trials else text)
    if left >= _LONG_RUN_TRIALS or len(jobs) >= 100:
        time_s = estimate_s(jobs) / min(max(pool.workers(), 1), len(jobs))
        for unit, size_s in (("h", 3600), ("min", 60), ("s", 1)):
            if time_s >= 2 * size_s or size_s == 1:
                say(f"This will take about {max(time_s / size_s, 1):.0f} {unit}.")
                break


def _default_folder(plan: Plan, resume: bool) -> Path:
    """A new folder in logs/, or the newest run there to resume, an unfinished one first."""
    if not resume:
        return new_folder(LOGS / plan.experiment.scenario)
    manifests = sorted(LOGS.glob(f"*/{MANIFEST}"), key=lambda path: path.stat().st_mtime)
    matches = []
    for path in reversed(manifests):
        with suppress(InputError):
            earlier = read_manifest(path.parent)
            if _difference(earlier, plan) is None:
                matches.append((earlier.complete, path.parent))
    if not matches:
        raise InputError(f"--resume: no run in {LOGS} has these settings. Name one with --out.")
    return min(matches, key=lambda match: match[0])[1]


@contextmanager
def _sole_writer(folder: Path, say: Callable[[str], None] | None) -> Iterator[None]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give --out a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    busy = f"{folder}: another run is writing here. Wait for it, or choose another --out."
    with locked(folder / ".lock", busy) as is_held:
        if not is_held:
            warning = f"{folder} is on a file system without locks. Let no other run write there."
            if say:
                say(f"Warning: {warning}")
            else:
                warnings.warn(warning, stacklevel=2)
        yield


def _start(folder: Path, plan: Plan) -> Manifest:
    if any(not path.name.startswith(".") for path in folder.iterdir()):
        mend = ", or add --resume to finish that run" if (folder / MANIFEST).exists() else ""
        raise InputError(f"{folder}: not empty, and never overwritten. Choose another --out{mend}.")
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        versions=versions() | fingerprints(plan.conditions),
        seed=plan.experiment.seed,
        complete=False,
        trials_done=0,
        simulated_s=0.0,
        wall_s=0.0,
        settings=plan.experiment,
    )
    write_manifest(folder, manifest)
    _keep_real_flies(folder, plan)
    return manifest


def _take_up(folder: Path, plan: Plan) -> Manifest | None:
    """The manifest of the run to resume, or None if the folder holds no run yet."""
    if not (folder / MANIFEST).exists():
        return None
    manifest = read_manifest(folder)
    difference = _difference(manifest, plan)
    if difference:
        raise InputError(
            f"{folder}: cannot resume, as {difference}. Restore it, or use a new --out."
        )
    _keep_real_flies(folder, plan)
    return manifest


def _keep_real_flies(folder: Path, plan: Plan) -> None:
    if plan.real_flies is not None and not (folder / WALKS).exists():
        with atomic(folder / WALKS) as file:
            plan.real_flies.save(file)


def _difference(manifest: Manifest, plan: Plan) -> str | None:
    """In words, the first thing that keeps the plan from being that run's, or None."""

    def facts(settings: dict, version: str) -> dict:
        order = {"agents": list(settings["agents"]), "sweep": list(settings["sweep"])}
        values = order | flatten(settings) | {"the version of preycapture": version}
        cosmetic = ("description", "tracks.file", "tracks.notes", "tracks.warnings")
        return {key: value for key, value in values.items() if not key.endswith(cosmetic)}

    if manifest.format_version != FORMAT_VERSION and not manifest.complete:
        return "an older release began it, whose log has other columns"
    now = facts(plan.experiment.model_dump(), versions()["preycapture"])
    then = facts(manifest.settings.model_dump(), manifest.versions.get("preycapture", ""))
    for key in now | then:
        if repr(now.get(key)) != repr(then.get(key)):  # 1 and 1.0 print differently in the log
            if key.endswith((".code", ".sha256")):
                return f"{key.removesuffix('.sha256')} changed"
            return f"{key} was {then.get(key)!r} and is now {now.get(key)!r}"
    for kind, _ in fingerprints(plan.conditions).items() - manifest.versions.items():
        if kind in manifest.versions or not manifest.complete:
            return f"the code of {kind} changed"
    return None
