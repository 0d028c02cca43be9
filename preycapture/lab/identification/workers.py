"""Long work, shared among the cores and reported as it goes. No result depends on where it ran."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any, TypeVar

import loky
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from preycapture.runs.executors import local_executor

Done = TypeVar("Done")

_MOST_WORKERS = 7
_START_S = 1.5  # about what a worker takes to start
_BETWEEN_LINES_S = 3.0


class Work:
    """One command's work. This process takes tasks from the front, and once it has been busy for
    a while, workers take them from the back."""

    def __init__(self, is_portable: bool = True) -> None:
        """Work that is not portable, such as a plug-in's, stays in this process."""
        may_start = is_portable and not multiprocessing.current_process().daemon
        self._workers = min(loky.cpu_count() - 1, _MOST_WORKERS) * may_start
        self._executor: Any = None
        self._begun_s = self._said_s = time.monotonic()

    def __enter__(self) -> "Work":
        # More threads would round differently, and take the workers' cores.
        self._limits = threadpool_limits(1, "blas")
        return self

    def __exit__(self, *_: object) -> None:
        self._limits.restore_original_limits()
        if self._executor:
            self._executor.shutdown(kill_workers=True)

    def map(self, label: str, task: Callable[..., Done], each: Sequence[tuple]) -> list[Done]:
        """`task(*arguments)` for each tuple of arguments."""
        done: list[Done] = []
        sent: dict[int, Future[Done]] = {}
        begun_s = time.monotonic()
        for at in self._counted(label, len(each)):
            spent_s = time.monotonic() - begun_s
            if begun_s - self._begun_s + spent_s / max(at, 1) * len(each) > 2 * _START_S:
                self.start_workers()
            # Workers get little at a time, so that this process never waits long for them. If one
            # dies, this process does its tasks.
            with suppress(BrokenExecutor):
                while self._executor and self._ready.done() and at + 1 < len(each) - len(sent):
                    if sum(not future.done() for future in sent.values()) > self._workers:
                        break
                    last = len(each) - 1 - len(sent)
                    sent[last] = self._executor.submit(task, *each[last])
            is_done = at in sent and not isinstance(sent[at].exception(), BrokenExecutor)
            done.append(sent[at].result() if is_done else task(*each[at]))
        return done

    def start_workers(self) -> None:
        if self._executor or not self._workers:
            return
        alone = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        try:
            executor = local_executor(self._workers, alone)
            self._ready, self._executor = executor.submit(os.getpid), executor
        except (OSError, NotImplementedError):  # a system without processes or semaphores
            self._workers = 0

    def _counted(self, label: str, total: int) -> Iterator[int]:
        """A bar on a terminal, and a line now and then in a file."""
        for at in tqdm(range(total), label, leave=False, disable=None, delay=0.3):
            if not sys.stderr.isatty() and time.monotonic() > self._said_s + _BETWEEN_LINES_S:
                print(f"{label}: {at / total:.0%}", file=sys.stderr, flush=True)
                self._said_s = time.monotonic()
            yield at
