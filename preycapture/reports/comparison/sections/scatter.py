"""Where strikes land around the prey."""

import numpy as np
from matplotlib.patches import Circle

from preycapture.reports.comparison import figures
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_MOST_DOTS = 3000


def section(comparison: Comparison) -> Part | None:
    strikes = comparison.strikes.dropna(subset="error_along_deg")
    if strikes.empty:
        return None
    radius_deg = strikes["size_deg"].median() / 2
    limit_deg = 1.15 * max(strikes["error_deg"].quantile(0.99), radius_deg)
    columns = ["error_along_deg", "error_across_deg"]
    agents, fewer = figures.panelled(comparison, comparison.agents)
    labels = "Along the path (°)", "Across the path (°)"
    figure, panels = figures.agent_panels(agents, *labels, heights_in=(3.9, 2.6))
    for axes, agent in zip(panels, agents, strict=True):
        colour = comparison.colours[agent]
        own = strikes.loc[strikes["agent"] == agent, [*columns, "outcome"]]
        shown = own.sample(min(len(own), _MOST_DOTS), random_state=0)
        hit = shown["outcome"] == "hit"
        alpha = float(np.clip(15 / np.sqrt(len(shown) + 1), 0.2, 0.9))
        axes.add_patch(Circle((0, 0), radius_deg, facecolor="0.92", edgecolor="0.5", zorder=-1))
        for rows, marker, size in ((shown[hit], "o", 6), (shown[~hit], "x", 16)):
            along_deg, across_deg = rows[columns].to_numpy().T
            dots = axes.scatter(along_deg, across_deg, size, colour, marker=marker, alpha=alpha)
            dots.set(rasterized=True, linewidth=0 if marker == "o" else 0.9)
        axes.plot(*own[columns].mean(), "D", color="white", markeredgecolor="black")
        plots.upright_line(axes)
        outside = int((own[columns].abs().max(axis=1) > limit_deg).sum())
        count = f"{len(own):,} strikes" + (f", {outside:,} off the plot" if outside else "")
        axes.text(0.02, 0.98, count, transform=axes.transAxes, va="top", fontsize=8)
        axes.set(xlim=(-limit_deg, limit_deg), ylim=(-limit_deg, limit_deg), aspect="equal")
    grey = "The grey disc is prey of the median size, moving to the right."
    if comparison.is_long:
        grey = "The prey moves to the right. The grey circle has its median width, not its length."
    caption = (
        f"{grey} Dots are hits, crosses are misses, and the diamond is the mean. At most "
        f"{_MOST_DOTS:,} strikes of each agent are drawn.{comparison.pooling()}{fewer}"
    )
    caption += " All draws are shown together." if comparison.draws else ""
    return Part("Strikes around the prey", plates=[Plate("scatter", figure, caption)])
