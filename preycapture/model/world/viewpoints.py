"""The prey as it looks from one place: from the middle of the head, or from one of two eyes."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.view import Background, Eye, View
from preycapture.model.world.bodies import Headings, axis_at, image
from preycapture.model.world.scene import Scene, prey_at, sample_at


class Prey(NamedTuple):
    """All that decides how the flies look."""

    scene: Scene
    headings: Headings
    held_mm: np.ndarray  # (rows, flies) the distance that sets an image's size; 0 for the true one


class Viewpoint:
    """One of two eyes. A delayed eye sees the prey as it was, from where the head then stood."""

    def __init__(self, eye: Eye, prey: Prey, background: Background | None, batch: Batch) -> None:
        if eye.is_covered:
            background = None
        elif background is not None:
            background = background._replace(ahead_rad=np.zeros(batch.rows))
        self.eye = eye
        self.view = View.blank(batch.rows, prey.held_mm.shape[1], background)
        self.heading_rad = np.zeros(batch.rows)  # the way that it looked, through its prism
        delay_steps = eye.delay_s / batch.step_s
        self._look = Bound(
            _look,
            batch.live,
            batch.tick,
            batch.step_s,
            delay_steps,
            eye.left_mm,
            eye.prism_rad,
            prey,
            np.zeros((batch.rows, int(delay_steps) + 2, 3)),
            self.heading_rad,
        )

    def step(self) -> None:
        if not self.eye.is_covered:
            self._look(self.view)


@helper
def show(
    view: View,
    prey: Prey,
    row: int,
    fly: int,
    time_s: float,
    eye_mm: sphere.Vector,
    facing: tuple[float, float],
) -> None:
    """Put a fly's image in the view. `eye_mm` is the eye's offset from where the head now is, and
    `facing` the cosine and sine of its heading."""
    scene, (cosine, sine) = prey.scene, facing
    radius_mm, half_length_mm = scene.radius_mm[row], scene.half_length_mm[row]
    from_head_mm = prey_at(scene, row, fly, time_s)[0]
    offset_mm = sphere.blend(1.0, from_head_mm, -1.0, eye_mm)
    distance_mm = sphere.length(offset_mm)
    as_if_mm = prey.held_mm[row, fly] or distance_mm
    if half_length_mm > radius_mm:
        axis = axis_at(prey.headings, row, fly, sample_at(scene.path_mm, time_s), from_head_mm)
        offset_mm = sphere.scaled(as_if_mm / distance_mm, offset_mm)
        seen, ahead, wide_rad, long_rad = image(offset_mm, axis, radius_mm, half_length_mm)
        ahead = sphere.turned(sphere.scaled(long_rad, ahead), cosine, -sine)
        sphere.put(view.long_axis_rad[row, fly], ahead)
        sphere.put(view.direction[row, fly], sphere.turned(seen, cosine, -sine))
        view.radius_rad[row, fly] = wide_rad
    else:
        seen = sphere.turned(offset_mm, cosine / distance_mm, -sine / distance_mm)
        sphere.put(view.direction[row, fly], (seen[0], seen[1], seen[2] / distance_mm))
        view.radius_rad[row, fly] = math.asin(radius_mm / as_if_mm)


@step_kernel
def _look(
    view: View,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    delay_steps: float,
    left_mm: float,
    prism_rad: float,
    prey: Prey,
    past_heads: np.ndarray,
    heading_rad: np.ndarray,
) -> None:
    """`past_heads` is a ring of the head's poses, a step apart."""
    head, ring = prey.scene.head, past_heads.shape[1]
    for row in range(len(live)):
        if not live[row]:
            continue
        sphere.put(past_heads[row, tick[row] % ring], sphere.take(head[row]))
        has_arrived = tick[row] >= delay_steps - 1e-9
        then = max(tick[row] - delay_steps, 0.0)
        before, share = int(then), then % 1
        earlier, later = past_heads[row, before % ring], past_heads[row, (before + 1) % ring]
        x_mm, y_mm, head_rad = sphere.blend(
            1 - share, sphere.take(earlier), share, sphere.take(later)
        )
        eye_mm = (
            x_mm - head[row, 0] - left_mm * math.sin(head_rad),
            y_mm - head[row, 1] + left_mm * math.cos(head_rad),
            0.0,
        )
        heading_rad[row] = head_rad + prism_rad
        facing = math.cos(heading_rad[row]), math.sin(heading_rad[row])
        for fly in range(view.contrast.shape[1]):
            view.contrast[row, fly] = prey.scene.contrast[row] if has_arrived else 0.0
            show(view, prey, row, fly, then * step_s, eye_mm, facing)
