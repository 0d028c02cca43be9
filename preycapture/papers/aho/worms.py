"""Where the PVA places a long, dark worm, for retinas of several latencies, and the two claims."""

import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.claims import Claim
from preycapture.papers.leonardo_meister import moving_discs

WIDTH_DEG, ELONGATION = 3.0, 5.0
SPEEDS_DEG_S = (12, 24, 48)
SLOWINGS = (1, 2, 4)  # of the whole kernel, as the light dims
FRONT_THIRD = (1 / 3, 1.0)  # along the body, from −1 at the tail to 1 at the head
SLOPES = (0.7, 1.3)

_FIELD = {"lowest_deg": -85.0, "highest_deg": 45.0}  # holds the slowest retina's long wake


def measure() -> pd.DataFrame:
    """`along_body` is where the estimate lies on the worm as it was one latency earlier."""
    models, rows = moving_discs.Models.of(AgentSettings()), []
    for retina, agent in (("LfN", models.lfn), ("LN", models.ln)):
        for latency_s in (slowing * agent.retina.latency_s for slowing in SLOWINGS):
            dim = moving_discs.changed(agent, retina={"latency_s": latency_s}, mosaic=_FIELD)
            for speed_deg_s in SPEEDS_DEG_S:
                path = moving_discs.straight(speed_deg_s, -3.0, 0.25)
                trials = moving_discs.record(dim, path, WIDTH_DEG, 8, elongation=ELONGATION)
                lead_s = trials.errors().lead_s
                along = speed_deg_s * (lead_s + latency_s) / (WIDTH_DEG * ELONGATION / 2)
                rows.append((retina, latency_s, speed_deg_s, -lead_s, along))
    return pd.DataFrame(rows, columns=["retina", "latency_s", "speed_deg_s", "lag_s", "along_body"])


def judge(aims: pd.DataFrame) -> list[Claim]:
    table = aims.set_index(["latency_s", "retina", "speed_deg_s"])
    least_s, most_s = aims["latency_s"].min(), aims["latency_s"].max()
    bright, dim = table.loc[least_s], table.loc[most_s]
    slopes = (dim["lag_s"] - bright["lag_s"]) / (most_s - least_s)
    return [
        Claim(
            "T1",
            statement="Snaps aim at the advancing head, as the brain sees it",
            expected="with the latency taken out, LfN's aim lies in the front third: 0.33 to 1 "
            "along the body, where 0 is its middle and 1 its head",
            measured=_each(bright["along_body"], FRONT_THIRD),
            role="predicted",
            holds=bool(bright["along_body"]["LfN"].between(*FRONT_THIRD).all()),
            note="An earlier table of long prey suggested that this holds for LfN and fails for "
            "LN.",
            foreseen=True,
        ),
        Claim(
            "T2",
            statement="As the light dims, snaps land further back, in proportion to the retina's "
            "latency",
            expected="over a fourfold range of latency, LfN's lag grows by 0.7 to 1.3 times the "
            "added latency",
            measured=_each(slopes, SLOPES),
            role="predicted",
            holds=bool(slopes["LfN"].between(*SLOPES).all()),
            note="Dim light only stretches our kernel. The toad's latencies reach about 3 s, and "
            f"ours {most_s:g} s.",
        ),
    ]


def _each(values: pd.Series, limits: tuple[float, float]) -> str:
    """Each retina's values by speed, and whether all of them lie within the limits."""
    return "; ".join(
        f"{retina} {', '.join(f'{value:.2f}' for value in own)} "
        f"({'holds' if own.between(*limits).all() else 'fails'})".replace("-", "−")
        for retina, own in values.groupby("retina", sort=False)
    )
