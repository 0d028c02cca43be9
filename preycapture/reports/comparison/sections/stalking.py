"""Wary flies: whether reacting saves them, and whether the hunter should creep close."""

import pandas as pd

from preycapture.reports.analysis import contrasts, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Finding, Measure, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_AXES = _RESPONSE, _RANGE = "arena.escape.response", "policy.range_share"
_FLIES = {"none": "tame flies", "freeze": "flies that freeze", "dart": "flies that dart"}
_METHOD = (
    "Values are changes in the share of flies that are caught. Creeping is compared on the same "
    "flies, whereas tame and wary flies are different ones."
)


def answers(comparison: Comparison) -> list[Answer]:
    if comparison.log["startles"].any() and set(_AXES) & set(comparison.varied()):
        return case_by_case(comparison.across([_RANGE]), _AXES, _answer)
    return []


def _answer(comparison: Comparison) -> Answer:
    range_mm = comparison.setting(_RANGE) * comparison.setting("body.reach_mm")
    names = dict(_FLIES)
    response = comparison.setting(_RESPONSE)
    if comparison.trials.loc[response == "none", "startled"].any():  # so they are not tame
        names["none"] = "the plug-in's flies"
    trials = comparison.trials.assign(flies=response.map(names), range_mm=range_mm)
    kinds = [kind for kind in names.values() if (trials["flies"] == kind).any()]
    crept, saved = [], []
    for agent, own in comparison.by_agent(trials).items():
        near_mm, far_mm = own["range_mm"].min(), own["range_mm"].max()
        far = own[own["range_mm"] == far_mm] if near_mm < far_mm else own
        for kind in kinds:
            from_afar = far[far["flies"] == kind]
            if near_mm < far_mm:
                near = own[(own["flies"] == kind) & (own["range_mm"] == near_mm)]
                title = f"gain from creeping up on {kind}"
                how = f"to {near_mm:g} mm instead of {far_mm:g}"
                crept.append(_gap(agent, title, how, near, from_afar))
            if _FLIES["none"] in kinds and kind != _FLIES["none"]:
                title, how = f"catch of {kind}, minus tame ones", f"from {far_mm:g} mm"
                tame = far[far["flies"] == _FLIES["none"]]
                saved.append(_gap(agent, title, how if near_mm < far_mm else "", from_afar, tame))
    main = crept or saved
    keys = ["agent", "flies", "range_mm"] if crept else ["agent", "flies"]
    rates = intervals.by_group(trials, keys, "startled", "first_hit", "caught", is_rate=True)
    return Answer(
        "Stalking wary flies",
        stated(main, main[-1].measure) if main else "",
        found=crept + saved,
        plates=[_plate(comparison, rates, kinds)] if crept else [],
        points=[rates],
        method=_METHOD,
    )


def _gap(agent: str, title: str, conditions: str, a: pd.DataFrame, b: pd.DataFrame) -> Finding:
    """The catch in `a` minus that in `b`."""
    measure = Measure("caught_gap", title, " points", "+.1f")
    effect = contrasts.difference(a, b, "caught", is_rate=True)
    remark = f"{a['startled'].mean():.0%} startled" if a["startled"].any() else ""
    return Finding(agent, measure, effect, conditions=conditions, remark=remark)


def _plate(comparison: Comparison, rates: pd.DataFrame, kinds: list[str]) -> Plate:
    caught = rates[rates["measure"] == "caught"]
    tables = {kind.capitalize(): caught[caught["flies"] == kind] for kind in kinds}
    labels = {"x_label": "It creeps to within (mm)", "y_label": "Flies caught"}
    figure = figures.by_condition(comparison, tables, "range_mm", **labels)
    caption = "The share of flies that are caught, by how near the hunter goes before it strikes."
    return Plate("stalking", figure, caption)
