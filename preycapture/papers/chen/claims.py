"""C1 to C9."""

import math
from itertools import pairwise

from preycapture.papers.chen import criteria, experiments
from preycapture.papers.chen.experiments import CONTRASTS, RANKED, SPEEDS_MM_S, STANDARD, Bar
from preycapture.papers.chen.results import AlertResults
from preycapture.papers.claims import Claim, number


def judge(results: AlertResults) -> list[Claim]:
    judges = _burst, _brief, _ranking, _trends, _place, _growing, _gain, _stages, _kernel
    return [each(results) for each in judges]


def in_ms(time_s: float) -> str:
    return number(1000 * time_s, ".0f") if math.isfinite(time_s) else "never"


def _burst(results: AlertResults) -> Claim:
    found = results.series[STANDARD]
    return Claim(
        "C1",
        statement="At 0.81 mm/s the onset burst peaks near 80 ms, at 4.4 ± 0.6 times the smooth "
        "response at that time",
        expected="60 to 100 ms; 2 to 5 times",
        measured=f"{in_ms(found.onset_peak_s)} ms; {found.ratio:.1f} times",
        role="calibrated",
        holds=criteria.bursts(found),
        note="Rates are smoothed with a Gaussian of 10 ms, as in the paper. Peak against peak, the "
        f"ratio is {found.peak_ratio:.1f}, where the paper gives 2 to 4.",
    )


def _brief(results: AlertResults) -> Claim:
    found = results.series[STANDARD]
    burst = experiments.moving("onset", results.model)
    return Claim(
        "C2",
        statement="The burst lasts about 75 ms, the smooth response far longer",
        expected="40 to 120 ms; smooth at least twice that",
        measured=f"{in_ms(found.onset_lasts_s)} ms; smooth {in_ms(found.smooth_lasts_s)} ms",
        role="calibrated",
        holds=criteria.is_brief(found),
        note="The paper does not say how it measured duration. Ours is the time above a tenth of "
        f"the peak. At half height the burst is {in_ms(experiments.lasts_s(burst, 0.5))} ms wide.",
    )


def _ranking(results: AlertResults) -> Claim:
    missed = [at for at in RANKED if not results.series[at].is_ranked]
    where = sorted({f"{at.contrast:.0%} contrast at {at.speed_mm_s} mm/s" for at in missed})
    measured = f"ranked in {len(RANKED) - len(missed)} of {len(RANKED)} conditions"
    left_out = results.series[experiments.UNRANKED]
    return Claim(
        "C3",
        statement="Appearance drives the cell more than motion onset, and onset more than smooth "
        "motion",
        expected="at each speed and contrast, from both starting places, except at the top speed "
        "with the bar's middle on the centre",
        measured=f"{measured}; not at {', '.join(where)}" if missed else measured,
        role="calibrated",
        holds=not missed,
        note="The paper's text does not list its contrasts, so those below 100% are assumed.",
        restated="It first had no exception, though the paper says that onset wins at all speeds "
        "only when the leading edge starts on the centre. In the excepted condition the paper "
        f"finds the two similar, and we find {left_out.onset_hz:.0f} Hz for onset and "
        f"{left_out.smooth_hz:.0f} Hz for smooth motion.",
    )


def _trends(results: AlertResults) -> Claim:
    faster = [results.series[Bar(speed_mm_s)] for speed_mm_s in SPEEDS_MM_S]
    fainter = [results.series[Bar(SPEEDS_MM_S[0], contrast)] for contrast in CONTRASTS]

    def burst(found: experiments.Salience) -> str:
        peak = f"{found.onset_hz:.0f} Hz at {in_ms(found.onset_peak_s)} ms"
        return peak if found.onset_hz else "silence"

    def grows(stronger: list[experiments.Salience]) -> bool:
        return stronger[0].onset_hz > 0 and all(
            a.onset_hz < b.onset_hz and a.onset_peak_s > b.onset_peak_s
            for a, b in pairwise(stronger)
        )

    return Claim(
        "C4",
        statement="Faster motion gives an earlier and larger burst; lower contrast a later and "
        "smaller one",
        expected="ordered, with a burst in every condition",
        measured=f"faster: {burst(faster[0])} to {burst(faster[-1])}; "
        f"fainter: {burst(fainter[0])} to {burst(fainter[-1])}",
        role="calibrated",
        holds=grows(faster) and grows(fainter[::-1]),
    )


