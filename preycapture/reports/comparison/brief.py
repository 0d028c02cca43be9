"""Findings in plain words and without intervals, for the opening of a report."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from preycapture.core.words import listed
from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.runs.variants import value_text

_MOST_SENTENCES = 3  # of one kind; a longer series is given by its range
_MOST_VALUES = 5  # of a swept setting in one sentence


def in_brief(found: Iterable[Finding], comparison: Comparison) -> list[str]:
    """Of findings of one kind: a sentence for each of a few, or one for all."""
    found = [finding for finding in found if finding.interval.trials > 1]
    if len(found) > 1 and (text := _of_variants(found, comparison)):
        return [text]
    return list(map(_sentence, found)) if len(found) <= _MOST_SENTENCES else [_range(found)]


def _sentence(finding: Finding) -> str:
    agent, effect = finding.agent, finding.effect
    words, *bounds = finding.claimed()
    if not (effect.interval.sign or finding.claim):
        text = f"This run cannot tell whether {agent} {words}"
    elif finding.unit:
        text = f"{agent} {finding.verb} {_amounts([finding])} {finding.way}".strip()
    else:
        text = f"{agent} {words}, with an {finding.title} of {_amounts([finding])}"
    spread = effect.spread()
    if effect.draws is None or np.isnan(spread.sd):
        return f"{text}."
    sign = -1 if effect.interval.mean < 0 else 1
    ends = [finding.number(end, "") for end in sorted((sign * spread.low, sign * spread.high))]
    text += f", on average (95% of the draws: {' to '.join(ends)}{finding.unit})."
    if not words:
        return text
    holds, fails, _ = effect.tally(*bounds)
    does = f"{words if finding.claim else 'does so'} in {holds:,} of {len(effect.draws):,} draws"
    if np.isnan(spread.luck):  # so a draw's own value may be chance
        text += f" Luck included, it {does}"
    else:
        text += f" It clearly {does}" + (f", and clearly does not in {fails:,}" if fails else "")
    left_out = len(effect.left_out)
    return f"{text}; {left_out:,} more had too few strikes." if left_out else f"{text}."


def _of_variants(found: list[Finding], comparison: Comparison) -> str:
    """Empty unless they are one agent's, differ in one setting, and all say the same."""
    variants = [comparison.series_and_agents[finding.agent] for finding in found]
    kinds = {
        (variant.agent, tuple(variant.values), finding.name, finding.way)
        for variant, finding in zip(variants, found, strict=True)
    }
    is_plain = all(f.unit and (f.interval.sign or f.claim) for f in found)
    if len(kinds) > 1 or len(variants[0].pairs) != 1 or comparison.draws or not is_plain:
        return ""
    (key,), first = variants[0].values, found[0]
    values = [value_text(variant.values[key]) for variant in variants]
    if len(found) <= _MOST_VALUES:
        when, amounts = f"With {key} at {listed(values)}", _amounts(found)
    else:
        sizes = [abs(finding.interval.mean) for finding in found]
        least, most = (_amounts([found[pick(sizes)]]) for pick in (np.argmin, np.argmax))
        when = f"Over {len(values)} values of {key} from {values[0]} to {values[-1]}"
        amounts = f"between {least} and {most}"
    return f"{when}, {variants[0].agent} {first.verb} {amounts} {first.way}".strip() + "."


def _range(found: list[Finding]) -> str:
    """Over those that rest on the commonest conditions."""
    name = pd.Series([finding.name for finding in found]).mode()[0]
    alike = sorted((f for f in found if f.name == name), key=lambda f: f.interval.mean)
    if len(alike) == 1:
        return _sentence(alike[0])
    least, most = (
        f"{f.number(f.interval.mean)}{f.unit} for {f.agent}" for f in (alike[0], alike[-1])
    )
    count = f"{len(alike)}" if len(alike) == len(found) else f"{len(alike)} of the {len(found)}"
    return f"Over {count} agents, the {name} runs from {least} to {most}."


def _amounts(found: list[Finding]) -> str:
    unit = found[0].unit.replace("points", "percentage points")
    each, once = ("", unit) if unit.startswith(" ") else (unit, "")
    return listed(f.number(abs(f.interval.mean), "") + each for f in found) + once
