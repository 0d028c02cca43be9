"""The tables of docs/results.md that rest on real flies.

    python scripts/real_track_results.py TRACKS [--trials N]

TRACKS is a tidy track table, as `preycapture tracks` writes. LN and LfN hunt the same walks under
three strike policies, first at the defaults and then with each assumed value changed.
"""

from pathlib import Path
from typing import Any

import click
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.reports.analysis import contrasts, intervals
from preycapture.runs.jobs import simulate
from preycapture.runs.scenario import plan

POLICIES = {"at once": "lfn-pva", "head turn": "lfn-head-turn", "extrapolating": "lfn-extrapolate"}
CHANGES: dict[str, dict[str, Any]] = {
    "pad radius 0 mm": {"body.pad_radius_mm": 0},
    "pad radius 1 mm": {"body.pad_radius_mm": 1},
    "eye height 2.5 mm": {"arena.eye_height_mm": 2.5},
    "eye height 10 mm": {"arena.eye_height_mm": 10},
}
WALKING_MM_S = 4.0

Logs = dict[tuple[str, str], pd.DataFrame]  # by policy and retina


def hunt(tracks: Path, trials: int, changes: dict[str, Any]) -> Logs:
    """A row per trial: its first strike, or its lack of one."""
    planned = plan(
        "foraging",
        agents=list(POLICIES.values()),
        trials=trials,
        settings={"max_strikes": 1} | changes,
        sweep={"retina.gain_control": [False, True]},
        tracks=tracks,
    )
    policy = {agent: name for name, agent in POLICIES.items()}
    logs = {}
    for condition in planned.conditions:
        log, _ = simulate(condition, planned.experiment.seed)
        retina = "LfN" if condition.values["retina.gain_control"] else "LN"
        hit = log["outcome"] == "hit"
        logs[policy[condition.agent], retina] = log.assign(walk=log["trial"], hit=hit)
    return logs


def walking(log: pd.DataFrame) -> pd.DataFrame:
    return log[(log["outcome"] != "no_strike") & (log["speed_mm_s"] >= WALKING_MM_S)]


def levels(logs: Logs) -> pd.DataFrame:
    rows = []
    for (policy, retina), log in logs.items():
        strikes = walking(log)
        along = intervals.mean(strikes, "error_along_deg")
        rows.append(
            {
                "Strike": policy,
                "Retina": retina,
                "Error along the path (°)": along.text(),
                "Median miss (mm)": f"{strikes['error_mm'].median():.2f}",
                "Hits": f"{strikes['hit'].mean():.0%}",
                "Hits, all trials": f"{log['hit'].mean():.0%}",
                "No strike": f"{(log['outcome'] == 'no_strike').mean():.1%}",
            }
        )
    return pd.DataFrame(rows)


def advantages(logs: Logs) -> pd.DataFrame:
    """LfN minus LN, paired by walk."""
    rows = []
    for policy in POLICIES:
        lfn, ln = (walking(logs[policy, retina]) for retina in ("LfN", "LN"))
        by_fly = lfn.groupby("fly")["hit"].mean() - ln.groupby("fly")["hit"].mean()
        points = intervals.rate_difference(lfn, ln, "hit").times(100)
        rows.append(
            {
                "Strike": policy,
                "Error along the path (°)": contrasts.difference(
                    lfn, ln, "error_along_deg"
                ).interval.text(),
                "Mean miss (mm)": contrasts.difference(lfn, ln, "error_mm").interval.text(),
                "Hits (points)": points.text("+.1f"),
                "Flies that LfN hits more often": f"{(by_fly > 0).sum()} of {len(by_fly)}",
            }
        )
    return pd.DataFrame(rows)


def summary(name: str, logs: Logs) -> dict[str, str]:
    def pair(policy: str, column: str, form: str) -> str:
        means = (walking(logs[policy, retina])[column].mean() for retina in ("LN", "LfN"))
        return ", ".join(f"{mean:{form}}" for mean in means).replace("-", "−")

    return {
        "Change": name,
        "Error along the path, at once (°)": pair("at once", "error_along_deg", "+.2f"),
        **{f"Hits, {policy}": pair(policy, "hit", ".0%") for policy in POLICIES},
    }


def show(table: pd.DataFrame) -> None:
    for row in (table.columns, ["---"] * table.shape[1], *table.to_numpy()):
        click.echo(f"| {' | '.join(row)} |")
    click.echo()


@click.command(help=__doc__)
@click.argument("tracks", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--trials", default=4000, show_default=True, type=click.IntRange(10))
def main(tracks: Path, trials: int) -> None:
    try:
        logs = hunt(tracks, trials, {})
    except InputError as error:
        raise click.ClickException(str(error)) from None
    show(levels(logs))
    show(advantages(logs))
    rows = [summary(name, hunt(tracks, trials, changes)) for name, changes in CHANGES.items()]
    show(pd.DataFrame([summary("none", logs), *rows]))


if __name__ == "__main__":
    main()
