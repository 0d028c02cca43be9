"""A user's decoder or strike policy, in plain NumPy."""

from typing import NamedTuple, Protocol

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.plug_in import PlugIn
from preycapture.model.agent.body import BodySettings
from preycapture.model.agent.signals import TURN_AND_STRIKE, Command, Estimate, Senses, Stance
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.plug_in import Context
from preycapture.model.retina.sheet import Activity


class Decoder(Protocol):
    """Made as `Class(context, **keys)`, with the other keys of its table."""

    def reset(self, rows: np.ndarray) -> None:
        """New trials begin in these rows: clear their state. Optional."""

    def step(self, rate_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From rates (rows, cells): the prey's direction (rows, 3), of any length, and the summed
        firing behind it in Hz (rows,). Both are zero where there is no estimate."""


class Percept(NamedTuple):
    """All that a policy knows. Arrays have a value for each row."""

    direction: np.ndarray
    """The decoder's estimate, (rows, 3) unit vectors in the head's frame, or zero."""
    strength_hz: np.ndarray
    """The summed firing behind it."""
    ready: np.ndarray
    """Whether the body would obey now."""
    still_s: np.ndarray
    """Time since the head last moved: 0 while it moves, infinite if it never has."""
    head_fixed: bool
    """True before a screen."""
    eye_height_mm: float
    """Above the floor."""
    reach_mm: float
    """Of the tongue."""


class Policy(Protocol):
    """Made as `Class(context, **keys)`, with the other keys of its table."""

    def reset(self, rows: np.ndarray) -> None:
        """New trials begin in these rows: clear their state. Optional."""

    def step(self, percept: Percept) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """`action`, `azimuth_deg`, `elevation_deg` and `advance_mm`, each (rows,). The actions are
        0 wait; 1 turn by the azimuth, then advance; 2 strike; 3 turn to the aim, then strike."""


class DecoderPlugIn(PlugIn):
    def build(self, mosaic: Mosaic, batch: Batch) -> "_DecoderAdapter":
        return _DecoderAdapter(self, mosaic, batch)


class PolicyPlugIn(PlugIn):
    def build(
        self, body: BodySettings, stance: Stance, senses: Senses, batch: Batch
    ) -> "_PolicyAdapter":
        facts = stance.head_fixed, stance.eye_height_mm, body.reach_mm
        return _PolicyAdapter(self, facts, senses, batch)


class _DecoderAdapter:
    def __init__(self, settings: PlugIn, mosaic: Mosaic, batch: Batch) -> None:
        self._guest = settings.create(Context(batch, "plug-in decoder", mosaic))
        self._mosaic, self._live = mosaic, batch.live
        self._estimate = Estimate.blank(batch.rows)

    def reset(self, rows: np.ndarray) -> None:
        self._guest.reset(rows)

    def step(self, activity: Activity) -> Estimate:
        guest, live = self._guest, self._live
        result = guest.call("step", activity.rate_hz.dense(self._mosaic))
        direction, strength_hz = guest.unpack(result, Estimate._fields)
        direction = guest.checked("direction", direction, (len(live), 3), live)
        strength_hz = guest.checked("strength_hz", strength_hz, live.shape, live, least=0)
        length = np.linalg.norm(direction, axis=1)
        self._estimate.direction[:] = direction / np.where(length > 0, length, 1)[:, None]
        self._estimate.strength_hz[:] = strength_hz * (length > 0)
        return self._estimate


class _PolicyAdapter:
    def __init__(
        self,
        settings: PlugIn,
        facts: tuple[bool, float, float],
        senses: Senses,
        batch: Batch,
    ) -> None:
        self._guest = settings.create(Context(batch, "plug-in policy"))
        self._facts, self._senses, self._live = facts, senses, batch.live
        self._command = Command.blank(batch.rows)

    def reset(self, rows: np.ndarray) -> None:
        self._guest.reset(rows)

    def step(self, estimate: Estimate) -> Command:
        guest, live = self._guest, self._live
        direction, strength_hz, ready, still_s = (a.copy() for a in (*estimate, *self._senses))
        result = guest.call("step", Percept(direction, strength_hz, ready, still_s, *self._facts))
        given = guest.unpack(result, Command._fields)
        for name, ours, theirs in zip(Command._fields, self._command, given, strict=True):
            least = 0 if name == "advance_mm" else -np.inf
            values = guest.checked(name, theirs, live.shape, live, least)
            if name == "action" and not np.isin(values, range(TURN_AND_STRIKE + 1)).all():
                raise InputError(f"{guest.name}: action must be 0, 1, 2 or 3.")
            ours[:] = values
        return self._command
