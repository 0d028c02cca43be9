"""Recordings and screenshots. Frames go to the file as they come, so memory stays flat."""

import itertools
from pathlib import Path

import numpy as np
from PIL import GifImagePlugin, Image

from preycapture.core.errors import InputError, import_extra
from preycapture.viewer.theme import Colour

_CLEAR = 255  # the GIF index that lets the frame before show through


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


def open_recording(path: Path, size: tuple[int, int], palette: list[Colour]) -> "Gif | Mp4":
    return Gif(path, size, palette) if path.suffix.lower() == ".gif" else Mp4(path, size)


class Gif:
    """One palette serves all frames, and each frame holds only the pixels that changed."""

    fps = 20

    def __init__(self, path: Path, size: tuple[int, int], palette: list[Colour]) -> None:
        self.size = size
        self._palette = Image.new("P", size)
        self._palette.putpalette(np.array(palette[:_CLEAR], np.uint8).tobytes())
        self._shown = np.full(size[::-1], _CLEAR, np.uint8)
        table = Image.new("P", size)
        table.putpalette(np.resize(np.array(palette[:_CLEAR], np.uint8), (256, 3)).tobytes())
        self._file = path.open("xb")
        self._file.writelines(GifImagePlugin.getheader(table, info={"loop": 0})[0])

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
        self._file.writelines(GifImagePlugin.getdata(patch, corner, **timing))

    def close(self) -> None:
        with self._file:
            self._file.write(b";")


class Mp4:
    fps = 30

    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        ffmpeg = import_extra("imageio_ffmpeg", "video", "Recording MP4")
        self.size, self._path = size, path
        self._frames = ffmpeg.write_frames(
            str(path.resolve()),  # so that ffmpeg takes no name for a flag or a protocol
            size,
            fps=self.fps,
            codec="libx264",
            quality=None,
            macro_block_size=1,
            ffmpeg_log_level="error",
            # Players need even sides.
            output_params=[
                "-crf",
                "18",
                "-preset",
                "veryfast",
                "-vf",
                "pad=ceil(iw/2)*2:ceil(ih/2)*2",
            ],
        )
        self._frames.send(None)

    def add(self, rgb: np.ndarray) -> None:
        try:
            self._frames.send(rgb)
        except OSError:
            raise InputError(f"{self._path}: ffmpeg stopped. Is the disk full?") from None

    def close(self) -> None:
        self._frames.close()


def save_screenshot(rgb: np.ndarray, folder: Path) -> Path:
    for number in itertools.count(1):
        path = folder / f"preycapture-{number}.png"
        try:
            with path.open("xb") as file:
                Image.fromarray(rgb).save(file, "PNG")
        except FileExistsError:
            continue
        break
    return path
