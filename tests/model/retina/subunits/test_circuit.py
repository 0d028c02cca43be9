import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.pooling import Pooling
from preycapture.model.retina.sheet import Sheet
from preycapture.model.retina.subunits.bipolars import NoisyFilter, gap_junctions
from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.retina.subunits.delay import Delay
from preycapture.model.retina.subunits.oscillator import fit
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.open_loop import play
from tests.helpers import begun, log_of, refusal
from tests.model.retina.subunits import reference

FIELD = MosaicSettings(width_deg=24, lowest_deg=-6, highest_deg=6)
MOSAIC = FIELD.build()
DISC = Disc(size_deg=4, speed_deg_s=30, azimuth_deg=8, still_s=0.1, duration_s=0.6)


def started(rows, step_s=0.005):
    batch = Batch(rows, step_s)
    batch.begin(np.arange(rows), np.arange(rows))
    return batch


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"coupling": 0.0},
        {"synapse": "linear", "coupling": 0.0},
        {"synapse": "sigmoid", "polarity": "on", "threshold": 0.0},
        {"surround": 0.0, "subunit_surround": 0.5, "jitter_seed": 3},
        {"surround": 0.8, "surround_delay_s": 0.032, "surround_size": 1.8},
        {"rise_s": 0.1, "decay_s": 0.03, "period_s": 1.0, "ceiling_hz": 50.0},
    ],
)
def test_the_kernels_match_the_plain_equations(changes):
    cell = SubunitSettings(noise=0.0, **changes)
    expected_hz = reference.rate_hz(cell, MOSAIC, DISC, 0.005)
    assert expected_hz.max() > 20
    error = abs(play(DISC, cell, MOSAIC).rate_hz - expected_hz).max() / expected_hz.max()
    assert error < (0.02 if cell.coupling else 0.005)  # the farthest gap junctions are left out


@pytest.mark.parametrize("step_s", [0.0002, 0.001, 0.005, 0.01])
def test_the_recursion_gives_equation_7(step_s):
    cell, batch = SubunitSettings(), started(1, step_s)
    stage = NoisyFilter(MOSAIC, batch, cell.kernel, 1, 0, sleep=False)
    stage.reset(np.arange(1))
    drive, expected, taps = Sheet.blank(1, MOSAIC), reference.kernel(cell, step_s), []
    for step in range(len(expected)):
        drive.fill(MOSAIC, np.full(MOSAIC.cells, step == 0))
        taps.append(stage.step(drive).value[0, 0, 0])
    assert abs(taps - expected).sum() < 0.003
    assert fit(cell.kernel, step_s)[1] < 0.002


