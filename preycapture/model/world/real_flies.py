"""Walks cut from real tracks."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import BinaryIO

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.model.world.enclosure import NO_WALL, dishes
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
    dishes: np.ndarray  # (flies,) of DISH, without a wall where the tracks show none

    @classmethod
    def from_segments(
        cls, segments: list[Segment], origin: str, walls: Mapping[str, tuple] | None = None
    ) -> "RealFlies":
        """`walls` has the fields of a DISH for each animal whose wall is known."""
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
        own_dishes = dishes(NO_WALL, len(names))
        for place, name in enumerate(names.tolist()):
            if walls and name in walls:
                own_dishes[place] = walls[name]
        return cls(
            names=names,
            xy_mm=np.concatenate([part.xy_mm for part in stretches]),
            stops=np.cumsum([len(part.xy_mm) for part in stretches]),
            owners=owners,
            starts=np.flatnonzero(np.concatenate(may_start)),
            dishes=own_dishes,
        )

    @classmethod
    def load(cls, file: BinaryIO) -> "RealFlies":
        with np.load(file, allow_pickle=False) as arrays:
            # Run folders up to format 3 have no dishes.
            stored = {"dishes": dishes(NO_WALL, len(arrays["names"])), **arrays}
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__})

    def save(self, file: BinaryIO) -> None:
        np.savez(file, **{name: getattr(self, name) for name in self.__dataclass_fields__})

    @cached_property
    def sha256(self) -> str:
        parts = [self.xy_mm, self.stops.astype("<i8"), self.starts.astype("<i8")]
        if self.has_wall.any():
            parts.append(self.dishes)
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    @property
    def has_wall(self) -> np.ndarray:
        """For each animal, whether its tracks show the wall of its dish."""
        return np.isfinite(self.dishes["half_width_mm"])

    @property
    def walkers(self) -> list[str]:
        """The animals that trials can meet."""
        return self.names[np.unique(self.owners[self._stretches(self.starts)])].tolist()

    def lasts(self, duration_s: float) -> np.ndarray:
        """For each start, whether its track goes on for a whole trial of this length."""
        return self._longest_trial_s(self.starts) >= duration_s - 1e-9

    def lasting(self, duration_s: float, origin: str) -> "RealFlies":
        """With only the walks that last a whole trial. One that broke off would count as a trial
        in which the hunter had its chance."""
        lasts = self.lasts(duration_s)
        if not lasts.any():
            longest_s = math.floor(10 * self._longest_trial_s(self.starts).max() + 1e-6) / 10
            raise InputError(
                f"{origin}: no animal walks with enough unbroken track ahead of it for a trial of "
                f"{duration_s:g} s. Set duration_s to {longest_s:g} or, better, well below."
            )
        return replace(self, starts=self.starts[lasts])

    def _stretches(self, samples: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stops, samples, side="right")

    def _longest_trial_s(self, first: np.ndarray) -> np.ndarray:
        last = self.stops[self._stretches(first)] - 1
        return (last - first) * SAMPLE_S - AFTERMATH_S

    def excerpt(self, seed: int, trials: np.ndarray, flies: int, duration_s: float) -> "RealFlies":
        """As little as gives these trials the same walks, to send to a worker."""
        samples = Scene.blank(0, flies, duration_s).path_mm.shape[2]
        if len(trials) * flies * samples >= len(self.xy_mm):
            return self
        stream = np.concatenate([fly_streams(seed, trials, fly) for fly in range(flies)])
        picks = np.unique(_pick(stream, len(self.starts)))
        first = self.starts[picks]
        stretch = self._stretches(first)
        lengths = np.minimum(self.stops[stretch] - first, samples)
        stops = np.cumsum(lengths)
        xy_mm = np.concatenate([self.xy_mm[a : a + n] for a, n in zip(first, lengths, strict=True)])
        return _Excerpt(
            names=self.names,
            xy_mm=xy_mm,
            stops=stops,
            owners=self.owners[stretch],
            starts=stops - lengths,
            dishes=self.dishes,
            picks=picks,
            choices=len(self.starts),
        )

    def _first_samples(self, stream: np.ndarray) -> np.ndarray:
        return self.starts[_pick(stream, len(self.starts))]

    def cut(self, stream: np.ndarray, samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Walks that start at random walking moments, the time at which each one's trial must
        end, and whose walks they are."""
        first = self._first_samples(stream)
        stretch = self._stretches(first)
        last = self.stops[stretch] - 1
        picks = np.minimum(first[:, None] + np.arange(samples), last[:, None])
        return self.xy_mm.take(picks, axis=0), self._longest_trial_s(first), self.owners[stretch]


@dataclass(frozen=True, eq=False)
class _Excerpt(RealFlies):
    picks: np.ndarray  # which of the whole's starts these are
    choices: int  # how many starts the whole has

    def _first_samples(self, stream: np.ndarray) -> np.ndarray:
        return self.starts[np.searchsorted(self.picks, _pick(stream, self.choices))]


def _pick(stream: np.ndarray, choices: int) -> np.ndarray:
    return (draws.uniforms(stream, 1)[0] * choices).astype(np.int64)
