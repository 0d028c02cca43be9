"""Figures 3E, 3F and 10 to 12. Our copy of the paper lacks the last three and their captions, so
these follow what its text says of them."""

import numpy as np

from preycapture.core.colours import PALETTE
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.cascade.line import POSITIONS_UM, bipolar_output
from preycapture.model.stimuli.bars import Motion
from preycapture.papers.chen import experiments
from preycapture.papers.chen.experiments import SPEEDS_MM_S, STANDARD, STEP_S
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_SHOWN: dict[str, Motion] = {
    "Appearance": "onset",
    "Motion onset": "onset",
    "Smooth motion": "smooth",
}


def latencies(model: CascadeSettings) -> Plate:
    figure, panels = plots.panels(2, width_in=9.0, y_label="Time to the peak (ms)")
    bars = {"Dark bar: leading edge": False, "Bright bar: trailing edge": True}
    for axes, (title, is_bright) in zip(panels, bars.items(), strict=True):
        table = experiments.latencies(model, is_bright)
        for speed, colour in zip(SPEEDS_MM_S, plots.shades(len(SPEEDS_MM_S)), strict=True):
            axes.plot(1000 * table[speed], "o-", color=colour, markersize=4, label=f"{speed} mm/s")
        axes.set(title=title, xlabel="That edge at the start, past the centre (µm)", ylim=(0, 400))
    panels[1].legend(frameon=False)
    caption = (
        "As in the paper, the latency is nearly the same wherever within the centre the darkening "
        "edge starts. From further off, it must first travel there. Weak responses are left out."
    )
    return Plate("figure-3-latency", figure, caption)


def bipolar_cells(model: CascadeSettings) -> Plate:
    models = {"Without": model.model_copy(update={"bipolar_gain_control": False}), "With": model}
    figure, panels = plots.panels(6, height_in=2.6, x_label="Time (ms)")
    for row, (name, each) in enumerate(models.items()):
        maps = []
        for title, motion in _SHOWN.items():
            movie, before_s = experiments.stimulus(motion, STANDARD)
            start_s = 0.0 if title == "Appearance" else -before_s
            maps.append((title, start_s, bipolar_output(movie, each, STEP_S).T))
        top = max(output.max() for *_, output in maps) or 1.0
        for axes, (title, start_s, output) in zip(panels[3 * row :], maps, strict=False):
            end_s = start_s + (output.shape[1] - 1) * STEP_S
            extent = 1000 * start_s, 1000 * end_s, POSITIONS_UM[0], POSITIONS_UM[-1]
            image = axes.imshow(output, "Greys", vmin=0, vmax=top, extent=extent, origin="lower")
            axes.set(title=title, xlim=(-150, 400), ylim=(-350, 350), aspect="auto")
        panels[3 * row].set_ylabel(f"{name} gain control\nBipolar cell's place (µm)")
        figure.colorbar(image, ax=panels[3 * row + 2], label="Output")
    caption = (
        "A bar that appears drives all the bipolar cells under it at once, and one that starts to "
        "move drives them in turn. Their gain control (below) cuts each response short."
    )
    return Plate("figure-10-and-11", figure, caption)


def gain_controls(model: CascadeSettings) -> Plate:
    figure, (memory, steady) = plots.panels(2, share=False, width_in=9.0)
    time_s, activation = np.linspace(0, 0.6, 200), np.geomspace(0.03, 30, 200)
    stages = ("Bipolar", model.bipolar_tau_s, 6), ("Ganglion", model.ganglion_tau_s, 1)
    for (name, tau_s, power), colour in zip(stages, PALETTE[3:], strict=False):
        memory.plot(1000 * time_s, np.exp(-time_s / tau_s), color=colour, label=name)
        steady.plot(activation, 1 / (1 + activation**power), color=colour)
    memory.set(xlabel="Time since the input (ms)", ylabel="Its weight in the activation")
    steady.set(xscale="log", xlabel="Activation", ylabel="Gain")
    memory.legend(frameon=False)
    caption = (
        "The bipolar gain control forgets sooner, and switches over a far narrower range. These "
        "are the paper's own values, so the figure shows the model and tests nothing."
    )
    return Plate("figure-12", figure, caption)
