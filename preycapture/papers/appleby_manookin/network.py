"""The network of the paper's appendix, in which one group of subunits gives current to another."""

from collections.abc import Callable

import numpy as np
from scipy import special

from preycapture.model.retina.subunits.circuit import SubunitSettings

Curve = Callable[[np.ndarray], np.ndarray]


def _saturating(current: np.ndarray) -> np.ndarray:
    cell = SubunitSettings()
    level = special.ndtr(cell.synapse_slope * current + cell.synapse_offset)
    return np.maximum(level - special.ndtr(cell.synapse_offset), 0)


CURVES: dict[str, Curve] = {
    "linear": lambda current: current,
    "ReLU": lambda current: np.maximum(current, 0),
    "softplus": lambda current: np.logaddexp(current, 0),
    "saturating": _saturating,
}


def divergence_ratio(
    curve: Curve, proximal: np.ndarray, current: float, given: float
) -> np.ndarray:
    """The summed output when the proximal subunits give, over that when the distal ones do.

    `proximal` is their share of all subunits. Each subunit starts with `current`. A donor gives
    the share `given` of it, which the recipients divide equally, so the total is conserved.
    """

    def output(donors: np.ndarray) -> np.ndarray:
        kept = np.full_like(donors, current * (1 - given))
        received = current * (1 + given * donors / (1 - donors))
        return donors * curve(kept) + (1 - donors) * curve(received)

    return output(proximal) / output(1 - proximal)
