"""The salamander ganglion cells of Liu et al. 2017, Nat Commun 8:149, and their checkerboard.

The folder holds `y.npy.gz` (spike counts per frame) and `centers.txt`, as in `Liu_et_al_2017/` of
github.com/huangziwei/data_RFEst. The frame rate and the pixels' size are assumed.
"""

import gzip
from pathlib import Path

import numpy as np

from preycapture.core.kernels.jit import kernel
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.movie import Movie

FRAME_RATE_HZ = 30.0
DEG_PER_PX = 30 / MosaicSettings().um_per_deg
WIDTH, HEIGHT, SEED = 200, 150, 10_000


class Recording:
    def __init__(self, folder: Path) -> None:
        with gzip.open(folder / "y.npy.gz") as file:
            self.counts = np.load(file)  # (cells, frames)
        self._centres = np.loadtxt(folder / "centers.txt").astype(int)
        kept = folder / "checkerboard.npy"
        if not kept.exists():
            np.save(kept, _checkerboard(self.counts.shape[1]))
        self._bits = np.load(kept, mmap_mode="r")

    def movie(self, cell: int, side_px: int = 32) -> Movie:
        """The part of the screen around one cell."""
        x, y = np.clip(self._centres[cell] - side_px // 2, 0, [WIDTH - side_px, HEIGHT - side_px])
        bright = np.unpackbits(self._bits[:, x : x + side_px], axis=2, bitorder="little")
        contrast = bright[:, :, y : y + side_px].view(np.int8) * np.int8(2) - np.int8(1)
        return Movie(contrast, DEG_PER_PX, FRAME_RATE_HZ)


@kernel
def _checkerboard(frames: int) -> np.ndarray:
    """One bit a pixel, from Park and Miller's generator with a Bays-Durham shuffle of 32."""
    modulus, state = 2**31 - 1, SEED
    waiting = np.zeros(40, np.int64)
    for place in range(39, -1, -1):
        state = waiting[place] = state * 16807 % modulus
    drawn, bits = waiting[0], np.zeros((frames, WIDTH, (HEIGHT + 7) // 8), np.uint8)
    for frame in range(frames):
        for x in range(WIDTH):
            for y in range(HEIGHT):
                state, place = state * 16807 % modulus, drawn >> 26
                drawn, waiting[place] = waiting[place], state
                bits[frame, x, y >> 3] |= (drawn >> 30) << (y & 7)
    return bits
