"""C1 to C9."""

import math
from itertools import pairwise

from preycapture.papers.chen import criteria, experiments
from preycapture.papers.chen.experiments import CONTRASTS, RANKED, SPEEDS_MM_S, STANDARD, Bar
from preycapture.papers.chen.results import AlertResults
from preycapture.papers.claims import Claim


def judge(results: AlertResults) -> list[Claim]:
    judges = _burst, _brief, _ranking, _trends, _place, _growing, _gain, _stages, _kernel
    return [each(results) for each in judges]


def in_ms(time_s: float) -> str:
    return f"{1000 * time_s:.0f}".replace("-", "−") if math.isfinite(time_s) else "never"


def _burst(results: AlertResults) -> Claim:
    found = results.series[STANDARD]
    return Claim(
        "C1",
        "At 0.81 mm/s the onset burst peaks near 80 ms, at 4.4 ± 0.6 times the smooth response "
        "at that time",
        "60 to 100 ms; 2 to 5 times",
        f"{in_ms(found.onset_peak_s)} ms; {found.ratio:.1f} times",
        "calibrated",
        criteria.bursts(found),
        "Rates are smoothed with a Gaussian of 10 ms, as in the paper. Peak against peak, the "
        f"ratio is {found.peak_ratio:.1f}, where the paper gives 2 to 4.",
        "The margin is thin. C1 needs the smooth response to be high when the burst peaks, and C2 "
        "needs the same motion to be nearly silent 80 ms later.",
    )


def _brief(results: AlertResults) -> Claim:
    found = results.series[STANDARD]
    burst = experiments.moving("onset", results.model)
    return Claim(
        "C2",
        "The burst lasts about 75 ms, the smooth response far longer",
        "40 to 120 ms; smooth at least twice that",
        f"{in_ms(found.onset_lasts_s)} ms; smooth {in_ms(found.smooth_lasts_s)} ms",
        "calibrated",
        criteria.is_brief(found),
        "The paper does not say how it measured duration. Ours is the time above a tenth of the "
        f"peak. At half height the burst is {in_ms(experiments.lasts_s(burst, 0.5))} ms wide.",
        "As the bar leaves through the surround it causes a late bump, which the paper does not "
        "report. It lengthens the smooth response, and is just under a tenth of the burst.",
    )


def _ranking(results: AlertResults) -> Claim:
    missed = [at for at in RANKED if not results.series[at].is_ranked]
    where = sorted({f"{at.contrast:.0%} contrast at {at.speed_mm_s} mm/s" for at in missed})
    measured = f"ranked in {len(RANKED) - len(missed)} of {len(RANKED)} conditions"
    left_out = results.series[experiments.UNRANKED]
    return Claim(
        "C3",
        "Appearance drives the cell more than motion onset, and onset more than smooth motion",
        "at each speed and contrast, from both starting places, except at the top speed with the "
        "bar's middle on the centre",
        f"{measured}; not at {', '.join(where)}" if missed else measured,
        "calibrated",
        not missed,
        "The paper's text does not list its contrasts, so those below 100% are assumed.",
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
        "Faster motion gives an earlier and larger burst; lower contrast a later and smaller one",
        "ordered, with a burst in every condition",
        f"faster: {burst(faster[0])} to {burst(faster[-1])}; "
        f"fainter: {burst(fainter[0])} to {burst(fainter[-1])}",
        "calibrated",
        grows(faster) and grows(fainter[::-1]),
        cause="The burst is near the cell's ceiling, so it grows less with speed than the smooth "
        "response does.",
    )


def _place(results: AlertResults) -> Claim:
    best_um = int(results.starts["onset"].idxmax())
    return Claim(
        "C5",
        "The burst is strongest when the leading edge starts on the cell's centre",
        "within 81 µm",
        f"{best_um} µm, of nine places 81 µm apart".replace("-", "−"),
        "calibrated",
        abs(best_um) <= 81,
    )


def _growing(results: AlertResults) -> Claim:
    r = results.starts.corr()["onset"].fillna(0)  # a silent cell correlates with nothing
    peaks_hz = results.starts.max()
    return Claim(
        "C6",
        "A growing dark bar gives nearly the full onset response (r = 0.965)",
        "r at least 0.9, and above the shrinking bar's",
        f"r = {r['grow']:.2f}; shrinking {r['shrink']:.2f}".replace("-", "−"),
        "calibrated",
        bool(r["grow"] >= 0.9 and r["grow"] > r["shrink"]),
        "The paper correlates across cells, and we across starting places. The model has no ON "
        f"pathway: a shrinking bar gives at most {peaks_hz['shrink']:.1f} Hz, a growing one "
        f"{peaks_hz['grow']:.0f} Hz.",
    )


def _gain(results: AlertResults) -> Claim:
    onset, smooth = results.gains
    return Claim(
        "C7",
        "Ganglion gain is near 1 at motion onset, and near 0.5 in smooth motion",
        "above 0.85; 0.3 to 0.7",
        f"{onset:.2f}; {smooth:.2f}",
        "calibrated",
        onset > 0.85 and 0.3 <= smooth <= 0.7,
    )


def _stages(results: AlertResults) -> Claim:
    misses = {name: results.misses(name) for name in results.reduced}
    full = results.series[STANDARD]
    alone = results.reduced["Bipolar gain control alone"][STANDARD]
    return Claim(
        "C8",
        "LN, subunits alone, and either gain control alone all fall short",
        "each, recalibrated, misses C1, C2 or C3, or has under half the full model's anticipation",
        "; ".join(f"{name} misses {', '.join(ids) or 'none'}" for name, ids in misses.items()),
        "calibrated",
        all(misses.values()),
        "Each reduced model has the kernel of acm-chen, and was searched for values that meet all "
        "four demands, which is a lower bar than the paper's fit to whole recorded responses. With "
        "bipolar gain control alone, "
        f"the smooth response peaks at {in_ms(alone.smooth_peak_s)} ms from the edge's arrival, "
        f"and in the full model at {in_ms(full.smooth_peak_s)} ms.",
        "This holds narrowly. Bipolar gain control alone can meet C1 to C3, and then anticipates "
        "by up to about 25 ms. The full model was calibrated to anticipate over twice as much.",
        restated="It first left out anticipation, for which the paper rejects bipolar gain control "
        "alone.",
    )


def _kernel(results: AlertResults) -> Claim:
    full = results.kernels[1.0]
    weaker = [f"{each.time.r:.2f} at {at:.0%}" for at, each in results.kernels.items() if at < 1]
    return Claim(
        "C9",
        "Reverse correlation on the model returns its kernel",
        "r at least 0.9, in space and in time",
        f"space {full.space.r:.2f}; time {full.time.r:.2f} at full contrast, {', '.join(weaker)}",
        "predicted",
        min(full.space.r, full.time.r) >= 0.9,
        "The paper does not give the contrast of its flicker, and the verdict is for black and "
        "white strips. These drive the bipolar gain control hard, which makes the measured kernel "
        "faster and more biphasic. Weaker flicker returns the kernel better.",
    )
