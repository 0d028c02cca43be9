"""TRex's NPZ files."""

import re
from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.tracks.raw import CENTROID, Animal, Point, RawTracks, stated_rate

_UNSET_WIDTH_CM = 30


def from_npz(path: Path) -> RawTracks:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        x_names = [name for name in sorted(arrays) if re.fullmatch(r"X(#\w+)?|poseX\d+", name)]
        if not x_names or "frame" not in arrays:
            raise InputError(f"{path}: this NPZ file lacks TRex's 'frame' and 'X' arrays.")
        frame = arrays["frame"].astype(float).ravel()

        def column(name: str) -> np.ndarray:
            return arrays[name].astype(float).reshape(frame.shape)

        cm_per_px = stated_rate(arrays.get("cm_per_pixel"))
        is_calibrated = cm_per_px != 1  # TRex's default, which leaves pixels as they are
        mm_per_px = 10 * cm_per_px if cm_per_px and is_calibrated else None
        is_lost = column("missing") > 0 if "missing" in arrays else False
        points = {}
        for name in x_names:
            x, y = np.where(is_lost, np.nan, column(name)), column(name.replace("X", "Y", 1))
            if name.startswith("pose"):  # these stay in pixels
                points[name.replace("X", "")] = Point(x, y, mm_per_unit=mm_per_px)
            else:
                label = name.partition("#")[2] or "head"
                points[label] = Point(x, y, mm_per_unit=10.0 if is_calibrated else None)
        name = str(arrays["id"].item()) if "id" in arrays else "1"
        animal = Animal(name, points, frame, column("time") if "time" in arrays else None)
        best = next((own for own in ("wcentroid", "pcentroid", "head") if own in points), CENTROID)
        fps = stated_rate(arrays.get("frame_rate"))
        width_px = arrays["video_size"].ravel()[0] if "video_size" in arrays else np.nan

    doubt = ""
    if cm_per_px is None:
        doubt = "The file states no unit, so cm is assumed. If it has pixels, give --mm-per-px."
    elif np.isclose(cm_per_px * width_px, _UNSET_WIDTH_CM, rtol=1e-3):
        doubt = (
            f"The scale makes the video {_UNSET_WIDTH_CM} cm wide, which TRex assumes if it was "
            "never set. If it was not, give --mm-per-px."
        )
    return RawTracks("TRex", [animal], best, fps=fps, mm_per_px=mm_per_px, scale_doubt=doubt)
