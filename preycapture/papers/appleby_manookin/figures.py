"""The paper's model figures, from our circuit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from preycapture.papers.appleby_manookin import annuli, claims, network, parasols, textures
from preycapture.papers.claims import number
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

# Approach is black and recession red, and On is green and Off blue, as in the paper.
_MOTIONS = {"approach": "#000000", "recede": "#D55E00"}
_POLARITIES = {"on": "#009E73", "off": "#0072B2"}
_RATE = "Expansion rate (1/s)"


def annulus_models(results: annuli.Annuli) -> Plate:
    figure, panels = plots.panels(8, 4, height_in=2.7, share=False, width_in=11)
    for model, course, contrasts in zip(annuli.MODELS, panels[:4], panels[4:], strict=True):
        rows = results.models.query("model == @model and polarity == 'on'")
        _courses(course, results.time_s, results.traces["on", model])
        course.set_title(f"{model.capitalize()}: index {number(results.index(model, 'on'))}")
        for motion, colour in _MOTIONS.items():
            _means(contrasts, rows, "contrast", motion, colour)
        contrasts.set(xlabel="Contrast", xlim=(0, 1.05), ylim=(0, None))
    for row in (panels[:4], panels[4:]):
        limits = np.array([axes.get_ylim() for axes in row])
        for axes in row:
            axes.set_ylim(limits.min(), limits.max())
    panels[0].set_ylabel("Pooled input")
    panels[4].set_ylabel("Mean in the window")
    plots.legend_of(figure, panels[0])
    caption = (
        f"On cells, as means of {annuli.CELLS} with their SD. Top: time courses at full contrast, "
        "with the window shaded. Only coupling sets the two directions apart."
    )
    return Plate("annuli", figure, caption)


def annulus_sweeps(sweeps: pd.DataFrame) -> Plate:
    figure, (gains, sizes) = plots.panels(2, height_in=3.0, share=False, width_in=8.4)
    for axes, key, paper, value in (
        (gains, "coupling", claims.COUPLED_INDEX, 0.1),
        (sizes, "subunit_um", claims.ENLARGED_INDEX, 40),
    ):
        _means(axes, sweeps[sweeps["key"] == key], "value", "index", "k", "ours")
        for polarity, colour in _POLARITIES.items():
            label = f"the paper, {polarity.capitalize()}"
            axes.plot(value, paper[polarity], "*", color=colour, markersize=12, label=label)
        axes.set_ylim(-0.2, 1.0)
        plots.zero_line(axes)
    gains.set(xlabel="Coupling gain", ylabel="Approach selectivity")
    sizes.set_xlabel("Diameter of uncoupled subunits (µm)")
    sizes.legend(frameon=False)
    caption = f"Figure 5G and H. Means of {annuli.SWEPT_CELLS} cells with their SD."
    return Plate("annulus-sweeps", figure, caption)


def texture_bias(results: textures.Textures) -> Plate:
    figure, panels = plots.panels(2, height_in=3.0, width_in=8.4, x_label=_RATE)
    largest = results.of("rectified")["approach"].max()
    for axes, synapse in zip(panels, ("linear", "rectified"), strict=True):
        for motion, colour in _MOTIONS.items():
            axes.plot(results.of(synapse)[motion] / largest, "o-", color=colour, label=motion)
        axes.set_title(f"{synapse.capitalize()} subunits")
        plots.log_axis(axes, textures.RATES_PER_S)
        plots.zero_line(axes)
    panels[0].set_ylabel("Mean response / the largest")
    panels[0].legend(frameon=False)
    return Plate("textures", figure, "On cells. Only rectifying subunits tell the motions apart.")


def decoders(results: textures.Textures, by_scale: pd.DataFrame) -> Plate:
    figure, panels = plots.panels(3 * len(textures.DECODERS), height_in=2.7, share=False)
    for row, (decoder, output) in enumerate(results.outputs.items()):
        scatter, rates, scales = panels[3 * row : 3 * row + 3]
        approach, recede = output / (output.max() or 1)
        scatter.plot(recede, approach, "o", color="k", alpha=0.3, markersize=2.5)
        scatter.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
        scatter.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), xlabel="Output for recession")
        scatter.set_ylabel("Output for approach")
        for axes, table, x in (
            (rates, results.distances, "rate_per_s"),
            (scales, by_scale, "finest_cycles_per_deg"),
        ):
            rows = table[table["decoder"] == decoder]
            for pairs, colour in zip(textures.PAIRS, plots.shades(6), strict=True):
                own = rows[rows["pairs"] == pairs].sort_values(x)
                axes.plot(own[x], own["distance"], ".-", color=colour, label=pairs)
            axes.plot(rows.groupby(x)["chance"].mean(), "--", color="0.6")
            axes.set_ylim(0, 1.03)
        plots.log_axis(rates, textures.RATES_PER_S)
        rates.set_title(f"{decoder.capitalize()} decoder")
        rates.set(xlabel=_RATE, ylabel="Jensen–Shannon distance")
        plots.log_axis(scales, [0.1, 0.3, 1, 2])
        scales.set_xlabel("Highest spatial frequency (cycles/°)")
    panels[2].legend(title="On/Off pairs", ncols=3, frameon=False, loc="best", columnspacing=1)
    caption = (
        "Figure 4D and E. Left: one pair's output for each texture, over the largest. The left and "
        f"right panels are at {textures.SHOWN_RATE_PER_S:g} /s. Dashed: the distance after "
        "shuffling the two motions."
    )
    return Plate("decoders", figure, caption)


def appendix() -> Plate:
    figure, (curves, ratios) = plots.panels(2, share=False, width_in=8.4)
    current, proximal = np.linspace(-4, 6, 200), np.linspace(0.05, 0.95, 91)
    styles = ("#777777", "-"), ("#0072B2", "--"), ("#009E73", "-"), ("#D55E00", "-")
    for (name, curve), (colour, dashes) in zip(network.CURVES.items(), styles, strict=True):
        curves.plot(current, curve(current) / curve(current[-1]), dashes, color=colour, label=name)
        ratio = network.divergence_ratio(curve, proximal, 2.5, 0.5)
        ratios.plot(100 * proximal, ratio, dashes, color=colour)
    curves.set(xlabel="Input current", ylabel="Output / its largest")
    curves.legend(frameon=False)
    ratios.set(xlabel="Proximal subunits (%)", ylabel="Diverging / converging output")
    caption = "Each subunit starts with a current of 2.5, and the donors give half of it away."
    return Plate("network", figure, caption)


def _courses(axes: Axes, time_s: np.ndarray, traces: np.ndarray) -> None:
    for trace, (motion, colour) in zip(traces.T, _MOTIONS.items(), strict=True):
        axes.plot(1000 * time_s, trace, color=colour, label=motion)
    start_ms = 1000 * parasols.LAG_S
    axes.axvspan(start_ms, start_ms + 1000 * parasols.MOVING_S, color="0.92", zorder=-1)
    axes.set_xlabel("Time (ms)")


def _means(axes: Axes, rows: pd.DataFrame, x: str, y: str, colour: str, label: str = "") -> None:
    groups = rows.groupby(x)[y]
    mean = groups.mean()
    axes.errorbar(mean.index, mean, groups.std(), fmt="o-", color=colour, ms=4, label=label)
