"""Compilation: cached numba kernels whose cache is never stale and never needs our folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from preycapture.core.kernels.cache import KernelCache, code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's own annotations leave out the `_nrt` option.
_njit: Any = numba.njit


def helper(function: Function) -> Function:
    """Compile a small function into its callers. It may not create or return arrays."""
    options = {"error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep the machine code on disk."""
    return _compile(function, counts_references=True)


def step_kernel(function: Function) -> Function:
    """A kernel for the loop. It may not create arrays, and so need not count references."""
    return _compile(function, counts_references=False)


class Bound:
    """A kernel with all but its first argument fixed.

    Working out the types of a dozen arrays costs more than stepping a small batch, so it is done
    again only when the first argument is another object.
    """

    def __init__(self, function: Any, *fixed: Any) -> None:
        self._function, self._fixed = function, fixed
        self._signal: Any = None
        self._compiled: Any = None

    def __call__(self, signal: Any) -> Any:
        if signal is not self._signal:
            kinds = tuple(numba.typeof(argument) for argument in (signal, *self._fixed))
            self._compiled, self._signal = self._function.compile(kinds), signal
        return self._compiled(signal, *self._fixed)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bound, (self._function, *self._fixed)


def _compile(function: Function, counts_references: bool) -> Function:
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": counts_references}
    compiled = _njit(**options)(function)
    name = f"{function.__module__}.{function.__name__}".partition(".")[2]
    compiled._cache = KernelCache(name, code_digest(function.__code__.co_filename))
    return cast(Function, compiled)


@contextmanager
def compiling(on_first: Callable[[], object] = lambda: None) -> Iterator[list[float]]:
    """Yields a list that gets the seconds spent compiling within the block."""
    timer = _Timer(on_first)
    spent_s: list[float] = []
    with event.install_listener("numba:compile", timer):
        yield spent_s
    spent_s += [timer.duration] if timer.done else []


class _Timer(event.TimingListener):
    def __init__(self, on_first: Callable[[], object]) -> None:
        super().__init__()
        self._on_first: Callable[[], object] | None = on_first

    def on_start(self, happening: Any) -> None:
        if self._on_first:
            self._on_first()
        self._on_first = None
        super().on_start(happening)
