"""The paper's claims, judged against the measurements."""

import numpy as np
import pandas as pd

from preycapture.papers.claims import Claim, number
from preycapture.papers.leonardo_meister import experiments
from preycapture.papers.leonardo_meister.experiments import SMALL, USUAL, TrackingResults
from preycapture.papers.leonardo_meister.moving_discs import during


def judge(results: TrackingResults) -> list[Claim]:
    leads_ms = {
        model: 1000 * rows.pivot(index="speed_deg_s", columns="size_deg", values="lead_s")
        for model, rows in results.mean_rates.groupby("model")
    }
    return [
        _delay("L1", leads_ms["LfN"], USUAL, -4),
        _delay("L2", leads_ms["LfN"], SMALL, -30),
        _scatter(results),
        _ln_lags(leads_ms["LN"]),
        _ordered(leads_ms["LfN"]),
        _zero_lag(leads_ms["LfN"]),
        _halved(results),
        _coverage_lead(results),
        _coverage_residual(results),
        _decoders(results),
        _centres(results),
        _bursts(results),
        _run_on(results),
        _reversal(results),
        _on_cells(results),
    ]


def _ms(lead_ms: float) -> str:
    return f"{number(lead_ms, '+.0f')} ms"


def _falls(values: pd.Series | pd.DataFrame) -> bool:
    return bool((np.diff(values, axis=0) < 0).all())


def _delay(name: str, lead_ms: pd.DataFrame, target: tuple[int, int], paper_ms: int) -> Claim:
    size, speed = target
    ours_ms = lead_ms.loc[speed, size]
    return Claim(
        name,
        statement=f"A {size}° disc at {speed}°/s is tracked with a lead of {_ms(paper_ms)}",
        expected="within 10 ms",
        measured=_ms(ours_ms),
        role="calibrated",
        holds=abs(ours_ms - paper_ms) <= 10,
    )


def _scatter(results: TrackingResults) -> Claim:
    return Claim(
        "L3",
        statement="The estimate's SD over single trials is about 0.2°",
        expected="0.1 to 0.4°",
        measured=f"{results.scatter_deg:.2f}° on each axis",
        role="calibrated",
        holds=0.1 <= results.scatter_deg <= 0.4,
    )


def _ln_lags(lead_ms: pd.DataFrame) -> Claim:
    most_ms = lead_ms.loc[16:].to_numpy().max()
    return Claim(
        "L4",
        statement="LN reaches zero lag only at very low speed",
        expected="it lags for all sizes from 16°/s up",
        measured=f"its largest lead from 16°/s up is {_ms(most_ms)}",
        role="calibrated",
        holds=most_ms < 0,
    )


def _ordered(lead_ms: pd.DataFrame) -> Claim:
    steps = np.append(-np.diff(lead_ms, axis=0), np.diff(lead_ms, axis=1))
    return Claim(
        "L5",
        statement="LfN leads more for larger and for slower targets (Fig. 8)",
        expected="lead in ms is ordered across the whole grid",
        measured=f"{(steps > 0).sum()} of {len(steps)} neighbouring pairs are in order",
        role="predicted",
        holds=bool((steps > 0).all()),
        note="We have no numbers from Figure 8, only the orderings that the text states.",
        foreseen=True,
    )


def _zero_lag(lead_ms: pd.DataFrame) -> Claim:
    speeds_deg_s = [
        np.interp(0, -lead_ms[size], lead_ms.index, np.nan, np.nan) for size in lead_ms.columns
    ]
    return Claim(
        "L6",
        statement="LfN's zero-lag speed rises with size",
        expected="ordered for 2°, 4°, 8°",
        measured=", ".join(f"{speed:.0f}" for speed in speeds_deg_s) + "°/s",
        role="predicted",
        holds=bool((np.diff(speeds_deg_s) > 0).all()),
        foreseen=True,
    )


