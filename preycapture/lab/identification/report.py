"""The words and tables of `identify`'s report."""

import pandas as pd

from preycapture.lab.identification.engine.goodness_of_fit import FALSE_ALARMS
from preycapture.lab.identification.gain_control import EFFECT, STRONG_DEG
from preycapture.lab.identification.questions import (
    CANNOT_TELL,
    EXTRAPOLATION,
    NONE_FITS,
    WEAK_OR_NONE,
)
from preycapture.lab.identification.ranking import DECISIVE, Ranking
from preycapture.lab.identification.verdict import p_text, weight_text
from preycapture.reports.pages.page import Section

_MOST_ANIMALS = 50
_ESTIMATES = {
    "delay_ms": ("delay", "{:z.0f} ms"),
    "contrast_delay_ms": ("faint delay", "{:+z.0f} ms"),
    "bias_deg": ("bias", "{:+z.2f}°"),
    "aim_diameters": ("aim point", "{:+z.2f}"),
    "contrast_aim_diameters": ("faint aim", "{:+z.2f}"),
    "motor_noise_deg": ("motor noise", "{:.2f}°"),
}
_TERMS = (
    "The retinas are those of Leonardo & Meister 2013. LN is a linear filter with a threshold, and "
    "LfN adds feedback gain control, which makes its cells fire at the leading edge of the prey. "
    "PVA, the population vector average, is the mean place of the cells that fire."
)


def ranking_text(ranking: pd.DataFrame) -> pd.DataFrame:
    """The ranking as people read it."""
    table = pd.DataFrame({"agent": ranking["agent"], "weight": ranking["weight"].map(weight_text)})
    table = table.join(_estimates_text(ranking))
    table["p of fit"] = ranking["fit_p"].map(p_text)
    table["test of fit"] = [f"fails: {why}" if why else "passes" for why in ranking["misfit"]]
    return table


def answers_text(questions: pd.DataFrame) -> list[str]:
    said = []
    for question, answer, weight, leading in questions.itertuples(index=False):
        if answer == CANNOT_TELL:
            lean = f"'{leading}' leads, with weight {weight_text(weight)}"
            why = lean if weight >= 0.1 else "the leading candidate has no counterpart on offer"
            if question == EXTRAPOLATION and leading == "no" and weight >= DECISIVE:
                why = "here that would look like a shorter delay"
            said.append(f"{question} The data cannot tell ({why}).")
        elif answer == WEAK_OR_NONE:
            said.append(
                f"{question} None, or one so weak that it {EFFECT} under {STRONG_DEG:g}° "
                f"(weight {weight_text(weight)} against a stronger one)."
            )
        elif answer != NONE_FITS:
            said.append(
                f"{question} {answer[0].upper()}{answer[1:]} (weight {weight_text(weight)})."
            )
    return said


def ranking(ranking: Ranking, verdict: str, questions: pd.DataFrame) -> Section:
    return Section(
        "Ranking",
        [verdict, *answers_text(questions)],
        tables=[ranking_text(ranking.table)],
        notes=[_TERMS],
        method="A weight is the probability of that candidate, given that one of them is right "
        f"and that all were equally likely. A weight of {DECISIVE:g} settles a question, and a "
        f"candidate fails the test of fit at p below {FALSE_ALARMS:g}. The aim point is in lengths "
        "of the prey, ahead of its centre. parameters.csv has the interval of each estimate.",
    )


def animals(animals: pd.DataFrame, best: str) -> Section:
    own = animals[animals["agent"] == best][:_MOST_ANIMALS]
    table = own[["animal", "strikes"]].join(_estimates_text(own))
    method = f"The estimates are those under {best}. animal_fits.csv has every candidate's."
    return Section("Animal by animal", tables=[table], method=method)


def _estimates_text(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        label: table[name].map(style.format, na_action="ignore")
        for name, (label, style) in _ESTIMATES.items()
        if name in table
    }
    return pd.DataFrame(columns).astype(object).fillna("-")
