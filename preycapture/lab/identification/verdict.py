"""A ranking in words."""

import numpy as np
import pandas as pd
from scipy import special

from preycapture.core.words import listed
from preycapture.lab.identification.questions import CANNOT_TELL, EXTRAPOLATION, GAIN_CONTROL
from preycapture.lab.identification.ranking import DECISIVE, Ranking

_ALIKE_DEG = 0.1


def verdict(strikes: pd.DataFrame, ranking: Ranking, questions: pd.DataFrame, exact: bool) -> str:
    best, contenders = ranking.table.iloc[0], ranking.contenders
    test = f"p {p_text(best['fit_p'], '= ')}"
    if ranking.outcome == "none_fits":
        others = ranking.table.loc[ranking.table["misfit"] == "", "agent"]
        worse = (
            f" The test does not reject {listed(others)}, but the weights do."
            if len(others)
            else ""
        )
        return (
            f"None of the candidates fits. The nearest is {best['agent']}, but {best['misfit']} "
            f"({test}).{worse} The weights only say which is least wrong."
        )
    if ranking.outcome == "inseparable":
        unsettled = questions.loc[questions["answer"] == CANNOT_TELL, "question"]
        why = _why(strikes, ranking, set(unsettled), exact)
        return f"The data cannot separate {listed(contenders['agent'])}. {why}"
    lead = (
        f"The strikes point to {best['agent']}, with weight {weight_text(best['weight'])}."
        if len(ranking.table) > 1
        else f"{best['agent']} is the only candidate."
    )
    return (
        f"{lead} It passes the test of fit ({test}), with an extra delay of "
        f"{round(best['delay_ms'])} ms and {best['motor_noise_deg']:.2f}° of motor noise."
    )


def weight_text(weight: float) -> str:
    if weight < DECISIVE:  # it must not be rounded up to look decisive
        weight = min(weight, DECISIVE - 0.001)
    return "> 0.999" if weight > 0.9995 else "< 0.001" if weight < 0.0005 else f"{weight:.3f}"


def p_text(p: float, equals: str = "") -> str:
    return "< 0.001" if p < 0.001 else f"{equals}{p:.3f}" if p < 0.1 else f"{equals}{p:.2f}"


def is_one_prey(strikes: pd.DataFrame) -> bool:
    prey = strikes[["size_deg", "speed_deg_s", "elongation"]]
    return bool((prey.max() < 1.1 * prey.min()).all()) and not contrast_varies(strikes)


def contrast_varies(strikes: pd.DataFrame) -> bool:
    return bool(strikes["contrast"].abs().max() > 1.1 * strikes["contrast"].abs().min())


def _why(strikes: pd.DataFrame, ranking: Ranking, unsettled: set[str], exact: bool) -> str:
    if is_one_prey(strikes):
        return (
            "At one size and speed, an unknown delay can explain any mean error. "
            "Vary the prey's size, speed and contrast."
        )
    if unsettled == {EXTRAPOLATION}:
        return (
            "They differ only in whether the brain extrapolates. That looks like a shorter delay, "
            "unless the prey turns or stops."
        )
    first, second = ranking.table["agent"][:2]
    gap_deg = ranking.fits[first].error_deg - ranking.fits[second].error_deg
    # Two families can bend to the same few strikes, and still be told apart by more.
    alike_deg = _ALIKE_DEG if exact else 1e-6
    if len(strikes) > 2 * len(ranking.animals) and pd.Series(gap_deg**2).mean() < alike_deg**2:
        return (
            f"Once their unknowns are fitted, {first} and {second} agree to within {_ALIKE_DEG:g}° "
            "at this prey, so more of the same strikes will hardly help. The power command looks "
            "for better prey."
        )
    if not exact and GAIN_CONTROL in unsettled and not contrast_varies(strikes):
        return (
            "Prey of one contrast says little about gain control, because aiming at the prey's "
            "head mimics it. The power command finds better prey, and says how many strikes."
        )
    # Log odds grow at most in proportion to the strikes.
    lead = ranking.table["log_evidence"][0] - ranking.table["log_evidence"][1]
    needed = len(strikes) * np.clip(special.logit(DECISIVE) / max(lead, 1e-9), 1.2, 4)
    return (
        f"There are too few strikes: it takes at least {float(f'{needed:.2g}'):,.0f}, and perhaps "
        "far more. The power command finds the prey that need the fewest."
    )
