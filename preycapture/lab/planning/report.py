"""The report of `power`."""

import pandas as pd
from matplotlib import ticker

from preycapture.core.colours import agent_colours
from preycapture.lab.identification.ranking import DECISIVE
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_TITLES = {"scenario": "The scenario's prey", "best design": "The best design found"}


def how_many(
    findings: list[str], curves: pd.DataFrame, agents: list[str], wanted: float
) -> Section:
    designs, colours = curves["design"].unique(), agent_colours(agents)
    figure, panels = plots.panels(len(designs))
    for axes, design in zip(panels, designs, strict=True):
        axes.axhline(100 * wanted, color="0.6", linewidth=0.8)
        for agent, colour in colours.items():
            own = curves[(curves["design"] == design) & (curves["true_agent"] == agent)]
            label = f"{plots.literal(agent)} is true"
            axes.plot(own["strikes"], 100 * own["decisive"], color=colour, label=label)
            axes.plot(own["strikes"], 100 * own["misled"], ":", color=colour)
        axes.set(
            title=_TITLES[design], xlabel="Strikes by each animal", xscale="log", ylim=(-2, 102)
        )
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    panels[0].set_ylabel("Experiments (%)")
    panels[0].legend(loc="center left", frameon=False, prop={"family": plots.NAME_FONT, "size": 9})
    caption = (
        f"How often the answer is right (solid) or wrong (dotted), with a weight of {DECISIVE:g}. "
        "The grey line is the wanted power."
    )
    method = "Each simulated experiment has new animals, and is weighed as identify would."
    return Section("What to do", findings, [Plate("power", figure, caption)], method=method)
