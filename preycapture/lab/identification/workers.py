"""Long work, shared among the cores and shown as it goes. No result depends on where it ran."""

import multiprocessing
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import TypeVar

import loky
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from preycapture.runs.executors import Pool, open_pool

Done = TypeVar("Done")

_MOST_WORKERS = 8
_WORTH_SHARING_S = 4.0  # workers take about 1.5 s to start


class Work(ExitStack):
    """One command's work. It stays in this process until it proves long enough for a pool."""

    def __init__(self, is_portable: bool = True) -> None:
        """Work that is not portable, such as a plug-in's, always stays."""
        super().__init__()
        may_start = is_portable and not multiprocessing.current_process().daemon
        self._workers = min(loky.cpu_count(), _MOST_WORKERS) if may_start else 1
        self._pool: Pool | None = None
        self._begun_s = time.monotonic()

    def __enter__(self) -> "Work":
        self.enter_context(threadpool_limits(1, "blas"))  # more would round unlike the workers
        return self

    def start_workers(self) -> None:
        if self._workers > 1 and not self._pool:
            with suppress(OSError, NotImplementedError):  # a system without processes
                self._pool = self.enter_context(open_pool(self._workers))

    def map(self, label: str, task: Callable[..., Done], each: Sequence[tuple]) -> list[Done]:
        """`task(*arguments)` for each tuple of arguments."""
        done: dict[int, Done] = {}
        begun_s = time.monotonic()
        with tqdm(total=len(each), desc=label, leave=False, disable=None, delay=0.3) as bar:
            while len(done) < len(each) and not self._pool:
                done[len(done)] = task(*each[len(done)])
                bar.update()
                ends_s = begun_s + (time.monotonic() - begun_s) * len(each) / len(done)
                if ends_s > self._begun_s + _WORTH_SHARING_S and len(each) - len(done) > 1:
                    self.start_workers()
            if self._pool:
                left = {number: each[number] for number in range(len(done), len(each))}
                for number, result in self._pool.results(partial(_call, task), left):
                    done[number] = result
                    bar.update()
        return [done[number] for number in range(len(each))]


def _call(task: Callable[..., Done], arguments: tuple) -> Done:
    return task(*arguments)
