"""The sections of the `compare` report, one to a module.

Each has `answers(comparison)`, which is empty if the run does not bear on its question.
"""

from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.sections import (
    across_draws,
    agents,
    aim,
    catch,
    clutter,
    contrast,
    depth,
    error_curves,
    head_or_tail,
    looming,
    near_far,
    onset,
    outcomes,
    size_speed,
    stalking,
    sweep,
    turn,
)  # fmt: skip

_QUESTIONS = (
    onset, looming, clutter, depth, catch, stalking, head_or_tail, size_speed, contrast, near_far,
    turn, aim, outcomes, error_curves,
)  # fmt: skip


def answers(comparison: Comparison) -> list[Answer]:
    """All of them in the page's order, which starts with what the run was made to ask."""
    own = [answer for module in _QUESTIONS for answer in module.answers(comparison)]
    asked = [answer for answer in own if not answer.is_aside]
    asides = [answer for answer in own if answer.is_aside]
    draws = across_draws.answers(comparison, asked + asides)
    swept = sweep.answers(comparison, own)
    return [*asked, *draws, agents.who(comparison), *swept, *asides, agents.settings(comparison)]
