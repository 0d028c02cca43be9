"""The searches behind "A fair contest" in docs/results.md, with their tables and figures.

    python scripts/fair_contest.py budgets --tracks walking-flies.csv
    python scripts/fair_contest.py evolution
    python scripts/fair_contest.py spontaneous

Each search is a call of `tune`, with a folder of its own in --out. One that is there already is
not made again.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd
from matplotlib.figure import Figure

import preycapture as pc
from preycapture.core.colours import agent_colours
from preycapture.core.settings import flatten
from preycapture.reports.pages import plots
from preycapture.runs.agent_files import load_agent
from preycapture.runs.tuning.ranges import BRAIN

RETINAS = {"LfN": "salamander", "LN": "salamander-ln"}
COLOURS = dict(zip(RETINAS, agent_colours(RETINAS.values()).values(), strict=True))
BUDGETS_HZ = (20, 60, 200, 600)
GROUNDS = {"hunt": "hunt", "hunt, on real flies": "hunt", "race, 10 to 30 mm/s": "race"}
# The brains for `hunt` are so far from a good one for fast prey that searches from them stall.
FOR_A_RACE = {"spikes.smoothing_s": 0.03, "policy.extra_lead_s": 0.15, "policy.watch_s": 0.3}
FREED = {
    "retina.alpha_per_s": (1, 1000),
    "retina.tau_s": (0.02, 2),
    "retina.threshold": (0.002, 0.1),
}
SPONTANEOUS_HZ = {"attention": (0.01, 0.1, 0.3, 1.0), "pva": (0.001, 0.003, 0.01, 0.1)}
DECODERS = {"With attention": "attention", "Plain PVA": "pva"}
CELLS_IN_A_WINDOW = 20
CAUGHT = "Prey caught (%)"

# What sets a search apart, and the keywords of `tune`.
Search = tuple[dict[str, Any], dict[str, Any]]


def start(agent: str, brain: str, scenario: str) -> dict[str, Any]:
    """The agent, with the brain of another."""
    values = flatten(load_agent(brain)[1].model_dump())
    if scenario == "race":
        values |= FOR_A_RACE
    return {"base": agent} | {key: values[key] for key in BRAIN if values.get(key) is not None}


def budgets(tracks: Path | None, seed: int) -> Iterator[Search]:
    """Both retinas start from one brain, and the seeds take the two presets' in turn. Otherwise the
    luck of the searches that made the presets would pass for a difference of retinas."""
    brain = list(RETINAS.values())[seed % 2]
    for grounds, scenario in GROUNDS.items():
        on_real_flies = "real" in grounds
        if on_real_flies and tracks is None:
            continue
        for budget_hz in BUDGETS_HZ:
            for retina, agent in RETINAS.items():
                agents = {agent: start(agent, brain, scenario)}
                choices = {"scenario": scenario, "agents": agents, "firing_hz": budget_hz}
                if on_real_flies:
                    choices["tracks"] = tracks
                yield {"grounds": grounds, "budget_hz": budget_hz, "retina": retina}, choices


def evolution(tracks: Path | None, seed: int) -> Iterator[Search]:
    """An α that ends where it began may not have been chosen, so one start has hardly any."""
    for scenario, alpha_per_s in (("hunt", 85), ("hunt", 3), ("race", 85)):
        agent = start("salamander", "salamander", scenario) | {"retina.alpha_per_s": alpha_per_s}
        choices = {"scenario": scenario, "agents": {"salamander": agent}, "firing_hz": 200}
        labels = {"grounds": f"{scenario}, from α = {alpha_per_s}"}
        yield labels, choices | {"vary": FREED, "trials": 40_000}


def spontaneous(tracks: Path | None, seed: int) -> Iterator[Search]:
    """The driven rates stay those of `salamander`, and the spikes on grey come on top."""
    cells = load_agent("salamander")[1].mosaic.build().cells
    for label, decoder in DECODERS.items():
        for rate_hz in SPONTANEOUS_HZ[decoder]:
            # A search that starts below the firing on grey sees nothing but failure.
            on_grey_hz = rate_hz * (cells if decoder == "pva" else CELLS_IN_A_WINDOW)
            start_hz = on_grey_hz + 4 * math.sqrt(on_grey_hz) + 2
            agent = {
                "base": "salamander",
                "spikes.spontaneous_hz": rate_hz,
                "decoder.kind": decoder,
                "policy.detect_hz": start_hz,
            }
            choices = {"scenario": "hunt", "agents": {"salamander": agent}, "trials": 10_000}
            vary = {"policy.detect_hz": (start_hz / 4, start_hz * 3)}
            yield {"spontaneous_hz": rate_hz, "decoder": label}, choices | {"vary": vary}


def outcome(search: Search, seed: int, out: Path, workers: int) -> dict[str, Any]:
    labels, choices = search
    folder = out / "-".join(map(str, [*labels.values(), seed])).replace("/", "")
    if not (folder / "scores.csv").exists():
        tuning = pc.tune(**choices, seed=seed, workers=workers)
        if not tuning.complete:
            raise click.Abort
        tuning.save(folder)
    score = pd.read_csv(folder / "scores.csv").iloc[0]
    values = pd.read_csv(folder / "values.csv").set_index("key")["after"]
    result = {"seed": seed, "caught": 100 * score["after"], "firing_hz": score["after_firing_hz"]}
    return labels | result | values.to_dict()


def draw_seeds(axes: Any, table: pd.DataFrame, x: str, colour: str, marker: str) -> None:
    """A dot for each seed, and a line through their means."""
    axes.plot(table[x], table["caught"], marker, color=colour, markersize=4, alpha=0.6)
    axes.plot(table.groupby(x)["caught"].mean(), color=colour)


def budgets_figure(table: pd.DataFrame) -> Figure:
    by_grounds = table.groupby("grounds", sort=False)
    figure, panels = plots.panels(len(by_grounds), x_label="Spikes/s, all cells", y_label=CAUGHT)
    for axes, (grounds, rows) in zip(panels, by_grounds, strict=True):
        for retina, marker in zip(RETINAS, plots.MARKERS, strict=False):
            draw_seeds(axes, rows[rows["retina"] == retina], "budget_hz", COLOURS[retina], marker)
        plots.log_axis(axes, BUDGETS_HZ)
        axes.set_title(grounds, fontsize=10)
    plots.legend(figure, COLOURS)
    return figure


def evolution_figure(table: pd.DataFrame) -> Figure:
    figure, panels = plots.panels(len(FREED), height_in=1.9, share=False)
    calibrated = load_agent("salamander")[1].retina
    labels = ("α (1/s)", "τ (s)", "Threshold")
    for axes, (key, (low, high)), label in zip(panels, FREED.items(), labels, strict=True):
        own = getattr(calibrated, key.removeprefix("retina."))
        places, names = pd.factorize(table["grounds"])
        axes.plot(table[key], places, "o", color=COLOURS["LfN"], alpha=0.6, clip_on=False)
        axes.axvline(own, color="0.3", linestyle=":")
        plots.log_axis(axes, [low, own, high])
        plots.name_rows(axes, list(names))
        axes.set(xlim=(low, high), xlabel=label)
    return figure


def spontaneous_figure(table: pd.DataFrame) -> Figure:
    figure, (axes,) = plots.panels(1, x_label="Firing on grey (spikes/s a cell)", y_label=CAUGHT)
    colours = dict(zip(DECODERS, (COLOURS["LfN"], "0.3"), strict=True))
    for label, marker in zip(DECODERS, plots.MARKERS, strict=False):
        draw_seeds(axes, table[table["decoder"] == label], "spontaneous_hz", colours[label], marker)
    plots.log_axis(axes, [0.001, 0.01, 0.1, 1])
    axes.set_ylim(0, 100)
    plots.legend(figure, colours)
    return figure


QUESTIONS = {
    "budgets": (budgets, budgets_figure),
    "evolution": (evolution, evolution_figure),
    "spontaneous": (spontaneous, spontaneous_figure),
}


@click.command()
@click.argument("question", type=click.Choice(QUESTIONS))
@click.option("--tracks", type=Path)
@click.option("--seeds", default=3)
@click.option("--workers", default=1)
@click.option("--out", type=Path, default="logs/fair-contest")
def main(question: str, tracks: Path | None, seeds: int, workers: int, out: Path) -> None:
    searches, figure_of = QUESTIONS[question]
    table = pd.DataFrame(
        outcome(search, seed, out / question, workers)
        for seed in range(1, seeds + 1)
        for search in searches(tracks, seed)
    )
    table.to_csv(out / f"{question}.csv", index=False)
    figure_of(table).savefig(out / f"{question}.png", dpi=130)
    labels = list(table.columns[: table.columns.get_loc("seed")])
    click.echo(table.groupby(labels)["caught"].agg(["mean", "min", "max"]).round(1).to_string())


if __name__ == "__main__":
    main()
