"""The algebra of normal likelihoods, for many experiments at once."""

from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import kernel
from preycapture.core.kernels.simd import LANES, load, store

_NEVER = -1e30  # the log likelihood of the points that fill the last tile


class Quadratic(NamedTuple):
    """A log likelihood of the variables v, as −(v·av − 2b·v + c) / 2."""

    a: np.ndarray  # (experiments, variables, variables), or one matrix that they all share
    b: np.ndarray  # (experiments, variables)
    c: np.ndarray  # (experiments,)

    def plus(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(self.a + other.a, self.b + other.b, self.c + other.c)

    def substituted(self, matrix: np.ndarray) -> "Quadratic":
        """As a function of u, where v = matrix · u."""
        return Quadratic(matrix.T @ self.a @ matrix, self.b @ matrix, self.c)

    def conditional(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The posterior of the first `count` variables, whose priors are standard normal. Given the
        other variables z, it is normal about mean − slope · z. Returns mean, slope, covariance."""
        covariance = np.linalg.inv(self.a[:, :count, :count] + np.eye(count))
        mean = (self.b[:, None, :count] @ covariance)[:, 0]
        return mean, covariance @ self.a[:, :count, count:], covariance

    def integrated(self, count: int) -> "Quadratic":
        """With the first `count` variables integrated over standard normal priors."""
        mean, slope, covariance = self.conditional(count)
        return Quadratic(
            self.a[:, count:, count:] - self.a[:, count:, :count] @ slope,
            self.b[:, count:] - (self.b[:, None, :count] @ slope)[:, 0],
            self.c - (self.b[:, :count] * mean).sum(axis=1) - np.linalg.slogdet(covariance)[1],
        )

    def averaged(
        self, points: np.ndarray, log_prior: np.ndarray, posterior: np.ndarray | None = None
    ) -> np.ndarray:
        """The log of the mean likelihood over these points. `posterior` gets each one's
        probability."""
        count, columns = len(points), points.T.astype(np.float32)
        if len(self.a) == 1:
            own = np.einsum("vp,vp->p", self.a[0].astype(np.float32) @ columns, columns)
            weights, terms = [self.b], [columns, (log_prior - own / 2)[None]]
        else:
            weights = [self.b, self.a.reshape(len(self.a), -1) / -2]
            terms = [columns, (columns[:, None] * columns).reshape(-1, count), log_prior[None]]
        by_row = np.column_stack([*weights, np.ones(len(self.b))]).astype(np.float32)
        tiles = np.zeros((by_row.shape[1], -(-count // LANES), LANES), np.float32)
        tiles[-1] = _NEVER
        np.concatenate(terms, out=tiles.reshape(len(tiles), -1)[:, :count])
        each = np.empty((1 if posterior is None else len(by_row), *tiles.shape[1:]), np.float32)
        found = np.empty(len(by_row))
        _log_sum_exp(by_row, tiles, each, found)
        if posterior is not None:
            posterior[:] = each.reshape(len(each), -1)[:, :count]
            posterior /= posterior.sum(axis=1, keepdims=True)
        return found - np.log(count) - self.c / 2

    def moments(self, points: np.ndarray, log_prior: np.ndarray) -> tuple[np.ndarray, ...]:
        """The posterior mean and covariance of all the variables, if the last of them take the
        values of one of these points, and the probability of each point."""
        width, posterior = points.shape[1], np.empty((len(self.b), len(points)))
        normals = self.b.shape[1] - width
        self.integrated(normals).averaged(points, log_prior, posterior=posterior)
        z = posterior @ points
        spread = (posterior @ squares(points)).reshape(len(z), width, width)
        spread -= z[:, :, None] * z[:, None]
        mean, slope, given = self.conditional(normals)
        lift = np.hstack([-slope, np.broadcast_to(np.eye(width), (len(slope), width, width))])
        covariance = lift @ spread @ lift.swapaxes(1, 2)
        covariance[:, :normals, :normals] += given
        return np.hstack([mean, 0 * z]) + (lift @ z[:, :, None])[..., 0], covariance, posterior


def squares(points: np.ndarray) -> np.ndarray:
    """Each point's outer product with itself, as a row."""
    return (points[:, :, None] * points[:, None]).reshape(len(points), points.shape[1] ** 2)


@kernel
def _log_sum_exp(
    weights: np.ndarray, tiles: np.ndarray, each: np.ndarray, found: np.ndarray
) -> None:
    """For each row of weights, log Σ exp(weights · point). `power` spends most of its time here."""
    for row in range(len(weights)):
        out = min(row, len(each) - 1)
        for tile in range(tiles.shape[1]):
            log = simd.full(0.0)
            for term in range(weights.shape[1]):
                log += load(tiles, (term, tile)) * weights[row, term]
            store(each, (out, tile), log)
        highest = first = load(each, (out, 0))
        for tile in range(tiles.shape[1]):
            highest = simd.maximum(highest, load(each, (out, tile)))
        store(each, (out, 0), highest)
        top, total = each[out, 0].max(), simd.full(0.0)
        store(each, (out, 0), first)
        for tile in range(tiles.shape[1]):
            # exp(x) is exp(x / 64) to the power of 64.
            x = simd.maximum(load(each, (out, tile)) - top, -40.0) * (1 / 64)
            value = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6)))
            for _ in range(6):
                value *= value
            store(each, (out, tile), value)
            total += value
        found[row] = top + np.log(simd.total(total))
