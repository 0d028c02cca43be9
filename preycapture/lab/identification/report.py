"""The words and tables of `identify`'s report."""

import pandas as pd
from scipy import special

from preycapture.core.words import counted
from preycapture.lab.identification.engine.goodness_of_fit import FALSE_ALARMS
from preycapture.lab.identification.engine.posterior import FEWEST_DRAWS, NARROWED, OPEN, UNRESOLVED
from preycapture.lab.identification.questions import CANNOT_TELL, EXTRAPOLATION, NONE_FITS
from preycapture.lab.identification.ranking import DECISIVE, Ranking
from preycapture.lab.identification.verdict import p_text, weight_text
from preycapture.reports.pages.page import Section

_MOST_ANIMALS, _MOST_TABLES = 50, 2
_TERMS = (
    "The retinas are those of Leonardo & Meister 2013. LN is a linear filter with a threshold, and "
    "LfN adds feedback gain control, which makes its cells fire at the leading edge of the prey. "
    "PVA, the population vector average, is the mean place of the cells that fire."
)


def ranking_text(ranking: pd.DataFrame) -> pd.DataFrame:
    """The ranking as people read it."""
    test = ranking["misfit"].where(ranking["misfit"] == "", "fails: " + ranking["misfit"])
    table = pd.DataFrame(
        {
            "agent": ranking["agent"],
            "weight": ranking["weight"].map(weight_text),
            "delay": ranking["delay_ms"].map(lambda ms: f"{round(ms)} ms", na_action="ignore"),
            **{
                label: ranking[name].map(style.format, na_action="ignore")
                for name, label, style in (
                    ("bias_deg", "bias", "{:+.2f}°"),
                    ("aim_diameters", "aim point", "{:+.2f}"),
                    ("contrast_delay_ms", "when faint", "{:+.0f} ms"),
                )
                if name in ranking
            },
            "motor noise": ranking["motor_noise_deg"].map("{:.2f}°".format, na_action="ignore"),
            "p of fit": ranking["fit_p"].map(p_text),
            "test of fit": test.replace("", "passes"),
        }
    )
    return table.astype(object).fillna("-")


def answers_text(questions: pd.DataFrame) -> list[str]:
    said = []
    for question, answer, weight, leading in questions.itertuples(index=False):
        if answer == CANNOT_TELL:
            lean = f"'{leading}' leads, with weight {weight_text(weight)}"
            why = lean if weight >= 0.1 else "the leading candidate has no counterpart on offer"
            if question == EXTRAPOLATION and leading == "no" and weight >= DECISIVE:
                why = "here that would look like a shorter delay"
            said.append(f"{question} The data cannot tell ({why}).")
        elif answer != NONE_FITS:
            said.append(
                f"{question} {answer[0].upper()}{answer[1:]} (weight {weight_text(weight)})."
            )
    return said


def ranking(ranking: Ranking, verdict: str, questions: pd.DataFrame, exact: bool) -> Section:
    averaged = (
        "Each candidate is taken exactly as it is set. Each animal's extra delay and motor noise "
        "are integrated out."
        if exact
        else "Each candidate is averaged over the plausible retinas of its family. Each animal's "
        "extra delay, constant bias, aim point, further delay at faint prey and motor noise are "
        "integrated out. The aim point is in lengths of the prey, ahead of its centre."
    )
    return Section(
        "Ranking",
        [verdict, *answers_text(questions)],
        tables=[ranking_text(ranking.table)],
        notes=[_TERMS],
        method="A weight is the probability of that candidate, given that one of them is right "
        f"and that all were equally likely. {averaged} A weight of {DECISIVE:g} settles a "
        f"question. A candidate fails the test of fit at p below {FALSE_ALARMS:g}.",
    )


def parameters(ranking: Ranking) -> Section:
    """Only what the strikes have narrowed gets a row."""
    findings, tables = [], []
    for agent in ranking.contenders["agent"][:_MOST_TABLES]:
        own = ranking.fits[agent].parameters
        narrowed, left = (own[own["status"] == status] for status in (NARROWED, OPEN))
        findings.append(
            f"If the animal is {agent}, the strikes narrow down {counted(len(narrowed), 'value')}"
            f" and leave {len(left)} open."
        )
        if (own["status"] == UNRESOLVED).any():
            findings[-1] += (
                f" Under {FEWEST_DRAWS} of its draws fit, too few to judge its settings."
            )
        span = "{:.3g} to {:.3g}".format
        table = {
            f"under {agent}": narrowed["parameter"],
            "plausible range": map(span, narrowed["range_low"], narrowed["range_high"]),
            "median": narrowed["median"].map("{:.3g}".format),
            "90% interval": map(span, narrowed["low"], narrowed["high"]),
        }
        tables += [pd.DataFrame(table)] * bool(len(narrowed))
    method = (
        "A value counts as narrowed when its interval has shrunk to under 60% of what it was "
        "before the strikes were seen. With several animals, the intervals are for one picked at "
        "random. parameters.csv has every value, under every candidate."
    )
    return Section("What else the strikes say", findings, tables=tables, method=method)


def animals(animals: pd.DataFrame, best: str) -> Section:
    evidence = animals.pivot(index="animal", columns="agent", values="log_evidence")
    weights = evidence.apply(special.softmax, axis=1, result_type="broadcast")
    rows = [
        {
            "animal": row.animal,
            "strikes": f"{row.strikes:,}",
            "delay ± SE": f"{row.delay_ms:.0f} ± {row.delay_se_ms:.0f} ms",
            "motor noise": f"{row.motor_noise_deg:.2f}°",
            "its own best": f"{weights.loc[row.animal].idxmax()} "
            f"({weight_text(weights.loc[row.animal].max())})",
        }
        for row in animals[animals["agent"] == best][:_MOST_ANIMALS].itertuples()
    ]
    method = f"Delay and noise are those under {best}. animal_fits.csv has every candidate's."
    return Section("Animal by animal", tables=[pd.DataFrame(rows)], method=method)