def _halved(results: TrackingResults) -> Claim:
    errors_deg = results.mean_rates.set_index(["model", "size_deg", "speed_deg_s"])["global_deg"]
    lfn_deg, ln_deg = errors_deg["LfN", *USUAL], errors_deg["LN", *USUAL]
    lfn_leg, ln_leg = (
        np.linalg.norm(turn.error_deg[during(turn.time_s, 0, experiments.LEG_S)])
        for turn in (results.turns[90], results.ln_turn)
    )
    return Claim(
        "L7",
        statement="Gain control nearly halves the global error",
        expected="LfN at most 0.67 of LN, 4° at 24°/s",
        measured=f"{lfn_deg / ln_deg:.2f} ({lfn_deg:.2f}° against {ln_deg:.2f}°)",
        role="follows",
        holds=lfn_deg <= 0.67 * ln_deg,
        note="On a straight path this error is mostly lag, so the claim follows from L1 and L4. "
        f"With a right-angled turn every 11°, nearer to the paper's path, the ratio is "
        f"{lfn_leg / ln_leg:.2f}.",
    )


def _by_coverage(results: TrackingResults, rates: str, measure: str) -> pd.DataFrame:
    rows = results.coverage[results.coverage["rates"] == rates]
    return rows.pivot(index="coverage", columns="size_deg", values=measure)


def _coverage_lead(results: TrackingResults) -> Claim:
    span_ms = 1000 * np.ptp(_by_coverage(results, "mean", "lead_s").to_numpy(), axis=0).max()
    return Claim(
        "L8",
        statement="Lead does not depend on coverage (Fig. 6C)",
        expected="spans at most 10 ms over 1 to 10",
        measured=f"spans {span_ms:.1f} ms",
        role="predicted",
        holds=span_ms <= 10,
    )


def _coverage_residual(results: TrackingResults) -> Claim:
    mean_deg, single_deg = (_by_coverage(results, r, "residual_deg") for r in ("mean", "single"))
    grid = results.single_trials
    worst = grid.loc[grid["residual_deg"].idxmax()]
    averaged, single = (
        "{:.2f}° to {:.2f}°".format(*table[USUAL[0]].iloc[[0, -1]])
        for table in (mean_deg, single_deg)
    )
    return Claim(
        "L9",
        statement="Residual error falls with coverage, from 0.8° to 0.2° in trial averages, and "
        "stays under 1° even in single trials (Fig. 6A, B)",
        expected="falls over 1 to 10; single trials under 1° on the grid at 2.5",
        measured=f"{averaged} in trial averages; single trials at most "
        f"{worst['residual_deg']:.2f}°",
        role="calibrated",
        holds=_falls(mean_deg) and _falls(single_deg) and (grid["residual_deg"] < 1).all(),
        note="The paper's averages are of recorded cells, which differ from each other. Averages "
        f"of alike cells err far less. Our single trials fall from {single}. The worst case is "
        f"{worst['size_deg']:g}° at {worst['speed_deg_s']:g}°/s, which leaves no estimate "
        f"{worst['silent_share']:.0%} of the time.",
    )


def _decoders(results: TrackingResults) -> Claim:
    exact = results.centres.query("draw == 0 and centre_sd_deg == 0").set_index("readout")
    pva_deg, winner_deg, burst_deg = exact.loc[list(experiments.READOUTS), "global_deg"]
    bursts = results.bursts
    enough = bursts.loc[bursts["global_deg"] < 2 * pva_deg, "first_spikes"].min()
    return Claim(
        "L10",
        statement="Global error is about 0.5° for the PVA, and above 1.5° for winner-take-all and "
        "burst time (Fig. 5A)",
        expected="PVA under 0.8°, each of the others at least twice that of the PVA",
        measured=f"PVA {pva_deg:.2f}°, winner-take-all {winner_deg:.2f}°, burst time "
        f"{burst_deg:.2f}°",
        role="predicted",
        holds=pva_deg < 0.8 and min(winner_deg, burst_deg) >= 2 * pva_deg,
        note="The paper's text does not say how many spikes of a burst it admits here. We admit "
        f"one; with {enough:g} the error is no longer twice the PVA's.",
    )


