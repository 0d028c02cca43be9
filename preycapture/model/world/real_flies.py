"""Walks cut from real tracks."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.model.world.paths import SAMPLE_S, Segment, is_walking
from preycapture.model.world.scene import AFTERMATH_S, Scene, fly_streams

SHORTEST_S = 2.0  # of unbroken track after a walk's start, the aftermath included


@dataclass(frozen=True, eq=False)
class RealFlies:
    """All gap-free stretches of a track table, end to end."""

    names: np.ndarray  # (flies,)
    xy_mm: np.ndarray  # (samples, 2)
    stops: np.ndarray  # (stretches,) one past each stretch's last sample
    owners: np.ndarray  # (stretches,) index into names
    starts: np.ndarray  # the samples at which a walk may start

    @classmethod
    def from_segments(cls, segments: list[Segment], origin: str) -> "RealFlies":
        needed = round(SHORTEST_S / SAMPLE_S)
        stretches = [part for part in segments if len(part.xy_mm) > needed]
        may_start = [is_walking(part.xy_mm).copy() for part in stretches]
        for flags in may_start:
            flags[-needed:] = False
        if not any(flags.any() for flags in may_start):
            raise InputError(
                f"{origin}: no animal walks with {SHORTEST_S:g} s of unbroken track ahead of it. "
                "Check the units and the frame rate with `preycapture tracks`."
            )
        names, owners = np.unique([part.fly for part in stretches], return_inverse=True)
        return cls(
            names,
            np.concatenate([part.xy_mm for part in stretches]),
            np.cumsum([len(part.xy_mm) for part in stretches]),
            owners,
            np.flatnonzero(np.concatenate(may_start)),
        )

    @classmethod
    def load(cls, file: BinaryIO) -> "RealFlies":
        with np.load(file, allow_pickle=False) as arrays:
            return cls(*(arrays[name] for name in cls.__dataclass_fields__))

    def save(self, file: BinaryIO) -> None:
        np.savez(file, **{name: getattr(self, name) for name in self.__dataclass_fields__})

    @cached_property
    def sha256(self) -> str:
        parts = (self.xy_mm, self.stops.astype("<i8"), self.starts.astype("<i8"))
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def share_cut_short(self, duration_s: float) -> float:
        """The share of walks whose track breaks off within a trial of this length."""
        last = self.stops[np.searchsorted(self.stops, self.starts, side="right")] - 1
        return float(np.mean((last - self.starts) * SAMPLE_S - AFTERMATH_S < duration_s))

    def excerpt(self, seed: int, trials: np.ndarray, flies: int, duration_s: float) -> "RealFlies":
        """As little as gives these trials the same walks, to send to a worker."""
        samples = Scene.blank(0, flies, duration_s).path_mm.shape[2]
        if len(trials) * flies * samples >= len(self.xy_mm):
            return self
        stream = np.concatenate([fly_streams(seed, trials, fly) for fly in range(flies)])
        picks = np.unique(_pick(stream, len(self.starts)))
        first = self.starts[picks]
        stretch = np.searchsorted(self.stops, first, side="right")
        lengths = np.minimum(self.stops[stretch] - first, samples)
        stops = np.cumsum(lengths)
        xy_mm = np.concatenate([self.xy_mm[a : a + n] for a, n in zip(first, lengths, strict=True)])
        owners = self.owners[stretch]
        return _Excerpt(self.names, xy_mm, stops, owners, stops - lengths, picks, len(self.starts))

    def _first_samples(self, stream: np.ndarray) -> np.ndarray:
        return self.starts[_pick(stream, len(self.starts))]

    def cut(self, stream: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Walks that start at random walking moments, the time at which each one's trial must
        end, and whose walks they are."""
        first = self._first_samples(stream)
        stretch = np.searchsorted(self.stops, first, side="right")
        last = self.stops[stretch] - 1
        picks = np.minimum(first[:, None] + np.arange(samples), last[:, None])
        end_s = (last - first) * SAMPLE_S - AFTERMATH_S
        return self.xy_mm.take(picks, axis=0), end_s, self.owners[stretch]


@dataclass(frozen=True, eq=False)
class _Excerpt(RealFlies):
    picks: np.ndarray  # which of the whole's starts these are
    choices: int  # how many starts the whole has

    def _first_samples(self, stream: np.ndarray) -> np.ndarray:
        return self.starts[np.searchsorted(self.picks, _pick(stream, self.choices))]


def _pick(stream: np.ndarray, choices: int) -> np.ndarray:
    return (draws.uniforms(stream, 1)[0] * choices).astype(np.int64)
