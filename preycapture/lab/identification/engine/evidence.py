"""The marginal likelihood of a family: how probable it makes the measured errors.

Normal variables are integrated out in closed form, the motor noise on a grid, and the rest by
averaging over the members.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from preycapture.lab.identification.engine.prediction import Component, Prediction, Summary
from preycapture.lab.identification.engine.quadratic import Quadratic

UNSEEN_SHARE = 0.02  # assumed: of strikes, which may come at prey that a member does not see

# The prior of the motor noise is uniform in its level, log(1 + noise / _KNEE_DEG), up to 30°.
_KNEE_DEG = 0.25
_HIGHEST_LEVEL = float(np.log1p(30.0 / _KNEE_DEG))
_NEGLIGIBLE, _HOPELESS = 3.5, 30.0  # in the log of a likelihood

# Both are assumed. Animals of one species are alike: were their aim points independent, ten that
# all aim at the head would count as ten pieces of evidence that no aim point explains them.
_SHARED_VARIANCE = 0.75  # of each unknown
_OWN_SCORES = 0.2  # the SD by which an animal departs from a retina that all share


@dataclass(frozen=True)
class AnimalEvidence:
    """One animal's likelihood times the prior, by component, motor noise and experiment."""

    prediction: Prediction
    summary: Summary
    noise_deg: np.ndarray
    log_joint: np.ndarray

    @classmethod
    def of(cls, prediction: Prediction, summary: Summary) -> "AnimalEvidence":
        """The evidence on a grid of motor noise. That gets finer as strikes mount up, so it is
        filled outwards from a guess, only as far as it matters."""
        count = int(_HIGHEST_LEVEL * max(np.sqrt(summary.strikes.sum()) / 1.3, 3)) + 2
        noise_deg = _KNEE_DEG * np.expm1(np.linspace(0, _HIGHEST_LEVEL, count))
        log_prior = np.log(np.r_[0.5, np.ones(count - 2), 0.5] / (count - 1))
        experiments = np.arange(len(summary.mean_deg))
        log_joint = np.full((len(prediction.components), count, len(experiments)), -np.inf)
        to_do = np.zeros(log_joint.shape, bool)
        for own, one in zip(to_do, prediction.components, strict=True):
            guess = np.searchsorted(noise_deg, _rough_noise_deg(prediction, one, summary))
            own[guess.clip(max=count - 1), experiments] = True
        silences = [silence(prediction, one, summary) for one in prediction.components]
        while to_do.any():
            for at, level in np.argwhere(to_do.any(axis=2)):
                one, rows = prediction.components[at], np.flatnonzero(to_do[at, level])
                form = likelihood(prediction, one, summary.take(rows), noise_deg[level])
                found = form.integrated(prediction.normals).averaged(
                    prediction.scores, silences[at]
                )
                log_joint[at, level, rows] = found + one.log_prior + log_prior[level]
            below = log_joint.max(axis=(0, 1)) - log_joint
            is_peak = below == below.min(axis=1, keepdims=True)
            matters = below < np.where(is_peak, _HOPELESS, _NEGLIGIBLE)
            to_do[:] = False
            to_do[:, 1:] |= matters[:, :-1]
            to_do[:, :-1] |= matters[:, 1:]
            to_do &= log_joint == -np.inf
        return cls(prediction, summary, noise_deg, log_joint)

    @property
    def log_evidence(self) -> np.ndarray:
        return special.logsumexp(self.log_joint, axis=(0, 1))

    def at_best(self) -> Quadratic:
        """The likelihood at each experiment's best component and noise, scaled so that it
        integrates to the whole evidence."""
        prediction, total = self.prediction, self.log_evidence
        best = self.log_joint.reshape(-1, len(total)).argmax(axis=0)
        width = prediction.to_unknowns.shape[1]
        a, b, c = np.empty((len(best), width, width)), np.empty((len(best), width)), 0 * total
        for cell in np.unique(best):
            at, level = divmod(cell, len(self.noise_deg))
            one, rows = prediction.components[at], np.flatnonzero(best == cell)
            form = likelihood(prediction, one, self.summary.take(rows), self.noise_deg[level])
            a[rows], b[rows], c[rows] = form
            found = form.integrated(prediction.normals).averaged(prediction.scores, self.silence)
            c[rows] += 2 * (found - total[rows])
        return Quadratic(a, b, c)

    @property
    def silence(self) -> np.ndarray:
        return silence(self.prediction, self.prediction.usual, self.summary)


