import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.core.kernels import sphere
from preycapture.model.agent.attention import AttentionSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.sheet import Activity, Sheet
from tests.helpers import log_of

MOSAIC = MosaicSettings().build()
PLAIN = {"arena.background.contrast": 0}


def blob(azimuth_deg, peak_hz, elevation_deg=-15):
    cosine = MOSAIC.centres @ sphere.to_vectors(azimuth_deg, elevation_deg)
    rate_hz = peak_hz * np.exp(-0.5 * (np.degrees(np.arccos(np.minimum(cosine, 1))) / 2) ** 2)
    return np.where(rate_hz > 0.01, rate_hz, 0)


def attend(frames, **keys):
    decoder = AttentionSettings(**keys).build(MOSAIC, Batch(1, 0.005))
    activity = Activity(Sheet.blank(1, MOSAIC))
    for rate_hz in frames:
        activity.rate_hz.fill(MOSAIC, rate_hz[None])
        estimate = decoder.step(activity)
        yield estimate.direction[0].copy(), estimate.strength_hz[0]


def azimuths_deg(frames):
    return [sphere.to_angles_deg(direction)[0] for direction, _ in attend(frames)]


@given(st.integers(0, 10**6), st.floats(3, 90), st.floats(1, 3))
def test_attention_agrees_with_a_plain_reference(seed, window_deg, ratio):
    random = np.random.default_rng(seed)
    frames = random.exponential(10, (6, MOSAIC.cells)) ** 2
    flat, edge = np.cos(np.radians([0.8 * window_deg, 1.2 * window_deg]))

    def within(rate_hz, at):
        weighted = rate_hz * np.clip((MOSAIC.centres @ at - edge) / (flat - edge), 0, 1)
        return weighted @ MOSAIC.centres, weighted.sum()

    at = None
    read = attend(frames, window_deg=window_deg, switch_ratio=ratio)
    for rate_hz, (direction, strength_hz) in zip(frames, read, strict=True):
        vector, total_hz = within(rate_hz, MOSAIC.centres[rate_hz.argmax()])
        if at is not None and total_hz <= ratio * within(rate_hz, at)[1]:
            vector, total_hz = within(rate_hz, at)
        at = vector / np.linalg.norm(vector)
        assert direction == pytest.approx(at, abs=1e-4)
        assert strength_hz == pytest.approx(total_hz, rel=1e-3)


def test_attention_holds_its_prey_until_a_rival_is_clearly_stronger():
    frames = [blob(-20, 50) + blob(20, rival_hz) for rival_hz in (40, 65, 90, 45)]
    assert azimuths_deg(frames) == pytest.approx([-20, -20, 20, 20], abs=0.5)


def test_attention_finds_prey_that_jumped_and_reports_silence():
    assert azimuths_deg([blob(50, 50), blob(0, 5)]) == pytest.approx([50, 0], abs=0.5)
    _, (direction, strength_hz) = attend([blob(50, 50), blob(0, 0)])
    assert not direction.any()
    assert strength_hz == 0


def test_attention_leaves_the_aim_at_a_lone_fly_as_it_is():
    plain, windowed = (log_of("looming", agent=name) for name in ("lfn-pva", "lfn-attention"))
    assert abs(windowed["error_along_deg"] - plain["error_along_deg"]).max() < 0.05


def test_a_plain_pva_aims_between_two_flies_and_attention_does_not():
    shares = {}
    for agent in ("lfn-pva", "lfn-attention"):
        log = log_of("clutter", PLAIN | {"arena.flies": 2}, agent, trials=300)
        log = log[log["separation_deg"].between(20, 90)]
        detour_deg = log["error_deg"] + log["error_other_deg"] - log["separation_deg"]
        assert detour_deg.min() > -1e-3  # the triangle inequality
        shares[agent] = ((log["error_deg"] > 0.2 * log["separation_deg"]) & (detour_deg < 3)).mean()
    assert shares["lfn-pva"] > 0.25
    assert shares["lfn-attention"] < 0.02


def test_attention_recovers_after_head_turns_before_a_texture():
    settings = {"arena.flies": 2, "arena.background.contrast": 0.05, "arena.bearing_deg": 100}
    log = log_of("clutter", settings, "lfn-attention", trials=80)
    turned = log[(log["strike"] <= 1) & (log["first_act_s"] != log["commit_s"])]
    assert len(turned) > 30
    assert (turned["outcome"] == "hit").mean() > 0.7
