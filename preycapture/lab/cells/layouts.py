"""Spikes, stimuli and frame times as labs hold them, sorted into one of each for every trial."""

from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np

from preycapture.core.errors import InputError

_PADDING = (0, -1)  # and NaN


def items(given: Any) -> list[Any] | None:
    """The parts of a list or of a MATLAB cell array, or None for what is one thing."""
    if hasattr(given, "__array__"):
        cells = np.asarray(given)
        if cells.dtype != object or cells.size != max(cells.shape, default=0):
            return None
        given = list(cells.ravel())
    if not isinstance(given, Sequence) or isinstance(given, str):
        return None
    if len(given) and all(isinstance(part, Number | np.bool_) for part in given):
        return None
    return (items(given[0]) or list(given)) if _is_nested(given) else list(given)


def _is_nested(parts: Sequence[Any]) -> bool:
    return len(parts) == 1 and getattr(parts[0], "dtype", None) == np.dtype(object)


def frame_times(given: Any) -> list[Any] | None:
    """Each trial's frame times, or None if all share them. A table has more frames than trials."""
    parts = items(given)
    if parts is not None or np.ndim(given) != 2:
        return parts
    table = np.asarray(given)
    return None if 1 in table.shape else list(table.T if len(table) > table.shape[1] else table)


def for_each(name: str, given: Any, parts: list[Any] | None, trials: int) -> list[Any]:
    if parts is None:
        return [given] * trials
    if len(parts) != trials:
        raise InputError(
            f"fit_cell: there are {len(parts)} {name} and {trials} trials. "
            "Give one for all trials, or one for each."
        )
    return parts


def spike_counts(given: Any, frames: int | None) -> list[np.ndarray]:
    """Each trial's counts. A table's trials lie along the side that has one for each frame."""
    found = _numbers("spike_counts", given)
    if isinstance(found, np.ndarray) and len(found) == frames != found.shape[1]:
        return list(found.T)
    return list(found)


def spike_times(given: Any, trials: int | None) -> tuple[list[np.ndarray], list[str]]:
    """Each trial's times without padding, and a warning if the layout is in doubt. `trials` is
    their number, if the stimuli tell it."""
    found, warnings = _numbers("spike_times_s", given), []
    if isinstance(found, np.ndarray):
        _check_unlabelled(found)
        rows, columns = (_likeness(side, trials) for side in (found, found.T))
        if rows == columns and not rows[-1] and len(found) > found.shape[1]:
            warnings.append(
                f"The table of spike times is not in order, and is read as {len(found):,} trials, "
                "one in each row. If its columns are the trials, transpose it."
            )
        elif (columns, len(found)) > (rows, found.shape[1]):
            found = found.T
    lists = [times_s[_is_spike(times_s)] for times_s in found]
    if any(len(np.unique(own)) < len(own) / 2 and not (own % 1).any() for own in lists):
        raise InputError(
            "fit_cell: spike_times_s repeats the same few whole numbers. "
            "If these are counts in each frame, pass them as spike_counts=."
        )
    return lists, warnings


def _numbers(name: str, given: Any) -> np.ndarray | list[np.ndarray]:
    """A table of two or more rows and columns, or else a list of trials."""
    wanted = f"fit_cell: {name} must be the numbers of one run, or hold a list for each trial"
    try:
        given = given if hasattr(given, "__array__") else list(given)
        parts = items(given)
        arrays = [_floats(part) for part in ([given] if parts is None else parts)]
    except (TypeError, ValueError):
        raise InputError(f"{wanted}.") from None
    most_axes = 2 if parts is None else 1
    for number, array in enumerate(arrays):
        if array.ndim > most_axes or np.isinf(array).any():
            raise InputError(f"{wanted}, and item {number} is not a list of finite numbers.")
    if parts is None and arrays[0].ndim == 2:
        return arrays[0]
    is_padded = any(not _is_spike(array[-1:]).all() for array in arrays)
    if is_padded and len(arrays) > 1 and {len(array) for array in arrays} == {len(arrays[0])}:
        return np.array(arrays)  # a table, as a list of its rows
    return arrays


def _floats(given: Any) -> np.ndarray:
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(float), np.nan)
    array = np.asarray(given, float)
    return array.ravel() if array.size in (0, 1, *array.shape) else array


def _is_spike(times_s: np.ndarray) -> np.ndarray:
    return np.asarray(~np.isnan(times_s) & ~np.isin(times_s, _PADDING))


def _likeness(table: np.ndarray, trials: int | None) -> tuple[bool, bool, bool]:
    """The signs that each row is a trial, the surest first: their number is right, padding comes
    only at their ends, and their times rise."""
    is_spike = _is_spike(table)
    inner = is_spike[:, 1:]  # a first spike may fall at 0
    steps_s = np.diff(table)[is_spike[:, :-1] & inner]
    rises = bool(steps_s.any() and (steps_s >= 0).all())
    return len(table) == trials, not (~inner[:, :-1] & inner[:, 1:]).any(), rises


def _check_unlabelled(table: np.ndarray) -> None:
    """Whole numbers beside times are a column of trials, or of rows."""
    lines = table.T if len(table) > table.shape[1] else table
    is_whole = [not (line[_is_spike(line)] % 1).any() for line in lines]
    is_full = _is_spike(lines).sum(axis=1) >= 10
    if not all(is_whole) and (is_full & is_whole).any():
        raise InputError(
            "fit_cell: the table of spike times has a column of whole numbers, such as trial "
            "numbers. Give a list with each trial's times, or a table of times alone."
        )
