from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.stimuli.open_loop import play
from preycapture.papers.chen import claims, experiments, findings, receptive_field
from preycapture.papers.chen.results import measure
from scripts import calibrate_chen

MODEL = CascadeSettings()


@pytest.fixture(scope="module")
def results():
    with pytest.MonkeyPatch.context() as patch:
        brief = partial(receptive_field.kernels, duration_s=120.0)
        patch.setattr(receptive_field, "kernels", brief)
        return measure(MODEL)


def holding(results):
    return {claim.id for claim in claims.judge(results) if claim.holds}


def test_the_calibrated_claims_hold(results):
    calibrated = {claim.id for claim in claims.judge(results) if claim.role == "calibrated"}
    assert holding(results) >= calibrated == {f"C{number}" for number in range(1, 9)}


def test_the_preset_is_near_the_papers_kernel_and_rates(results):
    faster = [results.series[experiments.Bar(speed)] for speed in experiments.SPEEDS_MM_S]
    peaks_hz = [each.smooth_hz for each in faster]
    assert peaks_hz == pytest.approx(experiments.SMOOTH_PEAKS_HZ, rel=0.25)
    assert faster[-1].onset_hz > 1.2 * faster[0].onset_hz
    assert list(calibrate_chen.kernel_shape(MODEL)) == pytest.approx(calibrate_chen.KERNEL, rel=0.1)


def test_flicker_returns_the_profile_in_space_and_weak_flicker_the_kernel(results):
    assert min(kernels.space.r for kernels in results.kernels.values()) > 0.95
    assert results.kernels[0.15].time.r > 0.9


def test_silence_is_no_later_and_smaller_burst(results):
    blind = replace(results, series=experiments.series(CascadeSettings(sensitivity=60.0)))
    assert blind.series[experiments.Bar(0.27, 0.25)].onset_hz == 0
    assert "C4" not in holding(blind)


def test_the_claims_can_fail(results):
    bare = CascadeSettings(rectify=False, bipolar_gain_control=False, ganglion_gain_control=False)
    starts = results.starts.rename(columns={"grow": "shrink", "shrink": "grow"})
    worse = replace(
        results,
        series=experiments.series(bare),
        gains=experiments.gains(bare),
        starts=starts.set_axis(starts.index + 324),
    )
    assert holding(worse) <= {"C8", "C9"}


@pytest.mark.parametrize(("motion", "tolerance"), [("onset", 0.01), ("smooth", 0.06)])
def test_the_line_and_the_mosaic_agree_on_a_long_bar(motion, tolerance):
    # Wide enough for the surround, with one cell exactly at the origin.
    patch = MosaicSettings(sigma_um=90, jitter=0, width_deg=60, lowest_deg=-30, highest_deg=30)
    movie, _ = experiments.stimulus(motion, experiments.STANDARD)
    response = play(movie, MODEL, patch, step_s=experiments.STEP_S)
    mosaic_hz = response.rate_hz[:, np.hypot(response.azimuth_deg, response.elevation_deg).argmin()]
    line_hz = experiments.raw(motion, MODEL).rate_hz
    assert np.abs(mosaic_hz - line_hz).max() < tolerance * line_hz.max()


@pytest.mark.slow
def test_every_figure_has_data(results):
    plates = [plate for section in findings.sections(results) for plate in section.plates]
    assert len({plate.name for plate in plates}) == 6
    assert all(axes.has_data() for plate in plates for axes in plate.figure.axes)
