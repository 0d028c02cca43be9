"""Recordings. Frames go to the file as they come, so memory stays flat."""

import importlib
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import numpy as np
from PIL import GifImagePlugin, Image

from preycapture.core.errors import InputError, import_extra
from preycapture.core.video import Mp4Writer
from preycapture.viewer.theme import Colour

_CLEAR = 255  # the GIF index that lets the frame before show through
# Browsers and most players need yuv420p, which needs even sides, and the index at the start.
_H264 = (
    "-c:v libx264 -crf 18 -preset veryfast -pix_fmt yuv420p -vf pad=ceil(iw/2)*2:ceil(ih/2)*2 "
    "-movflags +faststart"
)
_MOST_EMBEDDED_MB = 20


def check_target(path: Path) -> None:
    """Refuse a file that cannot be recorded to, before any work is done."""
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"--record: {path} must end in .mp4 or .gif.")
    if path.exists():
        raise InputError(f"--record: {path} exists already. Delete it, or choose another name.")
    if path.suffix.lower() == ".mp4":
        import_extra("imageio_ffmpeg", "video", "A GIF can be recorded as it is, but an MP4")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    path.unlink()


def open_recording(path: Path, size: tuple[int, int], palette: list[Colour]) -> "Gif | Mp4Writer":
    if path.suffix.lower() == ".gif":
        return Gif(path, size, palette)
    return Mp4Writer(path, size, 30, "rgb24", _H264)


def show_in_notebook(path: Path) -> None:
    """Play it under the cell, if this is one. A large file is linked, not embedded."""
    ipython = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        return
    display = importlib.import_module("IPython.display")
    is_small = path.stat().st_size <= _MOST_EMBEDDED_MB * 1e6
    if path.suffix.lower() == ".mp4":
        source = str(path) if is_small else quote(path.as_posix())
        display.display(display.Video(source, embed=is_small, mimetype="video/mp4"))
    elif is_small:
        display.display(display.Image(path.read_bytes(), format="gif"))
    else:
        display.display(display.Image(url=quote(path.as_posix())))


class Gif:
    """One palette serves all frames, and each frame holds only the pixels that changed."""

    fps = 20

    def __init__(self, path: Path, size: tuple[int, int], palette: list[Colour]) -> None:
        self._path = path
        self._palette = Image.new("P", size)
        self._palette.putpalette(np.array(palette[:_CLEAR], np.uint8).tobytes())
        self._shown = np.full(size[::-1], _CLEAR, np.uint8)
        table = Image.new("P", size)
        table.putpalette(np.resize(np.array(palette[:_CLEAR], np.uint8), (256, 3)).tobytes())
        self._file = path.open("xb")
        self._write(GifImagePlugin.getheader(table, info={"loop": 0})[0])

    def add(self, rgb: np.ndarray) -> None:
        image = Image.fromarray(rgb).quantize(palette=self._palette, dither=Image.Dither.NONE)
        indices = np.asarray(image)
        changed, self._shown = indices != self._shown, indices
        changed[0, 0] |= not changed.any()  # a frame cannot be empty
        rows, columns = np.flatnonzero(changed.any(axis=1)), np.flatnonzero(changed.any(axis=0))
        area = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        patch = Image.fromarray(np.where(changed[area], indices[area], np.uint8(_CLEAR)))
        timing = {"duration": 1000 // self.fps, "transparency": _CLEAR, "disposal": 1}
        corner = int(columns[0]), int(rows[0])
        self._write(GifImagePlugin.getdata(patch, corner, **timing))

    def close(self) -> None:
        if not self._file.closed:
            self._write([b";"])
            self._file.close()

    def _write(self, pieces: list[bytes]) -> None:
        """A file that the disk has no room for is not left half written."""
        try:
            self._file.writelines(pieces)
            self._file.flush()
        except OSError as error:
            with suppress(OSError):
                self._file.close()
            self._path.unlink(missing_ok=True)
            words = f"{error.strerror}, so it was not saved"
            raise OSError(error.errno, words, str(self._path)) from None
