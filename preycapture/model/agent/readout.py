"""From the firing of all channels to one estimate.

    left eye's channels ──join─▶ decoder ─line of sight─┐
                                                        ├─▶ stereo ─▶ estimate
    right eye's channels ─join─▶ decoder ─line of sight─┘

One eye needs no stereo. Nor does a plug-in decoder, which reads the cells of both eyes at once.
"""

from collections.abc import Sequence

import numpy as np

from preycapture.core.batch import Batch
from preycapture.model.agent.bursts import BurstSettings
from preycapture.model.agent.channels import Channel, Join
from preycapture.model.agent.plug_in import DecoderPlugIn
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.agent.signals import Estimate, Stance
from preycapture.model.agent.stereo import Stereo
from preycapture.model.retina.sheet import Activity

_EDGE_SIGMAS = 3  # how far from the end of a mosaic an estimate is still pulled inwards


class Readout:
    def __init__(
        self, agent: AgentSettings, stance: Stance, channels: Sequence[Channel], batch: Batch
    ) -> None:
        """It takes only the channels' layout. Their activity is given to `step`."""
        self.stereo: Stereo | None = None
        self.lines: tuple[Estimate, ...] = ()  # the left and the right eye's, if there is stereo
        ranging = agent.policy.ranging(stance)
        self._groups = [slice(None)]
        if agent.eyes.apart_mm and not isinstance(agent.decoder, DecoderPlugIn):
            self._groups = [slice(len(channels) // 2), slice(len(channels) // 2, None)]
            overlap_deg = min(agent.eyes.overlap_deg, agent.mosaic.width_deg)
            inner_edge_deg = overlap_deg / 2 - _EDGE_SIGMAS * agent.mosaic.sigma_deg
            self.stereo = Stereo(agent.eyes.apart_mm, inner_edge_deg, ranging, batch)
        reads_spikes = isinstance(agent.decoder, BurstSettings)
        self._joins = [
            Join(channels[group], batch, weighted=True, with_spikes=reads_spikes)
            for group in self._groups
        ]
        if isinstance(agent.decoder, DecoderPlugIn):
            cells = self._joins[0].cells
            self._decoders = [agent.decoder.build(cells, batch, ranging.by_disparity)]
        else:
            self._decoders = [agent.decoder.build(join.cells, batch) for join in self._joins]

    def reset(self, rows: np.ndarray) -> None:
        for decoder in self._decoders:
            decoder.reset(rows)

    def step(self, activities: Sequence[Activity]) -> Estimate:
        if len(activities) == 1:
            return self._decoders[0].step(activities[0])
        if self.stereo is None:
            return self._decoders[0].step(self._joins[0].step(activities))
        eyes = zip(self._decoders, self._joins, self._groups, strict=True)
        lines = tuple(decoder.step(join.step(activities[group])) for decoder, join, group in eyes)
        # A decoder overwrites its estimate, so the first pair serves for good.
        self.lines = self.lines or lines
        return self.stereo.step(self.lines)
