"""The retina: a close-up around the fly's image, the whole mosaic, and their colour scale."""

import cmath
import math
from typing import Any

import numpy as np

from preycapture.kernels import sphere
from preycapture.viewer import captions, sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.hunt import Hunt, Moment
from preycapture.viewer.scales import Limit, round_up, side
from preycapture.viewer.sky import SkyMap

_CROSS = np.array([-7, 7, np.nan, -7j, 7j])
_SQUARE = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j, 1 + 1j])
_TEXTURE_GREY = (176, 176, 176)
_ROOM_FOR_WHOLE = 190  # in a lower panel, the close-up needs all the height


class RetinaPanel:
    def __init__(self, hunt: Hunt) -> None:
        self._hunt, self._colour = hunt, theme.rgb(hunt.colour)
        self._top_hz, self._peak_hz = Limit(10.0), 0.0
        self._half_deg, self._time_s = math.nan, 0.0
        self._reading: tuple[Any, tuple[str, str]] = (None, ("", ""))
        self.mosaic = hunt.simulation.mosaic
        self._cells_deg = _on_the_whole(self.mosaic.centres)
        self._field = hunt.simulation.setup.agent.mosaic
        self._spacing_deg = math.sqrt(self._field.cell_area_deg2 * 2 / math.sqrt(3))

    def draw(
        self, canvas: Canvas, box: Box, moment: Moment, shows_gain: bool, read_s: float
    ) -> None:
        """The lead is written out as its mean over `read_s`, and changes only that often."""
        self._adapt(moment)
        self._read(moment, max(read_s, self._hunt.simulation.batch.step_s))
        aspect = (self._field.highest_deg - self._field.lowest_deg) / self._field.width_deg
        whole = None
        if box.width > 1.45 * box.height:
            close, rest = box.columns([1.5, 1], 8)
            whole, scale = rest.split_rows(min(rest.width * aspect + 18, rest.height - 56), 6)
        else:
            close, scale = box.split_rows(-32, 2)
            if box.height > _ROOM_FOR_WHOLE:
                close, whole = close.split_rows(-min(box.width * aspect, 0.2 * box.height) - 18)

        if not shows_gain:
            levels, full = moment.rate_hz / self._top_hz.value, self._colour
            labels = "Firing (Hz)", "0", f"≥{self._top_hz.value:g}"
        else:
            levels = np.zeros(len(moment.rate_hz)) if moment.gain is None else 1 - moment.gain
            full, labels = theme.GAIN, ("Gain", "1", "0")
        with canvas.within(close):
            self._close_up(canvas, close, moment, levels, full)
        if whole:
            label, whole = whole.split_rows(18)
            canvas.keep(label, theme.WHITE, _whole_label, self._field.width_deg)
            with canvas.within(whole):
                self._whole(canvas, whole, moment, levels, full)
        canvas.outline(close, theme.RULE)
        if shows_gain and moment.gain is None:
            canvas.keep(scale, theme.WHITE, captions.caption, "This retina reports no gain")
        else:
            canvas.keep(scale, theme.WHITE, _colour_scale, full, *labels)

    def _adapt(self, moment: Moment) -> None:
        """Let the colour scale and the close-up's width follow the fly, unhurriedly."""
        passed_s, self._time_s = moment.time_s - self._time_s, moment.time_s
        is_new = math.isnan(self._half_deg) or passed_s < -0.05
        share = min(max(passed_s, 0.0) / 0.5, 1.0)
        self._peak_hz += (float(moment.rate_hz.max()) - self._peak_hz) * share
        self._top_hz.fit(self._peak_hz)
        radius_deg = math.degrees(moment.radius_rad[self._hunt.target])
        wanted_deg = min(1.7 * radius_deg + 1.2 * self._hunt.simulation.mosaic.sigma_deg, 70)
        now = self._hunt.trace[-1]
        lag_deg = 0.1 * now["speed_deg_s"]  # room for an estimate 100 ms late, or as late as it is
        lag_deg = max(lag_deg, 1.4 * abs(now["lead_deg"])) if now["steady"] else lag_deg
        wanted_deg = max(wanted_deg, min(lag_deg + 2, 15))
        self._half_deg = wanted_deg if is_new else self._half_deg
        self._half_deg += (wanted_deg - self._half_deg) * share

    def _close_up(
        self, canvas: Canvas, box: Box, moment: Moment, levels: np.ndarray, full: theme.Colour
    ) -> None:
        hunt, simulation = self._hunt, self._hunt.simulation
        prey = moment.direction[hunt.target]
        sky, shot = SkyMap(prey), Shot(0j, min(box.width, box.height) / (2 * self._half_deg))
        background = simulation.world.view.background
        if background is None:
            canvas.fill(box, theme.WHITE)
        else:
            canvas.image(box, sky.texture(background, hunt.row, shot.grid(box, 8), _TEXTURE_GREY))
        corner_deg = math.hypot(box.width, box.height) / 2 / shot.scale + self._spacing_deg
        centres = simulation.mosaic.centres
        near = np.flatnonzero(centres @ prey > math.cos(math.radians(min(corner_deg, 170))))
        canvas.discs(
            shot.to_box(box, sky.flat(centres[near])),
            (0.44 if background is None else 0.36) * self._spacing_deg * shot.scale,
            theme.ramp(theme.QUIET_CELL, full, levels[near]),
        )
        marks = [*moment.direction, moment.estimate, prey + 1e-3 * np.array(hunt.course)]
        *places, believed, ahead = shot.to_box(box, sky.flat(np.array(marks))).tolist()
        radii = [math.degrees(radius_rad) * shot.scale for radius_rad in moment.radius_rad]
        for place, radius in zip(places, radii, strict=True):
            if abs(place - box.centre) < radius + box.width + box.height:
                canvas.discs(place, radius, theme.INK, 0.12)
                canvas.ring(place, radius, 3, theme.INK)
        canvas.line(box.centre + _CROSS, 2, theme.INK)
        if hunt.trace["speed_deg_s"][-1] > 0.5:
            way, radius = cmath.rect(1, cmath.phase(ahead - box.centre)), radii[hunt.target]
            sprites.arrow(
                canvas, box.centre + way * radius, box.centre + way * (radius + 30), 3, theme.INK
            )
        believed = believed if moment.estimate.any() else None
        if believed is not None:
            canvas.line([box.centre, believed], 3, theme.INK)
            sprites.estimate(canvas, believed, self._colour, 7.0)

        if box.width > 240:
            self._name_marks(canvas, box, radii[hunt.target], believed)

        words, more = self._reading[1]
        size = 18 if box.width > 250 else 14
        words += more if canvas.width(words + more, size, True) < box.width - 16 else ""
        canvas.text(words, box.at(0.5, 0) + 18j, size, align=0.5, bold=True, ground=theme.WHITE)
        length_deg = round_up(22 / shot.scale, (1, 2, 5))
        start = box.at(0, 1) + 10 - 13j
        end = start + length_deg * shot.scale
        canvas.line([start, end], 6, theme.WHITE)
        canvas.line([start, end], 3, theme.INK)
        canvas.text(f"{length_deg:g}°", end + 11, 14, ground=theme.WHITE)

    def _name_marks(
        self, canvas: Canvas, box: Box, radius: float, believed: complex | None
    ) -> None:
        """The fly's name goes above its ring, and the estimate's below, with a leader to it."""
        room = box.inset(45, 44, 45, 36)
        above = box.centre - 1j * (radius + 13)
        if room.holds(above):
            canvas.text("fly", above, 14, align=0.5, ground=theme.WHITE)
        if believed is not None:
            below = complex(believed.real, max(box.centre.imag + radius + 16, believed.imag + 24))
            if room.holds(below):
                canvas.line([believed + 10j, below], 1.2, theme.INK)
                canvas.text("estimate", below, 14, align=0.5, ground=theme.WHITE)

    def _read(self, moment: Moment, span_s: float) -> None:
        hunt, more = self._hunt, ""
        when = hunt.result, span_s, int(hunt.time_s / span_s + 1e-6)
        if when == self._reading[0]:
            return
        if lead := hunt.recent_lead(span_s):
            lead_deg, speed_deg_s = lead
            words = f"{abs(lead_deg):.1f}° {side(lead_deg)}"
            if speed_deg_s > 8:  # of a slow fly, the time says little
                more = f" ({abs(lead_deg) / speed_deg_s * 1000:.0f} ms)"
        elif not moment.estimate.any():
            words = "no estimate"
        else:
            words = "fly barely moves" if hunt.is_still else "head moved"
        self._reading = when, (words, more)

    def _whole(
        self, canvas: Canvas, box: Box, moment: Moment, levels: np.ndarray, full: theme.Colour
    ) -> None:
        field = self._field
        height_deg = field.highest_deg - field.lowest_deg
        shot = Shot(
            1j * (field.lowest_deg + height_deg / 2),
            min(box.width / field.width_deg, box.height / height_deg),
        )
        radius = max(0.45 * self._spacing_deg * shot.scale, 0.6)
        canvas.keep(box, theme.WHITE, self._resting, shot, radius, beneath=box)
        active = np.flatnonzero(levels > 0.04)
        colours = theme.ramp(theme.RULE, full, levels[active])
        canvas.discs(shot.to_box(box, self._cells_deg[active]), 1.25 * radius, colours)
        marks = np.array([*moment.direction, moment.estimate])
        *others, believed = shot.to_box(box, _on_the_whole(marks)).tolist()
        prey, half = others.pop(self._hunt.target), max(self._half_deg * shot.scale, 4)
        canvas.discs(others, 2, theme.INK)
        canvas.line(prey + half * _SQUARE, 1.2, theme.INK)
        if moment.estimate.any() and abs(believed - prey) > half:  # it has left the close-up
            sprites.estimate(canvas, believed, self._colour, 2.0)

    def _resting(self, canvas: Canvas, box: Box, shot: Shot, radius: float) -> None:
        canvas.discs(shot.to_box(box, self._cells_deg), radius, theme.RULE)


def _on_the_whole(directions: np.ndarray) -> np.ndarray:
    azimuth_deg, elevation_deg = sphere.to_angles_deg(directions)
    return 1j * elevation_deg - azimuth_deg


def _whole_label(canvas: Canvas, box: Box, width_deg: float) -> None:
    words = f"Whole mosaic, {width_deg:g}° wide"
    captions.caption(
        canvas, box, words if canvas.width(words, 13) < box.width else "Whole mosaic", 13
    )


def _colour_scale(
    canvas: Canvas, box: Box, full: theme.Colour, title: str, first: str, last: str
) -> None:
    top = box.at(0, 0) + 10j
    is_wide = box.width > 220 or box.height < 44
    indent = 0.0 if not is_wide else canvas.width("Firing (Hz)", 14) + 12
    canvas.text(title, top, 14)
    bar = Box(box.left + indent, box.top + (4 if is_wide else 21), box.width - indent, 11)
    canvas.image(bar, theme.ramp(theme.QUIET_CELL, full, np.linspace(0, 1, 32)[None]))
    canvas.text(first, bar.at(0, 1) + 10j, 13, theme.MUTED)
    canvas.text(last, bar.at(1, 1) + 10j, 13, theme.MUTED, align=1)
