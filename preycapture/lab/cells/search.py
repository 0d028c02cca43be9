"""The search for a cell's parameters: least squares on the rate, as in the paper."""

import itertools
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.lab.cells.model import FIELD, Cell, Polarity, Values, part
from preycapture.lab.cells.parameters import AXES, GAIN_CONTROL
from preycapture.lab.cells.spike_trains import Repeats
from preycapture.lab.cells.spike_triggered import SpikeTriggered
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.stimuli.discs import Disc

_PRIOR_SD = 3.0  # a faint pull to the start, for what the data leave open
_NUDGE = 3e-3  # wide enough to see past float32
_CLEAR = 12  # times what one needless parameter would save by fitting noise
_ORDER, _CEILING = "kernel_order", "ceiling_hz"


class Found(NamedTuple):
    values: dict[str, float]
    errors: dict[str, float]  # standard errors on the axes, of those that were searched
    rate_hz: np.ndarray  # in every bin of the recording


class Search:
    def __init__(self, recording: list[Repeats], polarity: Polarity, fixed: Values) -> None:
        self._recording, self._fixed = recording, dict(fixed)
        stimuli, edges_s = [own.shown for own in recording], [own.edges_s for own in recording]
        self._cell = Cell(stimuli, edges_s, polarity)
        counts = np.concatenate([own.fitted_spikes for own in recording])
        spent_s = np.concatenate([np.diff(own.edges_s) * own.fitted.shape[1] for own in recording])
        fitted = np.concatenate([own.is_fitted for own in recording])
        self._rate_hz = counts / spent_s
        # Scaled so that the sum of squares is roughly a χ², against which the pull is faint.
        self._weight = fitted * np.sqrt(spent_s * spent_s[fitted].sum() / counts.sum())
        self._splits = np.cumsum([len(own.counts) for own in recording])[:-1]

    def both(self, average: SpikeTriggered | None) -> dict[str, Found]:
        """LN and LfN. LfN gets several starts, since its gain control has local optima."""
        start = self._start(average)
        linear = {name: value for name, value in start.items() if name not in GAIN_CONTROL}
        linear = self._descend(self._descend(linear, [_CEILING, _ORDER], 8), [_CEILING])
        has_discs = any(isinstance(own.shown, Disc) for own in self._recording)
        if average and min(average.field.shape) > 1 and not has_discs:  # only maps show an oval
            oval = self._descend({"stretch": 1.0, "slant": 0.0} | linear, [_CEILING], 12)
            linear = oval if self.is_clearly_better(oval, linear) else linear
        starts = [self._scaled([start | part(linear, FIELD)])[0]]
        starts += [self._with_gain_control(linear, tau_s) for tau_s in (0.05, 0.3)]
        tried = [self._descend(each, [*FIELD, _CEILING, _ORDER], 6) for each in starts]
        adapting = self._descend(self._best(tried), [_CEILING])
        return {"ln": self._finish(linear, start), "lfn": self._finish(adapting, start)}

    def refractory(self, linear: dict[str, float]) -> Found:
        """LN with a refractory period, which flattens strong responses as gain control does."""
        starts = [linear | {"refractory_s": 0.002}]
        if _CEILING not in self._fixed:  # LN's ceiling may have stood in for it
            starts.append(starts[0] | {_CEILING: AXES[_CEILING].high})
        values = self._best([self._descend(start, [], most_steps=12) for start in starts])
        return Found(values, errors={}, rate_hz=self._cell.rate_hz(values))

    def is_clearly_better(self, values: Values, than: Values) -> bool:
        """Whether `values` fit better, by far more than noise would give a further parameter."""
        after, before = self._misses([values, than]).T
        change = after - before
        chance = np.sum(self._shares(values, change[:, None]) ** 2) / (change @ change + 1e-12)
        return bool(before @ before - after @ after > _CLEAR * chance + 1e-3)

    def _start(self, average: SpikeTriggered | None) -> dict[str, float]:
        """The bundled cell, at the place and latency where it is most like this one."""
        cell = FastOffSettings().model_dump(include=set(AXES))
        cell |= {"sigma_deg": MosaicSettings().sigma_deg, "threshold": 0.01, _ORDER: 8}
        cell[_CEILING] = min(max(cell[_CEILING], 2 * self._rate_hz.max()), AXES[_CEILING].high)
        busiest = sorted(self._recording, key=lambda own: -own.fitted_spikes.sum())[:8]
        places = [place for own in busiest for place in _likely_places(own)]
        if average:
            places.append(average.centre_deg)
        places = [*places, tuple(np.median(places, axis=0))] if places else [(0.0, 0.0)]
        starts = [
            cell | {"azimuth_deg": x, "elevation_deg": y, "latency_s": latency_s} | self._fixed
            for (x, y), latency_s in itertools.product(places, (0.03, 0.05, 0.08, 0.12, 0.17, 0.25))
        ]
        best = self._best(self._scaled(starts))
        starts = [best | {"threshold": each} | self._fixed for each in np.geomspace(0.005, 1, 16)]
        return self._best(self._scaled(starts))

    def _with_gain_control(self, linear: dict[str, float], tau_s: float) -> dict[str, float]:
        """At the weakest α that tells under this stimulus, since below it the cost is flat."""
        starts = [
            linear | {"alpha_per_s": alpha_per_s, "tau_s": tau_s} | self._fixed
            for alpha_per_s in np.geomspace(0.2, 900, 16)
        ]
        totals = self._weight @ self._cell.rates_hz(starts)
        return self._scaled([starts[min(np.sum(totals > 0.7 * totals[0]), 15)]])[0]

    def _scaled(self, variants: list[dict[str, float]]) -> list[dict[str, float]]:
        """Each with its best slope."""
        if "slope_hz" in self._fixed:
            return variants
        unit_hz = self._cell.rates_hz([values | {"slope_hz": 1.0} for values in variants])
        unit = self._weight[:, None] * unit_hz
        slopes_hz = self._weight * self._rate_hz @ unit / (np.sum(unit**2, axis=0) + 1e-12)
        return [
            values | {"slope_hz": float(slope_hz)}
            for values, slope_hz in zip(variants, np.clip(slopes_hz, 2, 1e4), strict=True)
        ]

    def _misses(self, variants: Sequence[Values]) -> np.ndarray:
        return self._weight[:, None] * (self._cell.rates_hz(variants) - self._rate_hz[:, None])

    def _best(self, variants: list[dict[str, float]]) -> dict[str, float]:
        return variants[np.sum(self._misses(variants) ** 2, axis=0).argmin()]

    def _misses_and_slopes(self, values: dict[str, float], free: list[str]) -> np.ndarray:
        """The misses, then their slope along each axis, from the side that is inside its bounds."""
        variants, nudges = [values], []
        for name in free:
            axis, place = AXES[name], AXES[name].place(values[name])
            nudge = 10 * _NUDGE if name == _ORDER else _NUDGE
            nudges.append(nudge if place + nudge < axis.place(axis.high) else -nudge)
            variants.append(values | {name: axis.value(place + nudges[-1])})
        rates_hz = self._cell.rates_hz(variants)
        columns = (rates_hz - rates_hz[:, :1]) / np.array([1.0, *nudges])
        columns[:, 0] = rates_hz[:, 0] - self._rate_hz
        columns *= self._weight[:, None]
        return np.asarray(columns)

    def _free(self, values: Values, held: Collection[str]) -> list[str]:
        return [name for name in AXES if name in values and name not in {*held, *self._fixed}]

    def _descend(
        self, start: dict[str, float], held: Collection[str], most_steps: int = 30
    ) -> dict[str, float]:
        free = self._free(start, held)
        if not free:
            return start
        low, origin, high = np.array(
            [[AXES[k].place(v) for v in (AXES[k].low, start[k], AXES[k].high)] for k in free]
        ).T

        # Shifts are offset by 1, because the first trust region is as wide as the start is long.
        def at(x: Sequence[float]) -> dict[str, float]:
            return start | {k: AXES[k].value(v) for k, v in zip(free, origin + x - 1, strict=True)}

        @lru_cache(1)
        def condensed(*x: float) -> np.ndarray:
            """A few rows with the products of all the bins, which is all that the solver uses."""
            columns = self._misses_and_slopes(at(x), free)
            sizes, directions = np.linalg.eigh(columns.T @ columns)
            pull = np.column_stack([np.subtract(x, 1), np.eye(len(x))]) / _PRIOR_SD
            return np.vstack([(directions * np.sqrt(np.maximum(sizes, 0))).T, pull])

        found = optimize.least_squares(
            lambda x: condensed(*x)[:, 0],
            np.clip(0, low - origin, high - origin) + 1,
            lambda x: condensed(*x)[:, 1:],
            (low - origin + 1, high - origin + 1),
            ftol=min(0.2 / len(self._rate_hz), 1e-4),  # a step of χ² that does not matter
            max_nfev=most_steps,
        )
        return at(found.x)

    def _finish(self, values: dict[str, float], start: dict[str, float]) -> Found:
        """The fit with a whole order. It has a ceiling only if that clearly helps, since noise
        alone can always shave a peak."""
        held = [_CEILING]
        if _CEILING not in self._fixed:
            peak_hz = max(float((self._cell.rate_hz(values) * (self._weight > 0)).max()), 2.0)
            # A steep slope under a low ceiling mimics gain control, in an optimum of its own.
            steep = self._scaled([part(start, values) | part(values, FIELD)])[0]
            steep |= {"slope_hz": 2 * steep["slope_hz"], _CEILING: 0.5 * peak_hz} | self._fixed
            starts = [values | {_CEILING: 0.7 * peak_hz}, steep]
            capped = self._best([self._descend(each, [*FIELD, _ORDER], 8) for each in starts])
            if self.is_clearly_better(capped, values):
                values, held = self._descend(capped, []), []
        values = self._descend(values | {_ORDER: round(values[_ORDER])}, [*held, _ORDER])
        errors = self._errors(values, self._free(values, held))
        return Found(values, errors, self._cell.rate_hz(values))

    def _shares(self, values: Values, directions: np.ndarray) -> np.ndarray:
        """The misses' products with some directions, as (blocks of trials, directions)."""
        parts = (self._cell.rate_hz(values), self._weight[:, None] * directions)
        shares = []
        for own, rate_hz, weighted in zip(
            self._recording, *(np.split(each, self._splits) for each in parts), strict=True
        ):
            misses = (rate_hz - own.fitted.T / np.diff(own.edges_s)) / own.fitted.shape[1]
            shares += [own.by_block(trial[:, None] * weighted) for trial in misses]
        return np.concatenate(shares)

    def _errors(self, values: dict[str, float], free: list[str]) -> dict[str, float]:
        """Standard errors, as a sandwich, since spikes are neither Poisson nor independent."""
        slopes = self._misses_and_slopes(values, free)[:, 1:]
        pull = np.eye(len(free)) / _PRIOR_SD**2
        scores, bread = self._shares(values, slopes), np.linalg.inv(slopes.T @ slopes + pull)
        errors = np.sqrt(np.diag(bread @ (scores.T @ scores + pull) @ bread))
        return dict(zip(free, np.where(slopes.any(axis=0), errors, np.inf), strict=True))


def _likely_places(own: Repeats) -> list[tuple[float, ...]]:
    """Azimuths and elevations at which a disc was, a latency before the cell fired."""
    counts = own.fitted_spikes
    if not isinstance(own.shown, Disc) or not counts.any():
        return []
    bins = np.searchsorted(np.cumsum(counts), np.array([0.2, 0.5]) * counts.sum())
    return list(zip(*to_angles_deg(own.shown.direction(own.middles_s[bins] - 0.08)), strict=True))
