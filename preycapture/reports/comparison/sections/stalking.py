"""Wary flies: whether reacting saves them, and whether the hunter should creep close."""

import pandas as pd

from preycapture.reports.analysis import contrasts, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part, percent
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import Case, case_by_case
from preycapture.reports.pages.page import Plate

_RESPONSE, _RANGE = "arena.escape.response", "policy.range_share"
_FLIES = {"none": "tame flies", "freeze": "flies that freeze", "dart": "flies that dart"}
_RATES = {"startled": "Startled", "first_hit": "First strike hits", "caught": "Caught in the end"}
_METHOD = (
    "Rates are shares of all trials. A fly counts as startled if that happened before the trial's "
    "last strike, or its end if there was none. Creeping is compared on the same flies, and tame "
    "and wary flies are different ones."
)


def section(comparison: Comparison) -> Part | None:
    if not comparison.log["startles"].any():
        return None
    return case_by_case(comparison, (_RESPONSE,), _section)


def _section(case: Case) -> Part:
    comparison, is_ranged = case.comparison, _RANGE in case.comparison.varied()
    startles = comparison.log.groupby(["agent", "walk"])["startles"].transform("max")
    flies = case.setting(_RESPONSE).map(_FLIES)
    trials = case.trials.assign(startled=startles > 0, flies=flies)
    if trials.loc[flies == _FLIES["none"], "startled"].any():  # so they are not tame
        trials["flies"] = flies.replace(_FLIES["none"], "the plug-in's flies")
    cells = dict(iter(trials.groupby(["agent", "flies"], sort=False)))
    rows = [
        {"Agent": agent, "Prey": prey}
        | {title: percent(intervals.rate(own, rate)) for rate, title in _RATES.items()}
        for (agent, prey), own in cells.items()
    ]

    series = comparison.across([_RANGE])
    names = dict(zip(comparison.log["agent"], series.log["agent"], strict=True))
    trials = trials.assign(agent=trials["agent"].map(names), range_share=case.setting(_RANGE))
    trials["range_mm"] = trials["range_share"] * case.setting("body.reach_mm")
    saved, crept = [], []
    for (agent, prey), own in trials.groupby(["agent", "flies"], sort=False):
        tame = trials[(trials["agent"] == agent) & (trials["flies"] == _FLIES["none"])]
        far_mm, near_mm = float(own["range_mm"].max()), float(own["range_mm"].min())
        if near_mm < far_mm:
            tame = tame[tame["range_mm"] == far_mm]
            near, own = (own[own["range_mm"] == mm] for mm in (near_mm, far_mm))
            how = f"when it creeps to {near_mm:g} mm than when it strikes from {far_mm:g} mm"
            crept.append(_gap(agent, f"gain from creeping up on {prey}", prey, near, own, how))
        if len(tame) and prey != _FLIES["none"]:
            how = "than tame ones" + f", from {far_mm:g} mm" * (near_mm < far_mm)
            title = f"catch of {prey}, minus that of tame ones"
            saved.append(_gap(agent, title, prey, own, tame, how))
    keys = ["agent", "flies", *["range_mm"] * is_ranged]
    numbers = intervals.by_group(trials, keys, *_RATES, is_rate=True)
    found = crept + saved
    differences = pd.DataFrame(
        {"Agent": one.agent, "Share caught": one.title.capitalize(), "Difference": one.text()}
        for one in found
    )
    kinds = dict.fromkeys(one.title for one in found if _FLIES["none"] not in one.title)
    alike = ([one for one in found if one.title == title] for title in kinds)
    return Part(
        "Stalking wary flies",
        plates=[_plate(series, numbers)] if is_ranged else [],
        tables=[differences, pd.DataFrame(rows)],
        method=_METHOD,
        numbers=numbers,
        found=found,
        brief=[text for some in alike for text in in_brief(some, comparison)],
        shown=(_RANGE,),
    )


def _gap(agent: str, title: str, prey: str, a: pd.DataFrame, b: pd.DataFrame, how: str) -> Finding:
    effect = contrasts.difference(a, b, "caught", is_rate=True)
    ways = f"less often {how}", f"more often {how}"
    return Finding(agent, "caught_gap", title, effect, f"catches {prey}", ways)


def _plate(series: Comparison, numbers: pd.DataFrame) -> Plate:
    kinds = sorted(set(numbers["flies"]), key=lambda kind: [*_FLIES.values(), kind].index(kind))
    caught = numbers[numbers["measure"] == "caught"]
    tables = {kind.capitalize(): caught[caught["flies"] == kind] for kind in kinds}
    labels = {"x_label": "It creeps to within (mm)", "y_label": _RATES["caught"]}
    figure, panels = figures.by_condition(series, tables, "range_mm", **labels)
    for axes in panels:
        figures.shares(axes)
    caption = "The share of flies that are caught, by how near the hunter goes before it strikes."
    return Plate("stalking", figure, caption + figures.bands(series))
