import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preycapture.lab.observations.display import Display
from preycapture.lab.schedules.painting import Look, Painter

DISPLAY = Display(distance_mm=30, screen_mm=(32, 24), screen_px=(32, 16), fps=60, eye_mm=(1, -2))


@given(st.floats(-15, 15), st.floats(-8, 8), st.floats(4, 7), st.floats(1, 4), st.floats(0, 180))
def test_each_pixel_has_the_light_of_a_finer_picture(x_mm, y_mm, short_mm, ratio, tilt_deg):
    shape = {"long_mm": ratio * short_mm, "short_mm": short_mm, "tilt_deg": tilt_deg}
    path = {key: np.array([own]) for key, own in ({"x_mm": x_mm, "y_mm": y_mm} | shape).items()}
    box, pixels = Painter(path, -1, DISPLAY, Look(gamma=1)).paint(0)
    image = np.full((16, 32), 128.0)
    image[box] = pixels

    right, down = ((np.arange(16 * side) + 0.5) / 16 - side / 2 for side in (32, 16))
    from_eye_mm = right - 1 + 1j * (2 - 1.5 * down[:, None])
    upright_mm = (from_eye_mm - complex(x_mm, y_mm)) * np.exp(-1j * np.radians(tilt_deg))
    outside = np.hypot(upright_mm.real / ratio, upright_mm.imag) > short_mm / 2
    light = outside.reshape(16, 16, 32, 16).mean(axis=(1, 3))
    assert np.abs(image / 127.5 - light).max() < 0.08
