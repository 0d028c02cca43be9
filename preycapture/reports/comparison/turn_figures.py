"""The figures of the report's section on turns."""

from collections.abc import Mapping

import pandas as pd

from preycapture.reports.comparison import figures
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

LATENCY = "retina.latency_s"
TIMES = {"blind_ms": "blind window", "recovery_ms": "recovery time"}
CURVES = {
    "error_old_path_deg": (
        "turn-overshoot",
        "Error along the old path (°)\n← short      past the prey →",
        "Where the tongue lands along the course that the prey had before its last turn. An agent "
        "that lags does not settle at zero, since it then lags along the new course.",
    ),
    "error_deg": (
        "turn-error",
        "Size of the error (°)",
        "The size of the error in any direction, for the same strikes.",
    ),
}

_MOST_ANGLES = 8


def time_courses(curves: Mapping[str, pd.DataFrame], comparison: Comparison) -> list[Plate]:
    """A panel for each agent, and a curve for each turn angle."""
    agents, fewer = figures.panelled(comparison, (name for name in curves if len(curves[name])))
    if not agents:
        return []
    angles = {angle for agent in agents for angle in curves[agent]["angle_deg"]}
    shown = plots.evenly(sorted(angles), _MOST_ANGLES)
    shades = plots.shades(len(shown))
    plates = []
    for measure, (name, label, caption) in CURVES.items():
        figure, panels = figures.agent_panels(agents, "Time from turn to impact (ms)", label)
        for axes, agent in zip(panels, agents, strict=True):
            rows = curves[agent]
            for angle, shade, marker in zip(shown, shades, plots.MARKERS, strict=False):
                own = rows[(rows["measure"] == measure) & (rows["angle_deg"] == angle)]
                plots.curve(axes, 1000 * own["since_turn_s"], own, shade, marker)
        plots.legend(figure, {f"{a:g}° turn": s for a, s in zip(shown, shades, strict=True)})
        plates.append(Plate(name, figure, caption + figures.bands(comparison) + fewer))
    return plates


def against_latency(times: pd.DataFrame, series: Comparison) -> list[Plate]:
    rows = times[times["measure"].isin(list(TIMES)) & (times["trials"] > 0)]
    if (rows := rows.dropna(subset="latency_s")).empty:
        return []
    rows = rows.assign(agent=rows["series"], latency_ms=1000 * rows["latency_s"])
    labels = {measure: f"{title.capitalize()} (ms)" for measure, title in TIMES.items()}
    x_label = "Latency of the kernel (ms)"
    figure, panels = figures.by_measure(series, rows, labels, "latency_ms", x_label=x_label)
    for axes in panels:
        axes.set_ylim(0, None)
    caption = (
        "How long strikes ignore a turn (left), and how long they take to recover from it (right), "
        f"as the retina's kernel is made slower.{figures.bands(series)}"
    )
    return [Plate("turn-kernel", figure, caption)]
