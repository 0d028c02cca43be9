"""The report of `power`."""

from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.lines import Line2D

from preycapture.core.colours import agent_colours
from preycapture.lab.identification.ranking import DECISIVE
from preycapture.lab.planning.power_curve import MAX_STRIKES, SETTLED
from preycapture.lab.planning.telling_prey import USUAL_STRIKES
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_MOST_PREY = 16
_TITLES = {"scenario": "The scenario's prey", "best design": "The best design found"}


def how_many(
    findings: list[str], curves: pd.DataFrame, agents: list[str], wanted: float
) -> Section:
    designs, colours = curves["design"].unique(), agent_colours(agents)
    figure, panels = plots.panels(len(designs))
    figure.set_figwidth(3.2 * len(designs) + 2.4)
    for axes, design in zip(panels, designs, strict=True):
        axes.axhline(100 * wanted, color="0.6", linewidth=0.8)
        for agent, colour in colours.items():
            own = curves[(curves["design"] == design) & (curves["true_agent"] == agent)]
            for goal, line in (("decisive", "-"), ("ranked_first", "--"), ("misled", ":")):
                axes.plot(own["strikes"], 100 * own[goal], line, color=colour)
        axes.set(
            title=_TITLES[design], xlabel="Strikes by each animal", xscale="log", ylim=(-2, 102)
        )
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    panels[0].set_ylabel("Experiments (%)")
    keys: dict[str, Any]
    keys = {f"{plots.literal(agent)} is true": ("-", colour) for agent, colour in colours.items()}
    keys |= {"decisive": ("-", "k"), "ranked first": ("--", "k"), "misled": (":", "k")}
    handles = [Line2D([], [], linestyle=line, color=colour) for line, colour in keys.values()]
    font = {"family": plots.NAME_FONT, "size": 9}
    figure.legend(handles, keys, loc="outside right upper", frameon=False, prop=font)
    caption = (
        f"How often the true agent gets a weight of {DECISIVE:g} (decisive), gets the larger "
        f"weight, or loses to a weight of {DECISIVE:g} (misled). The grey line is the wanted power."
    )
    method = "Each simulated experiment has new animals, and is weighed as identify would."
    return Section("What to do", findings, [Plate("power", figure, caption)], method=method)


def searched(designs: pd.DataFrame) -> Section:
    table = pd.DataFrame({"design": designs["design"], "prey": designs["prey"]})
    table["strikes needed"] = [
        f"over {MAX_STRIKES:,}" if pd.isna(count) else f"{count:,}" for count in designs["decisive"]
    ]
    for key in designs.filter(like="power_at_"):
        table[key.replace("_", " ")] = designs[key].map("{:.0%}".format)
    method = (
        "The search tries combinations of sizes, shapes, speeds and contrasts that most members of "
        "each family strike at. Power is given for whichever agent is harder to identify. With "
        "turns it rests on a sample of paths, and is rough."
    )
    notes = ["The first row is saved as design.toml, which schedule, run and identify take."]
    return Section("The search for better prey", [], [], [table], method, notes=notes)


def prey_name(row: pd.Series) -> str:
    contrast = row["contrast"]
    long = f" by {row['size_deg'] * row['elongation']:.3g}°" * bool(row["elongation"] != 1)
    faint = "" if contrast == -1 else f" (contrast {contrast:.3g})".replace("-", "−")
    return f"{row['size_deg']:.3g}°{long} at {row['speed_deg_s']:.3g}°/s{faint}"


def which(findings: list[str], prey: pd.DataFrame) -> Section:
    best = prey.dropna(subset="log_odds_per_strike")[:_MOST_PREY]
    figure, (axes,) = plots.panels(1, height_in=0.7 + 0.26 * len(best))
    axes.barh(range(len(best)), best["log_odds_per_strike"], color="0.45")
    axes.set_yticks(range(len(best)), [prey_name(row) for _, row in best.iterrows()])
    axes.set(xlabel="Log odds gained by one more strike", ylim=(len(best) - 0.5, -0.5))
    axes.locator_params("x", nbins=5)
    caption = (
        f"What one more strike at each prey tells, after {USUAL_STRIKES} at all of the scenario's. "
        "Prey at which the two agents agree can tell much, by pinning down the delay. A decisive "
        f"weight takes log odds of {SETTLED:.1f}. telling_prey.csv has every prey."
    )
    return Section(
        "Which of the scenario's prey tell most", findings, [Plate("prey", figure, caption)]
    )
