"""Round numbers for axes."""

import math


def round_up(value: float, mantissas: tuple[float, ...] = (1, 1.5, 2, 3, 4, 6, 8)) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(m * decade for m in (*mantissas, 10) if m * decade >= value * (1 - 1e-9))


class Limit:
    """The end of an axis. It gives way at once and comes back late, so that it does not flicker."""

    def __init__(self, least: float) -> None:
        self.value = self._least = least

    def fit(self, needed: float) -> float:
        if math.isfinite(needed) and not 0.45 * self.value <= needed <= self.value:
            self.value = round_up(max(needed, self._least))
        return self.value
