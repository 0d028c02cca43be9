"""A ranking in words."""

import pandas as pd

from preycapture.core.words import listed
from preycapture.lab.identification.questions import (
    CANNOT_TELL,
    EXTRAPOLATION,
    GAIN_CONTROL,
    WEAK_OR_NONE,
)
from preycapture.lab.identification.ranking import DECISIVE, Ranking


def verdict(strikes: pd.DataFrame, ranking: Ranking, questions: pd.DataFrame, exact: bool) -> str:
    best, contenders = ranking.table.iloc[0], ranking.contenders
    test = f"p {p_text(best['fit_p'], '= ')}"
    if ranking.outcome == "none_fits":
        return (
            f"None of the candidates fits. The nearest is {best['agent']}, but {best['misfit']} "
            f"({test}). The weights only say which is least wrong."
        )
    if ranking.outcome == "inseparable":
        why = _why_inseparable(strikes, questions, exact)
        return f"The data cannot separate {listed(contenders['agent'])}. {why}"
    lead = (
        f"The strikes point to {best['agent']}, with weight {weight_text(best['weight'])}."
        if len(ranking.table) > 1
        else f"{best['agent']} is the only candidate."
    )
    if (questions["answer"] == WEAK_OR_NONE).any():
        lead = f"{lead[:-1]}, though they cannot rule out a weak gain control."
    return (
        f"{lead} It passes the test of fit ({test}), with an extra delay of "
        f"{round(best['delay_ms'])} ms and {best['motor_noise_deg']:.2f}° of motor noise."
    )


def weight_text(weight: float) -> str:
    if weight < DECISIVE:  # it must not be rounded up to look decisive
        weight = min(weight, DECISIVE - 0.001)
    if weight > 0.9995:
        return "> 0.999"
    return "< 0.001" if weight < 0.0005 else f"{weight:.3f}"


def p_text(p: float, equals: str = "") -> str:
    decimals = 3 if p < 0.1 else 2
    return "< 0.001" if p < 0.001 else f"{equals}{p:.{decimals}f}"


def _is_one_prey(strikes: pd.DataFrame) -> bool:
    prey = strikes[["size_deg", "speed_deg_s", "elongation"]]
    return bool((prey.max() < 1.1 * prey.min()).all()) and not contrast_varies(strikes)


def contrast_varies(strikes: pd.DataFrame) -> bool:
    return bool(strikes["contrast"].abs().max() > 1.1 * strikes["contrast"].abs().min())


def _why_inseparable(strikes: pd.DataFrame, questions: pd.DataFrame, exact: bool) -> str:
    if (questions["answer"] == WEAK_OR_NONE).any():
        return "They do rule out strong gain control, and a weak one looks like none."
    unsettled = set(questions.loc[questions["answer"] == CANNOT_TELL, "question"])
    if _is_one_prey(strikes):
        return (
            "At one size and speed, an unknown delay can explain any mean error. "
            "Vary the prey's size, speed and contrast."
        )
    if unsettled == {EXTRAPOLATION}:
        return (
            "They differ only in whether the brain extrapolates. That looks like a shorter delay, "
            "unless the prey turns or stops."
        )
    if not exact and GAIN_CONTROL in unsettled and not contrast_varies(strikes):
        return (
            "Prey of one contrast says little about gain control, because aiming at the prey's "
            "head mimics it. The power command finds better prey, and says how many strikes."
        )
    return "More strikes or better prey may do so. The power command says which, and how many."
