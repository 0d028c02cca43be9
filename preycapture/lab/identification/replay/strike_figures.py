"""Single strikes of a replay: the path, the animal's aim, and each candidate's."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from preycapture.core.colours import agent_colours
from preycapture.core.words import shown
from preycapture.lab.identification.ranking import Ranking
from preycapture.lab.identification.replay.paths_seen import errors_deg, frames_of
from preycapture.lab.observations.measured import Measured, Strike
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_PANELS, _MOST_AGENTS = 8, 6
_PATH_S, _TICK_S = 0.5, 0.1


def single_strikes(measured: Measured, ranking: Ranking) -> Section:
    angles = measured.angles
    aims_deg = {}
    for name in ranking.table["agent"]:
        own = ranking.fits[name].error_deg.reshape(-1, len(angles))
        aims_deg[name] = np.vstack([own, 0 * own])[:2]  # steady discs have no error across
    tables = [
        angles.assign(agent=name, model_along_deg=along, model_across_deg=across)
        for name, (along, across) in aims_deg.items()
    ]
    numbers = pd.concat(tables, ignore_index=True)
    if not ranking.is_replayed:  # steady paths are not worth a picture
        return Section("Single strikes", numbers=numbers)
    colours = agent_colours(list(ranking.fits))
    drawn = {name: colours[name] for name in list(aims_deg)[:_MOST_AGENTS]}
    chosen = _chosen(list(aims_deg.values()))
    figure, panels = plots.panels(len(chosen), columns=4, height_in=2.6, share=False)
    figure.set_figwidth(min(figure.get_figwidth(), 10.5))
    for axes, at in zip(panels, chosen, strict=True):
        strike = measured.strikes[at]
        _prey(axes, strike, angles["elongation"][at])
        for marker, (name, colour) in zip(plots.MARKERS, drawn.items(), strict=False):
            axes.plot(*aims_deg[name][:, at], marker, color=colour, mfc="none", mew=1.5, ms=7)
        axes.plot(*angles.loc[at, ["error_along_deg", "error_across_deg"]], "kx", mew=2, ms=8)
        whose = f" of {shown(strike.animal)[:16]}" * (len(ranking.animals) > 1)
        axes.set_title(plots.literal(f"Trial {shown(strike.trial)[:16]}{whose}"), fontsize=10)
        axes.set_aspect("equal", "datalim")
    figure.supxlabel("Along the prey's way at impact (°)", fontsize="medium")
    for axes in panels[::4]:
        axes.set_ylabel("Across it (°)")
    handles = [Line2D([], [], ls="", marker="x", color="k", mew=2)] + [
        Line2D([], [], ls="", marker=marker, color=colour, mfc="none", mew=1.5)
        for marker, colour in zip(plots.MARKERS, drawn.values(), strict=False)
    ]
    figure.legend(
        handles,
        ["the animal", *map(plots.literal, drawn)],
        loc="outside upper center",
        ncols=5,
        frameon=False,
        prop={"family": plots.NAME_FONT, "size": 9.5},
    )
    caption = (
        f"The grey shape is the prey at impact, and the line is its path in the {_PATH_S:g} s "
        f"before, with a dot every {_TICK_S:g} s. Each candidate's mark is where it would have "
        "aimed, with the unknowns that suit it best and without motor noise. The first half are "
        "the strikes on which the two leading candidates disagree most, and the rest are spread "
        "evenly over the experiment. replayed.csv has every strike."
    )
    return Section("Single strikes", plates=[Plate("strikes", figure, caption)], numbers=numbers)


def _chosen(aims_deg: list[np.ndarray]) -> list[int]:
    """They are picked without regard to where the animal aimed."""
    gap_deg = np.nan_to_num(np.hypot(*(aims_deg[0] - aims_deg[min(1, len(aims_deg) - 1)])))
    order = np.argsort(-gap_deg, kind="stable")
    rest = np.sort(order[_PANELS // 2 :])
    spread = rest[np.unique(np.linspace(0, len(rest) - 1, _PANELS // 2, dtype=int))[: len(rest)]]
    return [*order[: _PANELS // 2], *spread]


def _prey(axes: Axes, strike: Strike, elongation: float) -> None:
    before_s = np.arange(0, _PATH_S + 1e-9, _TICK_S / 10)
    path = strike.path.at(
        strike.impact_s - before_s[before_s <= strike.impact_s - strike.path.time_s[0]]
    )
    along_deg, across_deg = errors_deg(path.direction[:, None], frames_of([strike]))[..., 0].T
    rim = np.degrees(path.radius_rad[0]) * np.exp(1j * np.linspace(0, 2 * np.pi, 60))
    axes.fill(elongation * rim.real, rim.imag, color="0.88")
    axes.plot(along_deg, across_deg, color="0.5", lw=1, marker=".", ms=4, markevery=10)
