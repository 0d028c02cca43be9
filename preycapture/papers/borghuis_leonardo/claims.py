"""The paper's claims. Each must hold with both retinas."""

from collections.abc import Callable

from preycapture.papers.borghuis_leonardo.experiments import lag_ms
from preycapture.papers.borghuis_leonardo.results import (
    PAD_RADIUS_MM,
    FirstStrikes,
    StrikeResults,
    misses_after_turns,
    nearer_phantom,
)
from preycapture.papers.claims import Claim


def judge(results: StrikeResults) -> list[Claim]:
    return [check(results) for check in (_no_lag, _success, _worth_predicting, _phantoms)]


def _each(results: StrikeResults, words: Callable[[FirstStrikes], str]) -> str:
    texts = (f"{retina} {words(hunter)}" for retina, hunter in results.items())
    return "; ".join(texts).replace("-", "−")


def _no_lag(results: StrikeResults) -> Claim:
    without = _each(results, lambda one: f"{lag_ms(one.lagging):.0f} ms")
    straight = _each(results, lambda one: f"{lag_ms(one.straight):.0f} ms")
    return Claim(
        "B1",
        statement="Strikes do not lag the fly, despite a delay of about 230 ms",
        expected="mean lag within 20 ms",
        measured=_each(results, lambda one: f"{lag_ms(one.predicting):.0f} ms"),
        role="calibrated",
        holds=all(abs(lag_ms(one.predicting)) <= 20 for one in results.values()),
        note=f"Each agent's lead was set for this, on other flies. Without prediction the lags are "
        f"{without}. A lead that suits natural flies does not suit all prey: at flies that keep "
        f"to 10 mm/s in a straight line, the lags are {straight}. A negative lag is a lead.",
    )


def _success(results: StrikeResults) -> Claim:
    ideal = sum(one.ideal_hit_rate for one in results.values()) / len(results)
    straight = min(one.straight["hit"].mean() for one in results.values())
    pad_mm = max(one.pad_needed_mm for one in results.values())
    return Claim(
        "B2",
        statement="More than 90% of prey are caught (from the press release)",
        expected="at least 90% of first strikes hit",
        measured=_each(results, lambda one: f"{one.predicting['hit'].mean():.0%}"),
        role="predicted",
        holds=all(one.predicting["hit"].mean() >= 0.9 for one in results.values()),
        note=f"The paper's own model, told the true paths of the same flies, hits {ideal:.0%}. "
        f"Of flies that keep to 10 mm/s in a straight line, we hit {straight:.0%}. The pad's "
        f"radius of {PAD_RADIUS_MM:g} mm is assumed, and one of {pad_mm:.1f} mm would catch 90%.",
    )


def _worth_predicting(results: StrikeResults) -> Claim:
    def gains(hunter: FirstStrikes) -> list[float]:
        return list(100 * (hunter.hit_rates["predicting"] - hunter.hit_rates["lagging"]))

    margin = max(100 * one.gain_margins[1:].max() for one in results.values())
    return Claim(
        "B3",
        statement="Prediction raises success over a broad range of prey speeds",
        expected="more hits than without it, in each of the upper three quartiles of speed",
        measured=_each(results, lambda one: ", ".join(f"{gain:+.0f}" for gain in gains(one)[1:]))
        + " percentage points",
        role="predicted",
        holds=all(min(gains(one)[1:]) > 0 for one in results.values()),
        note=f"Each gain is known to within {margin:.0f} points (95% interval, paired by fly). In "
        "the slowest quartile, prediction changes the hit rate by "
        f"{_each(results, lambda one: f'{gains(one)[0]:+.0f}')} points.",
    )


def _phantoms(results: StrikeResults) -> Claim:
    def count(hunter: FirstStrikes) -> str:
        nearer = nearer_phantom(hunter.predicting)
        return f"{nearer.sum()} of {len(nearer)}"

    def distances(hunter: FirstStrikes) -> str:
        with_deg, without_deg = (
            misses_after_turns(strikes)["from_phantom_deg"].median()
            for strikes in (hunter.predicting, hunter.lagging)
        )
        return f"{with_deg:.1f}° against {without_deg:.1f}°"

    without = _each(results, lambda one: f"{nearer_phantom(one.lagging).mean():.0%}")
    return Claim(
        "B4",
        statement="When the fly turns, the tongue hits where it would have been",
        expected="three in four misses after a sharp turn land nearer that place than the fly",
        measured=_each(results, count),
        role="predicted",
        holds=all(nearer_phantom(one.predicting).mean() >= 0.75 for one in results.values()),
        note="This test is weak, because any aim that is behind the turn favours the old path: "
        f"without prediction the shares are {without}. The median distances from that place, with "
        f"and without prediction, are {_each(results, distances)}.",
    )
