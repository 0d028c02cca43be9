"""The command on a real X server, with an animal that sees only the pixels."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from PIL import ImageGrab, features

from preycapture.lab.observations.measured import read_measured
from preycapture.lab.schedules.painting import Look, Painter, columns_of
from preycapture.lab.schedules.schedule import schedule

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool") and features.check("xcb")),
    reason="Xvfb or xdotool is absent",
)
GREY, PATCH_PX = 180, 16  # half of white at a gamma of 2, and 4 mm


@pytest.fixture
def x_display():
    words = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "320x200x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_a_clicker_that_sees_only_pixels_is_read_back(x_display, tmp_path):
    slow = {"arena.speed_deg_s": 6, "arena.size_deg": 12, "duration_s": 10, "settle_s": 5}
    screen = {"screen_mm": (80, 50), "screen_px": (320, 200), "eye_mm": (2, -1), "fps": 30}
    made = schedule("contrast", strikes=4, distance_mm=30, settings=slow, **screen)
    env = os.environ | {"DISPLAY": x_display, "SDL_VIDEODRIVER": "x11"}
    words = f"present {made.save(tmp_path / 'made').name} --animal bot --out bot --start"
    words += " --gamma 2 --photodiode-mm 4 --interval-s 0.2"

    def look():
        image = np.asarray(ImageGrab.grab(xdisplay=x_display))[..., 1].copy()
        patch = image[:PATCH_PX, :PATCH_PX].copy()
        image[:PATCH_PX, :PATCH_PX] = GREY
        return image, patch, 0 < (image != GREY).mean() < 0.1

    seen, end_s = [], time.monotonic() + 120
    command = [sys.executable, "-m", "preycapture", *words.split()]
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True) as rig:
        try:
            while rig.poll() is None and time.monotonic() < end_s and len(seen) < 4:
                time.sleep(0.05)
                if look()[2]:
                    time.sleep(0.3)
                    seen.append(look())
                    y, x = np.argwhere(seen[-1][0] != GREY).mean(axis=0).round().astype(int)
                    subprocess.run(
                        f"xdotool mousemove {x} {y} click 1".split(), env=env, check=True
                    )
                    while len(seen) < 4 and look()[2] and time.monotonic() < end_s:
                        time.sleep(0.01)
            said = rig.communicate(timeout=30)[0]
        finally:
            rig.kill()
    assert rig.returncode == 0 and "in 4 of 4 trials" in said and "came late" in said

    strikes, paths = (
        pd.read_csv(tmp_path / "bot" / f"{name}.csv") for name in ("strikes", "paths")
    )
    whole = 0
    for strike, (image, patch, _) in zip(strikes.itertuples(), seen, strict=True):
        path = paths[paths["trial"] == strike.trial]
        off_mm = np.hypot(path["x_mm"] - strike.strike_x_mm, path["y_mm"] - strike.strike_y_mm)
        assert off_mm.min() < 0.3 and 0.25 < strike.impact_s < path["time_s"].max() + 1
        assert image.min() == round(255 * (0.5 + strike.contrast / 2) ** 0.5)
        painter = Painter(columns_of(path), strike.contrast, made._display, Look(gamma=2))
        for at, frame in enumerate(path["frame"]):
            movie = np.full_like(image, GREY)
            box, movie_pixels = painter.paint(at)
            movie[box] = movie_pixels
            whole += (movie == image).all() and (patch == 255 * (1 - frame % 2)).all()
    assert whole >= 2  # without sync, a look may catch half of each of two frames
    angles = read_measured(tmp_path / "bot").angles
    assert len(angles) == 4 and np.allclose(angles["size_deg"], 12, atol=0.1)
    assert (angles["error_along_deg"] < 0.5).all() and (
        angles["error_across_deg"].abs() < 0.5
    ).all()
