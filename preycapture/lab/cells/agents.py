"""Agent files whose cells are fitted ones."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from preycapture.core.outputs import Output
from preycapture.core.settings import flatten
from preycapture.lab.cells.model import Polarity, Values, retina_of
from preycapture.model.retina.mosaic import MosaicSettings


def tables_of(values: Values, polarity: Polarity) -> dict[str, Any]:
    """An agent's fields are round, with the area of the fitted one."""
    retina = retina_of(values, polarity).model_dump(exclude_unset=True)
    return {
        "mosaic": {"sigma_um": round(values["sigma_deg"] * MosaicSettings().um_per_deg, 3)},
        "retina": {"kind": "fast-off"} | retina,
        "decoder": {"kind": "pva"},
    }


def with_family(cells: Sequence[Values], polarity: Polarity) -> dict[str, Any]:
    """The most central cell, with all of them as its family."""
    agents = [tables_of(values, polarity) for values in cells]
    members = pd.DataFrame(map(flatten, agents)).select_dtypes("number")
    members = members.drop(columns="retina.sensitivity")
    central = int((members.rank(pct=True) - 0.5).abs().sum(axis=1).argmin())
    return agents[central] | {"family": {"members": members.to_dict("records")}}


def as_toml(description: str, tables: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"description": description, **tables})


def write(path: str | Path, text: str) -> Path:
    with Output("write_agent").saving_file(path) as new:
        new.write_bytes(text.encode("utf-8"))
    return Path(path)