def _centres(results: TrackingResults) -> Claim:
    table = results.centres.pivot_table("global_deg", "centre_sd_deg", ["readout", "draw"])
    slopes = pd.Series(np.polyfit(table.index, table, 1)[0], table.columns)
    pva, winner, burst = (slopes[name] for name in experiments.READOUTS)
    return Claim(
        "L11",
        statement="Uncertain centres hurt winner-take-all faster than the PVA (Fig. 5B)",
        expected="steeper, over 10 draws",
        measured=f"{winner.mean():.2f}° against {pva.mean():.2f}° per degree of uncertainty; "
        f"steeper in {(winner > pva).sum()} of {len(pva)} draws",
        role="predicted",
        holds=winner.mean() > pva.mean(),
        note="The paper also calls burst time robust to this. Its slope here is "
        f"{burst.mean():.2f}, {'above' if burst.mean() > pva.mean() else 'below'} the PVA's.",
    )


def _bursts(results: TrackingResults) -> Claim:
    limited, everything = results.bursts.iloc[:-1], results.bursts.iloc[-1]
    extra_ms = 1000 * (limited["lead_s"] - everything["lead_s"])
    cutting = limited[extra_ms != 0]  # a limit that no burst exceeds changes nothing
    ordered = len(cutting) > 1 and _falls(cutting[["residual_deg", "lead_s"]])
    spikes, length_s = results.burst_shape
    return Claim(
        "L12",
        statement="Fewer spikes per burst give more residual error, and at most 20 ms more lead "
        "(Fig. 5C, D)",
        expected="both ordered; at most 40 ms more",
        measured=f"{'both' if ordered else 'not both'} ordered; {extra_ms.max():.0f} ms more",
        role="predicted",
        holds=ordered and extra_ms.max() <= 40,
        note=f"A typical burst has {spikes:.0f} spikes over {1000 * length_s:.0f} ms, and the "
        "extra lead is the time from its first spike to its middle.",
    )


def _run_on(results: TrackingResults) -> Claim:
    turn = results.turns[90]
    run_on_ms = 1000 * turn.run_on_s()
    return Claim(
        "L13",
        statement="After a 90° turn the estimate runs on for 60 to 80 ms (Fig. 4)",
        expected="40 to 120 ms",
        measured=f"{run_on_ms:.0f} ms",
        role="predicted",
        holds=40 <= run_on_ms <= 120,
        note="We time it until the estimate's own course is halfway round to the new one. It has "
        f"swung 15° after {1000 * turn.run_on_s(15):.0f} ms, and 75° after "
        f"{1000 * turn.run_on_s(75):.0f} ms.",
    )


def _reversal(results: TrackingResults) -> Claim:
    right, back = results.turns[90], results.turns[180]
    activity = back.after(back.activity), right.after(right.activity)
    error_deg = back.after(back.error_deg), right.after(right.error_deg)
    return Claim(
        "L14",
        statement="After a reversal the population falls quiet and tracks poorly",
        expected="less activity and more error than after a 90° turn",
        measured=f"activity {activity[0]:.0%} against {activity[1]:.0%}; error {error_deg[0]:.2f}° "
        f"against {error_deg[1]:.2f}°",
        role="predicted",
        holds=activity[0] < activity[1] and error_deg[0] > error_deg[1],
        note="These are means from 100 to 400 ms after the turn. The paper speaks of silence, but "
        f"our population only dips, to {back.activity.min():.0%} of its usual firing.",
    )


def _on_cells(results: TrackingResults) -> Claim:
    off_ms, on_ms = (1000 * experiments.peak_s(results.crossings[name]) for name in ("OFF", "ON"))
    return Claim(
        "L15",
        statement="ON cells follow the trailing edge, hundreds of ms after OFF cells (Fig. 1)",
        expected="at least 200 ms, 4° at 10°/s",
        measured=f"{on_ms - off_ms:.0f} ms later",
        role="predicted",
        holds=on_ms - off_ms >= 200,
        note=f"From the moment that the disc crosses a cell's centre, our OFF cell peaks at "
        f"{_ms(off_ms)} and our ON cell at {_ms(on_ms)}. The paper's recorded OFF cell peaks "
        "about 80 ms after the crossing, so at this low speed our cells anticipate far more.",
    )
