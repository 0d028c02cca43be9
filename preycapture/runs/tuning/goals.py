"""What a search aims for. Each goal gives every trial a score, also one without a strike."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from preycapture.model.loop.scorer import HIT

WORST_ERROR_DEG = 20.0


class Goal(NamedTuple):
    words: str
    # The scores, from the scorer's first and last record of each trial.
    score: Callable[[np.ndarray, np.ndarray], np.ndarray]
    is_share: bool  # else it is an error, and less is better

    def merit(self, score: np.ndarray) -> np.ndarray:
        """The score, with the sign that makes more of it better."""
        return score if self.is_share else -score


def _caught(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return (last["outcome"] == HIT).astype(float)


def _hit_at_once(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return (first["outcome"] == HIT).astype(float)


def _error_deg(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """No strike counts as the worst error, or the best agent would be one that never strikes."""
    return np.fmin(first["error_deg"], WORST_ERROR_DEG)


GOALS = {
    "caught": Goal("prey caught", _caught, is_share=True),
    "first-strike": Goal("prey hit by the first strike", _hit_at_once, is_share=True),
    "error": Goal("error of the first strike", _error_deg, is_share=False),
}
