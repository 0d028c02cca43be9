"""The discs of a planned experiment, which can be saved as a scenario."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import tomli_w
from pydantic import BaseModel

from preycapture.core.words import listed
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.screen import Screen


class PreyGrid(NamedTuple):
    levels: dict[str, list[float]]  # of size, speed, contrast and elongation, in every combination
    fixed: dict[str, Any]  # the screen's other settings
    timing: TrialSettings

    @property
    def discs(self) -> pd.DataFrame:
        grid = pd.MultiIndex.from_product(list(self.levels.values()), names=list(self.levels))
        return grid.to_frame(index=False)

    def setups(self, like: Setup) -> list[Setup]:
        screens = [Screen(**self.fixed, **own) for own in self.discs.to_dict("records")]
        return [replace(like, arena=one, trial=self.timing, real_flies=None) for one in screens]

    def scenario(self, trials: int) -> str:
        """The text of its scenario file, with so many trials of each disc."""
        fixed = {
            key: value.model_dump(exclude_defaults=True) if isinstance(value, BaseModel) else value
            for key, value in self.fixed.items()
        }
        table = {"description": f"One strike at {self}", "arena": "screen", "trials": trials}
        table |= self.timing.model_dump(exclude={"step_s"})
        changes = {"set": {"arena": fixed}} if fixed else {}
        return tomli_w.dumps(table | changes | {"sweep": {"arena": self.levels}})

    def __str__(self) -> str:
        sizes, speeds, contrasts, elongations = self.levels.values()
        are_round = elongations == [1]
        shapes = (
            f"{size:g}°" if are_round else f"{size:g}° by {size * times:g}°"
            for size in sizes
            for times in elongations
        )
        return (
            f"{'discs' if are_round else 'prey'} of {listed(shapes)} at "
            f"{listed(f'{speed:g}' for speed in speeds)}°/s, with a contrast of "
            f"{listed(f'{contrast:g}'.replace('-', '−') for contrast in contrasts)}"
        )