def test_rates_converge_in_the_time_step_with_the_same_noise():
    fine = play(DISC, SubunitSettings(), MOSAIC, step_s=0.0005).rate_hz
    errors = [
        abs(play(DISC, SubunitSettings(), MOSAIC, step_s=step_s).rate_hz - fine[::skip]).max()
        for step_s, skip in ((0.01, 20), (0.005, 10), (0.001, 2))
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[1] < 0.02 * fine.max()
    assert errors[2] < 0.002 * fine.max()


def test_rough_sums_before_a_texture_are_within_a_hundredth_in_any_company():
    def rates_hz(rows, sleep=True):
        settings = {"arena.background.contrast": 0.1, "retina.sleep": sleep, "mosaic.width_deg": 60}
        simulation = begun("clutter", settings, "coupled-appleby", rows)
        steps = (simulation.step() for _ in range(60))
        return np.array([simulation.activity.rate_hz.dense(simulation.mosaic)[0] for _ in steps])

    exact_hz, rough_hz = rates_hz(1, sleep=False), rates_hz(1)
    assert 0 < abs(rough_hz - exact_hz).max() < 0.01 * exact_hz.max()
    assert np.array_equal(rough_hz, rates_hz(8))


def test_sleeping_changes_nothing_and_all_falls_silent():
    asleep, awake = (
        play(DISC, SubunitSettings(sleep=sleep), MOSAIC, duration_s=1.0).rate_hz
        for sleep in (True, False)
    )
    assert abs(asleep - awake).max() < 0.001 * awake.max()
    assert not asleep[-20:].any() and not awake[-20:].any()


def test_a_fly_wakes_few_subunits_and_they_go_back_to_sleep():
    simulation = begun("size-speed", agent="coupled-appleby")
    for _ in range(60):
        simulation.look()
        simulation.batch.tick += 1
    retina = simulation.channels[0].retina
    assert 0 < retina._filter._awake.filled[0] < 0.03 * retina.subunits.tiles
    for _ in range(70):
        pooled = retina.pool(Sheet.blank(1, retina.subunits))
        simulation.batch.tick += 1
    assert retina._filter._awake.filled[0] == pooled.filled[0] == 0


def test_on_cells_mirror_off_cells():
    bright = Disc(**vars(DISC) | {"contrast": 1.0})
    on = play(bright, SubunitSettings(polarity="on"), MOSAIC).rate_hz
    np.testing.assert_allclose(on, play(DISC, SubunitSettings(), MOSAIC).rate_hz, atol=0.01)


def test_a_disc_and_its_movie_agree():
    disc, movie = (play(one, SubunitSettings(), MOSAIC).rate_hz for one in (DISC, DISC.movie(0.1)))
    assert abs(disc - movie).max() < 0.02 * disc.max()


@given(gain=st.floats(0.01, 0.1), seed=st.integers(0, 1000))
def test_coupling_shares_current_and_evens_out_differences(gain, seed):
    subunits = SubunitSettings(surround=0.0).subunits_under(MOSAIC)
    coupling = Pooling(gap_junctions(subunits, gain, 1.6), subunits, started(2))
    sheet, current = Sheet.blank(2, subunits), np.ones((2, subunits.cells))
    current[0] = np.random.default_rng(seed).random(subunits.cells)
    sheet.fill(subunits, current)
    uneven, even = coupling.step(sheet).dense(subunits)
    assert uneven.sum() == pytest.approx(current[0].sum(), rel=1e-5)
    assert uneven.std() < current[0].std()  # the printed sign of equation 12 would raise it
    np.testing.assert_allclose(even, 1, atol=1e-5)


@pytest.mark.parametrize("contrast", [0.25, -1.0])
def test_noise_has_a_variance_proportional_to_the_response(contrast):
    cell, batch = SubunitSettings(), started(200, 0.01)
    stage = NoisyFilter(MOSAIC, batch, cell.kernel, 10, 0.2, sleep=True)
    stage.reset(np.arange(200))
    drive, responses = Sheet.blank(200, MOSAIC), []
    drive.fill(MOSAIC, np.full(MOSAIC.cells, contrast))
    for _ in range(42):
        responses.append(stage.step(drive).dense(MOSAIC))
        batch.tick += 1
    mean = 10 * contrast * reference.kernel(cell, 0.01).sum()
    earlier, noise = np.array(responses[-2:]) - mean
    assert abs(noise.mean()) < 0.01
    assert noise.var() == pytest.approx(0.2**2 * abs(mean), rel=0.05)
    for other in (earlier, np.roll(noise, 1, 0), np.roll(noise, 1, 1), np.roll(noise, 16, 1)):
        assert abs(np.corrcoef(noise.ravel(), other.ravel())[0, 1]) < 0.03


@given(delay_s=st.floats(0, 0.05))
def test_a_delay_shifts_a_ramp_and_forgets_the_last_trial(delay_s):
    batch, sheet = started(1), Sheet.blank(1, MOSAIC)
    delay = Delay(MOSAIC, batch, delay_s)
    for _ in range(2):
        batch.tick[:] = 0
        for tick in range(15):
            sheet.fill(MOSAIC, np.full(MOSAIC.cells, tick))
            late = delay.step(sheet).dense(MOSAIC)
            np.testing.assert_allclose(late, max(tick - delay_s / 0.005, 0), atol=1e-4)
            batch.tick += 1


def test_the_agent_catches_flies():
    log = log_of("foraging", agent="coupled-appleby", trials=30)
    assert (log["outcome"] == "hit").sum() >= 27


@pytest.mark.parametrize(("scenario", "trials"), [("foraging", 12), ("clutter", 3)])
def test_trials_do_not_depend_on_the_batch(scenario, trials):
    setup = begun(scenario, {"duration_s": 2.0, "mosaic.width_deg": 90}, "coupled-appleby").setup
    alone, together = (
        pd.DataFrame(Simulation(setup, 0, rows).play(np.arange(trials))).drop(columns="row")
        for rows in (1, trials)
    )
    pd.testing.assert_frame_equal(alone, together, check_exact=True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("retina.spacing_um=4", "subunits, and the limit is"),
        ("retina.coupling_um=200", "gap junctions, and the limit is"),
        ("retina.spacing_um=150", "too far apart"),
        ("mosaic.sigma_um=400", "lower mosaic.sigma_um"),
        ("retina.period_s=0.05", "rings too long"),
    ],
)
def test_circuits_past_the_limits_are_refused(workdir, change, words):
    more = ["--set", "retina.decay_s=0.1"] if "period" in change else []
    assert words in refusal("run", "foraging", "--agent", "coupled-appleby", "--set", change, *more)
