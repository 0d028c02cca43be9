import numpy as np
import pytest

from preycapture.core.errors import InputError
from preycapture.core.video import Mp4Writer

imageio_ffmpeg = pytest.importorskip("imageio_ffmpeg")


@pytest.fixture(scope="module")
def made(scheduled):
    disc = {"arena.speed_deg_s": 54, "arena.heading_deg": 30, "duration_s": 1.0, "settle_s": 0.5}
    return scheduled(strikes=2, settings=disc, screen_mm=(121, 75), screen_px=(121, 75), fps=20)


def test_a_movie_emits_the_light_of_its_ellipses(made, tmp_path):
    gamma = 2.4
    folder = made.save_movies(tmp_path, gamma=gamma, photodiode_mm=4, photodiode_corner="top-right")
    for trial in made.trials.itertuples():
        about, *frames = imageio_ffmpeg.read_frames(str(folder / f"{trial.trial}.mp4"))
        assert about["fps"] == 20 and len(frames) == trial.frames
        levels = np.frombuffer(b"".join(frames), np.uint8).reshape(-1, 75, 121, 3)[..., 1].copy()
        assert list(levels[:4, 0, -1]) == [255, 0, 255, 0]
        grey = levels[0, 0, 0]
        assert (grey / 255) ** gamma == pytest.approx(0.5, abs=0.005)
        levels[:, :4, -4:] = grey
        covered = ((levels / grey) ** gamma - 1) / trial.contrast
        area, path = covered.sum(axis=(1, 2)), made.paths[made.paths["trial"] == trial.trial]
        assert np.allclose(area, np.pi / 4 * path["long_mm"] * path["short_mm"], rtol=0.02)
        assert np.allclose(covered.sum(axis=1) @ np.arange(-60, 61) / area, path["x_mm"], atol=0.03)
        assert np.allclose(
            covered.sum(axis=2) @ -np.arange(-37, 38) / area, path["y_mm"], atol=0.03
        )
    with pytest.raises(InputError, match="has movies already, made with --gamma"):
        made.save_movies(tmp_path)


def test_interrupted_movies_go_on_where_they_stopped(made, tmp_path, monkeypatch):
    frames, add = [], Mp4Writer.add

    def until_interrupted(writer, frame):
        frames.append(writer.path.name)
        if len(frames) == 25:
            raise KeyboardInterrupt
        add(writer, frame)

    monkeypatch.setattr(Mp4Writer, "add", until_interrupted)
    with pytest.raises(KeyboardInterrupt):
        made.save_movies(tmp_path)
    assert [path.name for path in tmp_path.rglob("*.mp4")] == ["1.mp4"]
    folder = made.save_movies(tmp_path)
    assert frames[25:] == ["2.mp4"] * 20
    assert len(list(imageio_ffmpeg.read_frames(str(folder / "2.mp4")))) == 1 + 20


def test_movies_that_would_mislead_are_refused(made, scheduled, tmp_path):
    with pytest.raises(InputError, match="would hide the disc"):
        made.save_movies(tmp_path, photodiode_mm=60)
    with pytest.raises(InputError, match="256 grey levels"):
        scheduled(settings={"arena.contrast": -0.004}).save_movies(tmp_path)
    assert not any(tmp_path.iterdir())