def _place(results: AlertResults) -> Claim:
    best_um = int(results.starts["onset"].idxmax())
    return Claim(
        "C5",
        statement="The burst is strongest when the leading edge starts on the cell's centre",
        expected="within 81 µm",
        measured=f"{number(best_um, 'd')} µm, of nine places 81 µm apart",
        role="calibrated",
        holds=abs(best_um) <= 81,
    )


def _growing(results: AlertResults) -> Claim:
    r = results.starts.corr()["onset"].fillna(0)  # a silent cell correlates with nothing
    peaks_hz = results.starts.max()
    return Claim(
        "C6",
        statement="A growing dark bar gives nearly the full onset response (r = 0.965)",
        expected="r at least 0.9, and above the shrinking bar's",
        measured=f"r = {number(r['grow'])}; shrinking {number(r['shrink'])}",
        role="calibrated",
        holds=bool(r["grow"] >= 0.9 and r["grow"] > r["shrink"]),
        note="The paper correlates across cells, and we across starting places. The model has no "
        f"ON pathway: a shrinking bar gives at most {peaks_hz['shrink']:.1f} Hz, a growing one "
        f"{peaks_hz['grow']:.0f} Hz.",
    )


def _gain(results: AlertResults) -> Claim:
    onset, smooth = results.gains
    return Claim(
        "C7",
        statement="Ganglion gain is near 1 at motion onset, and near 0.5 in smooth motion",
        expected="above 0.85; 0.3 to 0.7",
        measured=f"{onset:.2f}; {smooth:.2f}",
        role="calibrated",
        holds=onset > 0.85 and 0.3 <= smooth <= 0.7,
    )


def _stages(results: AlertResults) -> Claim:
    misses = {name: results.misses(name) for name in results.reduced}
    full = results.series[STANDARD]
    alone = results.reduced["Bipolar gain control alone"][STANDARD]
    return Claim(
        "C8",
        statement="LN, subunits alone, and either gain control alone all fall short",
        expected="each, recalibrated, misses C1, C2 or C3, or has under half the full model's "
        "anticipation",
        measured="; ".join(
            f"{name} misses {', '.join(ids) or 'none'}" for name, ids in misses.items()
        ),
        role="calibrated",
        holds=all(misses.values()),
        note="Each reduced model has the kernel of acm-chen, and was searched for values that meet "
        "all four demands, which is a lower bar than the paper's fit to whole recorded responses. "
        "With bipolar gain control alone, the smooth response peaks at "
        f"{in_ms(alone.smooth_peak_s)} ms from the edge's arrival, and in the full model at "
        f"{in_ms(full.smooth_peak_s)} ms.",
        restated="It first left out anticipation, for which the paper rejects bipolar gain control "
        "alone.",
    )


def _kernel(results: AlertResults) -> Claim:
    full = results.kernels[1.0]
    weaker = [f"{each.time.r:.2f} at {at:.0%}" for at, each in results.kernels.items() if at < 1]
    return Claim(
        "C9",
        statement="Reverse correlation on the model returns its kernel",
        expected="r at least 0.9, in space and in time",
        measured=f"space {full.space.r:.2f}; time {full.time.r:.2f} at full contrast, "
        f"{', '.join(weaker)}",
        role="predicted",
        holds=min(full.space.r, full.time.r) >= 0.9,
        note="The paper does not give the contrast of its flicker, and the verdict is for black "
        "and white strips. These drive the bipolar gain control hard, which makes the measured "
        "kernel faster and more biphasic. Weaker flicker returns the kernel better.",
    )
