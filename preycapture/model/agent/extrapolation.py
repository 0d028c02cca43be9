"""Where the prey will be, if it goes on as it has been seen to."""

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import helper


@helper
def extrapolated(history: np.ndarray, row: int, watched: int, lead_steps: float) -> sphere.Vector:
    """A least-squares line through the recent estimates, read `lead_steps` from now.

    `history` is (rows, steps, 3), a ring that has been written `watched` times. It holds zeros for
    the steps in which nothing was seen.
    """
    count = sum_t = sum_tt = 0.0
    sum_p = sum_tp = (0.0, 0.0, 0.0)
    for age in range(min(watched, history.shape[1])):
        at = (watched - 1 - age) % history.shape[1]
        point = history[row, at, 0], history[row, at, 1], history[row, at, 2]
        if sphere.dot(point, point) > 0:
            count, sum_t, sum_tt = count + 1, sum_t - age, sum_tt + age * age
            sum_p = sphere.blend(1.0, sum_p, 1.0, point)
            sum_tp = sphere.blend(1.0, sum_tp, -1.0 * age, point)
    if count < 2:
        return sum_p
    mean_t = sum_t / count
    weight = (lead_steps - mean_t) / (sum_tt - sum_t * mean_t)
    return sphere.blend(1 / count - weight * mean_t, sum_p, weight, sum_tp)