def likelihood(
    prediction: Prediction, one: Component, summary: Summary, noise_deg: float
) -> Quadratic:
    offset_deg, design = prediction.linear(one, summary.item)
    variance = one.scatter_deg[summary.item] ** 2 + (noise_deg * summary.noise_scale) ** 2
    weight, residual_deg = summary.strikes / variance, summary.mean_deg - offset_deg
    misfit = residual_deg**2 @ weight + summary.squares_deg2 @ (1 / variance)
    return Quadratic(
        (design.T * weight @ design)[None],
        residual_deg * weight @ design,
        misfit + summary.strikes @ np.log(2 * np.pi * variance),
    )


def silence(prediction: Prediction, one: Component, summary: Summary) -> np.ndarray:
    """Each member's log probability of striking at all at the prey that it does not see."""
    by_draw = one.is_silent[:, summary.item] @ summary.strikes * np.log(UNSEEN_SHARE)
    return np.tile(by_draw, len(prediction.scores) // len(by_draw))


def _rough_noise_deg(prediction: Prediction, one: Component, summary: Summary) -> np.ndarray:
    """A guess at the motor noise, from the residuals of a ridge regression."""
    offset_deg, design = prediction.linear(one, summary.item)
    variables = likelihood(prediction, one, summary, 1.0).conditional(design.shape[1])[0]
    left_deg2 = summary.strikes * (summary.mean_deg - offset_deg - variables @ design.T) ** 2
    own_deg2, scale2 = one.scatter_deg[summary.item] ** 2, summary.noise_scale**2
    weight = scale2 / (own_deg2 + scale2) ** 2
    excess = (left_deg2 + summary.squares_deg2 - summary.strikes * own_deg2) @ weight
    return np.sqrt(np.maximum(excess, 0) / (summary.strikes * scale2 @ weight))


def joint_log_evidence(animals: Sequence[AnimalEvidence]) -> np.ndarray:
    """The log evidence of animals that share most of each unknown, and all of the model error.
    Half of the prior has them share one retina too, and half gives each its own."""
    if len(animals) == 1:
        return animals[0].log_evidence
    prediction, normals = animals[0].prediction, animals[0].prediction.normals
    alike = apart = Quadratic(np.zeros(()), np.zeros(()), np.zeros(()))
    silences = np.zeros(len(prediction.scores))
    for animal in animals:
        form = animal.at_best()
        silences += animal.silence
        alike = alike.plus(_of_shared(prediction, form, _OWN_SCORES))
        # With a retina of its own, an animal's posterior for what is shared is taken to be normal.
        own = _of_shared(prediction, form, 0)
        mean, covariance, _ = own.moments(prediction.scores, animal.silence)
        variance, axes = np.linalg.eigh(covariance[:, :normals, :normals])
        variance = variance.clip(1e-12, 1.0)  # a mixture can be wider than the prior
        precision = axes / variance[:, None] @ axes.swapaxes(1, 2)
        pull = (mean[:, None, :normals] @ precision)[:, 0]
        rest = (pull * mean[:, :normals] + np.log(variance)).sum(axis=1) - 2 * animal.log_evidence
        apart = apart.plus(Quadratic(precision - np.eye(normals), pull, rest))
    shared = alike.integrated(normals).averaged(prediction.scores, silences)
    return np.logaddexp(shared, -apart.integrated(normals).c / 2) - np.log(2)


def _of_shared(prediction: Prediction, form: Quadratic, own_scores: float) -> Quadratic:
    """An animal's likelihood of the variables that all share, with its own parts integrated out."""
    shared, own = np.ones(form.b.shape[1]), np.full(form.b.shape[1], float(own_scores))
    unknowns = slice(prediction.model_error_deg.shape[1], prediction.normals)
    shared[unknowns], own[unknowns] = np.sqrt([_SHARED_VARIANCE, 1 - _SHARED_VARIANCE])
    parts = np.diag(own)[:, unknowns.start :]
    return form.substituted(np.hstack([parts, np.diag(shared)])).integrated(parts.shape[1])
