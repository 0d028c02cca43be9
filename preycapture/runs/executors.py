"""Where jobs run: in this process, on local cores, on Dask, or on any executor."""

import itertools
import logging
import os
import pkgutil
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from preycapture.core.errors import InputError, import_extra

Job = TypeVar("Job")
Done = TypeVar("Done")

MAX_WORKERS = 1024
_UNKNOWN_WORKERS = 64
_NO_WORKERS = (
    "Waiting for workers, since the scheduler has none. Start some with `dask worker ADDRESS`, "
    "or press Ctrl-C."
)


@dataclass(frozen=True)
class Pool:
    executor: Executor | None  # None is this process
    workers: Callable[[], int]  # a cluster may grow during the run
    # A pool that is killed afterwards fails its own jobs, and loky trips over cancelled ones.
    cancels: bool = True

    def results(
        self,
        work: Callable[[Job], Done],
        jobs: Mapping[int, Job],
        say: Callable[[str], None] | None = None,
        pack: Callable[[Job], Job] = lambda job: job,
    ) -> Iterator[tuple[int, Done]]:
        """Each job's number and `work(job)`, as they finish. `pack` slims a job that must travel.
        Only a few jobs are out at a time, so memory stays flat."""
        if self.executor is None:
            yield from ((number, work(job)) for number, job in jobs.items())
            return
        waiting = iter(jobs.items())
        out: dict[Future[Done], int] = {}
        left = len(jobs)
        try:
            while left:
                workers = self.workers()
                if not workers:
                    (say or _warn)(_NO_WORKERS)
                    time.sleep(0.5)
                for number, job in itertools.islice(waiting, max(3 * workers - len(out), 0)):
                    out[self.executor.submit(work, pack(job))] = number
                for future in wait(out, timeout=1, return_when=FIRST_COMPLETED).done:
                    left -= 1
                    yield out.pop(future), _result(future)
        finally:
            for future in out if self.cancels else ():
                future.cancel()


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


class WorkersLostError(RuntimeError):
    """The workers or their scheduler went away."""


def _result(future: Future[Done]) -> Done:
    if future.cancelled():
        raise WorkersLostError("the scheduler dropped a job")
    error = future.exception()
    if isinstance(error, BrokenExecutor) or type(error).__module__.startswith("distributed"):
        raise WorkersLostError("a worker died")
    return future.result()


@contextmanager
def open_pool(
    workers: int | None = None, scheduler: str | None = None, executor: Executor | None = None
) -> Iterator[Pool]:
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers: must be from 1 to {MAX_WORKERS}, not {workers}.")
    if scheduler and (workers or executor):
        raise InputError("--scheduler brings its own workers. Drop --workers, or the scheduler.")
    if executor is not None:
        yield Pool(executor, lambda: workers or _UNKNOWN_WORKERS)
    elif scheduler:
        with _dask(scheduler) as pool:
            yield pool
    elif workers in (None, 1):
        yield Pool(None, lambda: 1)
    else:
        local = _local_executor(workers or 1)
        try:
            yield Pool(local, lambda: workers or 1, cancels=False)
        finally:
            local.shutdown(kill_workers=True)


@contextmanager
def _dask(address: str) -> Iterator[Pool]:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address!r}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None

    checked: set[str] = set()

    def threads() -> int:
        try:
            workers = client.nthreads()
            new = workers.keys() - checked
            if new:
                checked.update(new)
                _check_installed(client.run(_HAS_PACKAGE, workers=list(new), on_error="return"))
            return sum(workers.values())
        except (OSError, AttributeError, RuntimeError):
            raise WorkersLostError("the scheduler went away") from None

    # Dask logs a traceback for each try to reach a scheduler that is gone.
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    loggers = [logging.getLogger(name) for name in (*names, "tornado.application")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with client:
            try:
                client.run_on_scheduler(_HAS_PACKAGE)
            except ImportError as error:
                _check_installed({address: error})
            yield Pool(client.get_executor(pure=False), threads)
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


# Made of the standard library alone, so that a worker without the package can answer.
_HAS_PACKAGE = partial(pkgutil.resolve_name, "preycapture.runs.jobs:__name__")


def _check_installed(answers: dict[str, object]) -> None:
    for worker, answer in answers.items():
        if isinstance(answer, ImportError):
            raise InputError(
                f"--scheduler: the process at {worker} cannot import preycapture ({answer}). "
                "Install it where the scheduler and all its workers run, and restart them."
            )


def _local_executor(workers: int) -> Any:
    import loky

    env = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # each has one core
    return loky.ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),), env=env)


def _serve(parent: int) -> None:
    """In a local worker: leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if sys.platform == "win32":  # there a dead parent's id stays, so wait on its handle
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
