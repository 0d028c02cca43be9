"""Whether the two eyes follow the same fly, which only an onlooker can know."""

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.model.agent.body import Body
from preycapture.model.agent.readout import Readout
from preycapture.model.agent.signals import Estimate
from preycapture.model.world.world import World


class Pairing:
    """`mispaired` is 1 in a row whose present act began within `memory_s` of a step in which the
    brain paired lines of sight to different flies. It is NaN if the brain has no such lines."""

    def __init__(
        self, world: World, readout: Readout, body: Body, memory_s: float, batch: Batch
    ) -> None:
        self.mispaired = np.full(batch.rows, np.nan if readout.stereo is None else 0.0)
        self._readout = readout
        self._last_s = np.zeros(batch.rows)
        self.can_err = readout.stereo is not None and world.arena.flies > 1
        if readout.stereo is not None:
            self._step = Bound(
                _step,
                tuple(view.direction for view in world.views),
                readout.stereo.is_paired,
                body.act,
                batch.live,
                batch.tick,
                batch.step_s,
                memory_s,
                self._last_s,
                self.mispaired,
            )

    def reset(self, rows: np.ndarray) -> None:
        self._last_s[rows] = -np.inf

    def step(self) -> None:
        self._step(self._readout.lines)


@helper
def _nearest_fly(images: np.ndarray, line: Estimate, row: int) -> int:
    sight, nearest, best = sphere.take(line.direction[row]), 0, -2.0
    for fly in range(images.shape[1]):
        cosine = sphere.dot(sight, sphere.take(images[row, fly]))
        if cosine > best:
            nearest, best = fly, cosine
    return nearest


@step_kernel
def _step(
    lines: tuple[Estimate, Estimate],
    images: tuple[np.ndarray, np.ndarray],
    is_paired: np.ndarray,
    acts: np.ndarray,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    memory_s: float,
    last_s: np.ndarray,
    mispaired: np.ndarray,
) -> None:
    for row in range(len(live)):
        if not live[row]:
            continue
        now_s = tick[row] * step_s
        left, right = _nearest_fly(images[0], lines[0], row), _nearest_fly(images[1], lines[1], row)
        if is_paired[row] and left != right:
            last_s[row] = now_s
        if acts[row]["commit_s"] == now_s:
            mispaired[row] = now_s - last_s[row] <= memory_s + step_s / 2
