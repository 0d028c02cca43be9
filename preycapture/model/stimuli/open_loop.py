"""Playing a stimulus to a retina, where nothing that the cells do can change it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.core.view import View
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.movie import Movie, check_number
from preycapture.model.stimuli.discs import Disc

MAX_RATES = 250_000_000  # steps × cells: 1 GB


class OpenLoop:
    """A chain of stages, built from their settings, with trial i in row i."""

    def __init__(
        self, mosaic: Mosaic, *settings: Any, rows: int = 1, step_s: float, seed: int = 0
    ) -> None:
        self._batch, trials = Batch(rows, step_s, seed), np.arange(rows)
        self.stages = [part.build(mosaic, self._batch) for part in settings]
        self._batch.begin(trials, trials)
        for stage in self.stages:
            stage.reset(trials)

    def run(self, signals: Iterable[Any], *links: Callable[[Any], Any]) -> Iterator[list[Any]]:
        """Take a step for each signal, and yield what each stage made of it. The next step
        overwrites that. `links` take the place of the stages' own steps, to run part of one."""
        chain = links or [stage.step for stage in self.stages]
        for signal in signals:
            outputs = []
            for link in chain:
                signal = link(signal)
                outputs.append(signal)
            yield outputs
            self._batch.tick += 1


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """Every ganglion cell's mean firing rate, and the centre of its receptive field."""

    time_s: np.ndarray  # (steps,)
    rate_hz: np.ndarray  # (steps, cells)
    azimuth_deg: np.ndarray  # (cells,), positive to the left
    elevation_deg: np.ndarray  # (cells,)

    def __repr__(self) -> str:
        steps, cells = self.rate_hz.shape
        return f"Response({steps} steps × {cells} cells, peak {self.rate_hz.max():.3g} Hz)"


def play(
    stimulus: Movie | Disc,
    retina: Any,
    mosaic: MosaicSettings | Mosaic,
    *,
    step_s: float = 0.005,
    duration_s: float | None = None,
    seed: int = 0,
) -> Response:
    """Show a stimulus to a retina that has seen only grey, and grey again after it.

    `retina` and `mosaic` are an agent's settings. `duration_s` is the stimulus's by default.
    """
    if not isinstance(stimulus, Movie | Disc):
        raise InputError(
            f"play: the stimulus must be a Movie or a Disc, not {type(stimulus).__name__}. "
            "Wrap an array as Movie(contrast, deg_per_px, frame_rate_hz)."
        )
    duration_s = stimulus.duration_s if duration_s is None else duration_s
    check_number("play", "step_s", step_s, 0.0002, 0.01)
    check_number("play", "duration_s", duration_s, 0, 36_000)
    if isinstance(mosaic, MosaicSettings):
        if hasattr(retina, "check_mosaic"):
            try:
                retina.check_mosaic(mosaic)
            except ValueError as error:
                raise InputError(f"play: {error}") from None
        mosaic = mosaic.build()
    steps = max(round(duration_s / step_s), 1)
    if steps * mosaic.cells > MAX_RATES:
        raise InputError(
            f"play: {steps:,} steps of {mosaic.cells:,} cells make over {MAX_RATES:,} rates, "
            "which is the limit; shorten duration_s or narrow the mosaic's field"
        )

    time_s = np.arange(steps) * step_s
    loop = OpenLoop(mosaic, retina, step_s=step_s, seed=seed)
    rate_hz = np.empty((steps, mosaic.cells), np.float32)
    signals = _views(stimulus, time_s, step_s) if isinstance(stimulus, Disc) else repeat(stimulus)
    for rates, (activity,) in zip(rate_hz, loop.run(signals), strict=False):
        rates[:] = activity.rate_hz.dense(mosaic)[0]
    return Response(time_s, rate_hz, *to_angles_deg(mosaic.centres))


def _views(disc: Disc, time_s: np.ndarray, step_s: float) -> Iterator[View]:
    # As with a movie's frames, a step in which the disc comes or goes sees its share of it.
    start_s, end_s = (np.clip(time_s + side * step_s / 2, 0, disc.duration_s) for side in (-1, 1))
    view = View.blank(1)
    view.radius_rad[:] = np.radians(disc.size_deg / 2)
    for direction, share in zip(disc.direction(time_s), (end_s - start_s) / step_s, strict=True):
        view.direction[:], view.contrast[:] = direction, disc.contrast * share
        yield view
