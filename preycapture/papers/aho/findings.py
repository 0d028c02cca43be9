"""The paper's claims and a figure, gathered for the page."""

import pandas as pd

from preycapture.core.colours import PALETTE
from preycapture.papers.aho import worms
from preycapture.papers.claims import Findings
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_CITATION = "Aho, Donner, Helenius, Larsen & Reuter 1993"
_SUMMARY = (
    "Toads snap at the head of a moving worm, and in dim light, when their retina is slow, further "
    "back. We show a black ellipse of 3° by 15° to the salamander's retina, with gain control "
    "(LfN) and without (LN), and take the population vector average for the aim. The verdicts are "
    "LfN's, and must hold at each of 12, 24 and 48°/s. The claims come from the paper's abstract, "
    "as we could not open its full text, so the worm's size and speeds are assumed."
)


def reproduce() -> Findings:
    aims = worms.measure()
    section = Section("Head or tail", plates=[_plate(aims)])
    return Findings(_CITATION, _SUMMARY, worms.judge(aims), [section])


def _plate(aims: pd.DataFrame) -> Plate:
    figure, (body, lags) = plots.panels(2, share=False, width_in=8.4)
    for colour, (retina, own) in zip(PALETTE, aims.groupby("retina", sort=False), strict=False):
        bright = own[own["latency_s"] == own["latency_s"].min()]
        body.plot(bright["speed_deg_s"], bright["along_body"], "o-", color=colour, label=retina)
        for style, (speed, rows) in zip((":", "--", "-"), own.groupby("speed_deg_s"), strict=True):
            times_ms = 1000 * rows["latency_s"], 1000 * rows["lag_s"]
            lags.plot(*times_ms, marker=".", ls=style, color=colour, label=f"{retina}, {speed}°/s")
    body.axhspan(*worms.FRONT_THIRD, color="0.92", zorder=-1)
    body.set(xlabel="Speed (°/s)", ylabel="Aim along the body", xticks=worms.SPEEDS_DEG_S)
    body.set_yticks([-1, 0, 1], ["tail", "middle", "head"])
    lags.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    lags.set(xlabel="Latency (ms)", ylabel="Lag behind the middle (ms)")
    body.legend(frameon=False, loc="lower right")
    lags.legend(frameon=False, fontsize=8)
    caption = (
        "Left: the aim on the worm as it was one latency earlier, with its front third shaded. "
        "Right: the lag as the retina slows. The grey line has the claimed slope of 1."
    )
    return Plate("worms", figure, caption)
