"""The circuits that an agent file can name."""

from collections.abc import Iterable

from preycapture.core.settings import Settings
from preycapture.core.words import some
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.subunits.circuit import SubunitSettings

RETINAS: tuple[type[Settings], ...] = (FastOffSettings, CascadeSettings, SubunitSettings)


def other_species(agents: Iterable[tuple[str, str]]) -> list[str]:
    """What every report must say of these agents, given as name and kind of retina."""
    names = list(dict.fromkeys(name for name, kind in agents if kind == "subunits"))
    text = (
        "The retina of {} is a macaque circuit, scaled up in size but not in time, so it is faster "
        "than a salamander's. An advantage here may come from that speed alone."
    )
    return [text.format(some(names))] if names else []
