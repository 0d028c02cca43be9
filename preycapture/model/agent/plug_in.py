"""A user's decoder or strike policy, in plain NumPy."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.plug_in import Guest, PlugIn
from preycapture.model.agent.body import BodySettings
from preycapture.model.agent.policy import GUESS_MM
from preycapture.model.agent.signals import (
    TURN_AND_STRIKE,
    Command,
    Estimate,
    Ranging,
    Senses,
    Stance,
)
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.plug_in import Context
from preycapture.model.retina.sheet import Activity


class Decoder(Protocol):
    """Made as `Class(context, **keys)`, with the other keys of its table."""

    def reset(self, rows: np.ndarray) -> None:
        """New trials begin in these rows: clear their state. Optional."""

    def step(self, rate_hz: np.ndarray) -> tuple[np.ndarray, ...]:
        """From rates (rows, cells): the prey's direction (rows, 3), of any length, and the summed
        firing behind it in Hz (rows,). Both are zero where there is no estimate. A third array
        may give the distance in mm, or 0. Rates come times their populations' weights."""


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
    distance_mm: np.ndarray
    """Where two eyes' lines of sight cross, or 0."""


class Policy(Protocol):
    """Made as `Class(context, **keys)`, with the other keys of its table."""

    def reset(self, rows: np.ndarray) -> None:
        """New trials begin in these rows: clear their state. Optional."""

    def step(self, percept: Percept) -> tuple[np.ndarray, ...]:
        """`action`, `azimuth_deg`, `elevation_deg` and `advance_mm`, each (rows,). The actions are
        0 wait; 1 turn by the azimuth, then advance; 2 strike; 3 turn to the aim, then strike.
        A fifth array may give the prey's distance in mm, for the log and a judged throw."""


class DecoderPlugIn(PlugIn):
    def build(
        self, mosaic: Mosaic, batch: Batch, needs_distance: bool = False
    ) -> "_DecoderAdapter":
        return _DecoderAdapter(self, mosaic, batch, needs_distance)


class PolicyPlugIn(PlugIn):
    def ranging(self, stance: Stance) -> Ranging:
        return Ranging(by_disparity=False, height_mm=stance.eye_height_mm, guess_mm=GUESS_MM)

    def build(
        self, body: BodySettings, stance: Stance, senses: Senses, batch: Batch
    ) -> "_PolicyAdapter":
        return _PolicyAdapter(self, body, stance, senses, batch)


def _with_distance(guest: Guest, result: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
    """The named parts of a result, and then the distance that may follow them, or None."""
    if isinstance(result, tuple | list) and len(result) == len(names) + 1:
        return tuple(result)
    return *guest.unpack(result, names), None


def _checked_distance(guest: Guest, distance_mm: Any, live: np.ndarray) -> np.ndarray | float:
    if distance_mm is None:
        return 0.0
    return guest.checked("distance_mm", distance_mm, live.shape, live, least=0)


class _DecoderAdapter:
    def __init__(
        self, settings: PlugIn, mosaic: Mosaic, batch: Batch, needs_distance: bool
    ) -> None:
        context = Context(batch, "plug-in decoder", mosaic)
        context.population = np.full(mosaic.cells, mosaic.population)
        context.eye = np.full(mosaic.cells, mosaic.eye)
        context.apart_mm = mosaic.apart_mm
        self._guest = settings.create(context)
        self._mosaic, self._live, self._needs_distance = mosaic, batch.live, needs_distance
        self._estimate = Estimate.blank(batch.rows)

    def reset(self, rows: np.ndarray) -> None:
        self._guest.reset(rows)

    def step(self, activity: Activity) -> Estimate:
        guest, live = self._guest, self._live
        result = guest.call("step", activity.rate_hz.dense(self._mosaic))
        names = "direction", "strength_hz"
        direction, strength_hz, distance_mm = _with_distance(guest, result, names)
        if distance_mm is None and self._needs_distance:
            raise InputError(
                f"{guest.name}: step() must return (direction, strength_hz, distance_mm) for a "
                'policy that ranges by disparity. Add that, or set policy.range_from = "elevation".'
            )
        direction = guest.checked("direction", direction, (len(live), 3), live)
        strength_hz = guest.checked("strength_hz", strength_hz, live.shape, live, least=0)
        length = np.linalg.norm(direction, axis=1)
        self._estimate.direction[:] = direction / np.where(length > 0, length, 1)[:, None]
        self._estimate.strength_hz[:] = np.where(length > 0, strength_hz, 0)
        self._estimate.distance_mm[:] = _checked_distance(guest, distance_mm, live)
        return self._estimate


class _PolicyAdapter:
    def __init__(
        self, settings: PlugIn, body: BodySettings, stance: Stance, senses: Senses, batch: Batch
    ) -> None:
        self._guest = settings.create(Context(batch, "plug-in policy"))
        self._body, self._stance, self._senses, self._live = body, stance, senses, batch.live
        self._command = Command.blank(batch.rows)

    def reset(self, rows: np.ndarray) -> None:
        self._guest.reset(rows)

    def step(self, estimate: Estimate) -> Command:
        guest, live, command = self._guest, self._live, self._command
        percept = Percept(
            direction=estimate.direction.copy(),
            strength_hz=estimate.strength_hz.copy(),
            ready=self._senses.ready.copy(),
            still_s=self._senses.still_s.copy(),
            head_fixed=self._stance.head_fixed,
            eye_height_mm=self._stance.eye_height_mm,
            reach_mm=self._body.reach_mm,
            distance_mm=estimate.distance_mm.copy(),
        )
        names = "action", "azimuth_deg", "elevation_deg", "advance_mm"
        *given, distance_mm = _with_distance(guest, guest.call("step", percept), names)
        for name, theirs in zip(names, given, strict=True):
            least = 0 if name == "advance_mm" else -np.inf
            values = guest.checked(name, theirs, live.shape, live, least)
            if name == "action" and not np.isin(values, range(TURN_AND_STRIKE + 1)).all():
                raise InputError(f"{guest.name}: action must be 0, 1, 2 or 3.")
            getattr(command, name)[:] = values
        command.distance_mm[:] = command.length_mm[:] = _checked_distance(guest, distance_mm, live)
        return command
