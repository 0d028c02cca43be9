"""Each agent's colour, the same in reports and in the window."""

import colorsys
import itertools
from collections.abc import Iterable, Iterator

# Okabe & Ito's palette, then Paul Tol's muted one. Both are safe for colour-blind readers.
PALETTE = (
    "#D55E00",
    "#0072B2",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#332288",
    "#999933",
    "#882255",
    "#117733",
)

# No twenty colours are safe for every reader, so figures vary the marker too.
_FURTHER = (
    "#000000",
    "#E6194B",
    "#9A4DFF",
    "#7FD13B",
    "#8C564B",
    "#888888",
    "#F032E6",
    "#00D5C8",
    "#FFA98F",
    "#004D5C",
)

# LfN is red and LN blue, as in the paper. Where two share a colour, the first one present gets it.
_PRESETS = (
    ("lfn-pva", "salamander"),
    ("ln-pva", "salamander-ln"),
    ("on-pva",),
    ("lfn-wta",),
    ("lfn-pva-spikes",),
    ("lfn-burst",),
    ("lfn-head-turn",),
    ("lfn-extrapolate",),
    ("acm-chen",),
    ("coupled-appleby",),
)


def agent_colours(agents: Iterable[str]) -> dict[str, str]:
    """A bundled agent keeps its colour whoever is beside it; others take those left over."""
    agents, fixed = list(agents), {}
    for relatives, colour in zip(_PRESETS, PALETTE, strict=True):
        if present := [name for name in relatives if name in agents]:
            fixed[present[0]] = colour
    spare = (colour for colour in _endless() if colour not in fixed.values())
    return {name: fixed.get(name) or next(spare) for name in agents}


def tints(colour: str, count: int) -> list[str]:
    """An agent's colour from light to dark, for its variants in the order of their values."""
    if count == 1:
        return [colour]
    hue, _, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))
    return [_hex(hue, 0.7 - 0.48 * step / (count - 1), saturation) for step in range(count)]


def _endless() -> Iterator[str]:
    yield from PALETTE[2:] + PALETTE[:2] + _FURTHER
    for step in itertools.count():  # the golden angle never returns to a hue
        yield _hex(step * 0.381966 % 1, (0.3, 0.45, 0.6)[step % 3], 0.65)


def _hex(hue: float, lightness: float, saturation: float) -> str:
    parts = colorsys.hls_to_rgb(hue, lightness, saturation)
    return "#" + bytes(round(255 * part) for part in parts).hex().upper()
