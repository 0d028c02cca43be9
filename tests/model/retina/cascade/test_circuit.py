import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_vectors
from preycapture.core.view import View
from preycapture.model.loop.log import strike_table
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.cascade.line import play_line
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.subunit_mosaic import subunits_under
from preycapture.model.stimuli.bars import bar
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.flicker import flicker
from preycapture.model.stimuli.open_loop import play
from tests.helpers import begun, log_of, refusal
from tests.model.retina.cascade import reference

PATCH = MosaicSettings(width_deg=24.0, lowest_deg=-8.0, highest_deg=8.0)
STARTING = Disc(still_s=0.4, duration_s=0.8, azimuth_deg=4, heading_deg=20)
SWITCHES = "rectify", "bipolar_gain_control", "ganglion_gain_control"
STAGES = [dict(zip(SWITCHES, on, strict=True)) for on in itertools.product((True, False), repeat=3)]


def error(ours, theirs):
    assert theirs.max() > 5
    return np.abs(ours - theirs).max() / theirs.max()


@pytest.mark.parametrize("changes", [*STAGES, {"surround": 0.0}, {"ganglion_threshold": 0.5}])
def test_the_line_matches_the_equations(changes):
    model, step_s = CascadeSettings(slope_hz=10.0, **changes), 0.0005
    trace = play_line(
        bar("onset", before_s=0.5, after_s=0.4, frame_rate_hz=2000), model, step_s=step_s
    )

    place_um = (np.arange(600) - 299.5) * 5
    edge_um = 810 * np.maximum(trace.time_s - 0.5, 0)[:, None] - place_um
    centre, surround = (
        special.ndtr(edge_um / s) - special.ndtr((edge_um - 162) / s) for s in (50, 200)
    )
    darkness = centre - model.surround * 4 * surround
    darkness[0] /= 2
    weights = np.exp(-(place_um**2) / 2 / 90**2) - model.surround * np.exp(
        -(place_um**2) / 2 / 441**2
    )
    weights *= 5 / np.sqrt(2 * np.pi) / 90
    expected = reference.rates_hz(darkness, weights[:, None], model, step_s)[:, 0]
    assert error(trace.rate_hz, expected) < 0.005


@pytest.fixture(scope="module")
def dense():
    """The disc's darkness at each bipolar cell and the pooling weights, with nothing left out."""
    ganglia, model = PATCH.build(), CascadeSettings()
    spacing_deg = model.bipolar_spacing_um / 45
    bipolars = subunits_under(ganglia, spacing_deg, 3 * ganglia.sigma_deg)
    away_deg = reference.distances_deg(STARTING.direction(np.arange(800) * 0.001), bipolars.centres)
    table_deg = np.linspace(0, 60, 6001)
    profile = reference.overlap(table_deg, 2, 50 / 45) - 4 * model.surround * reference.overlap(
        table_deg, 2, 200 / 45
    )
    darkness = np.interp(away_deg, table_deg, profile)
    darkness[0] /= 2
    apart_deg = reference.distances_deg(bipolars.centres, ganglia.centres)
    weights = reference.gaussian(apart_deg, 100 / 45) - 4.9 * model.surround * reference.gaussian(
        apart_deg, 490 / 45
    )
    return darkness, weights * spacing_deg**2 * np.sqrt(3) / 2


@pytest.mark.parametrize("changes", [STAGES[0], STAGES[1], STAGES[2], STAGES[-1]])
def test_the_mosaic_matches_the_equations(dense, changes):
    model = CascadeSettings(slope_hz=30.0, **changes)
    ours = play(STARTING, model, PATCH, step_s=0.001).rate_hz
    assert error(ours, reference.rates_hz(*dense, model, 0.001)) < 0.01


def test_it_converges_in_the_time_step():
    def rates(step_s):
        response = play(STARTING, CascadeSettings(), PATCH, step_s=step_s)
        return response.rate_hz[:: round(0.005 / step_s)]

    fine = rates(0.0005)
    coarse, middle = error(rates(0.005), fine), error(rates(0.0025), fine)
    assert coarse < 0.08
    assert middle < coarse / 2.5


def watch(retina, batch, directions, mosaic):
    view, rates_hz = View.blank(batch.rows), []
    view.radius_rad[:] = np.radians(2)
    for direction in directions:
        view.direction[:, 0], view.contrast[:] = direction, -1.0 if direction.any() else 0.0
        rates_hz.append(retina.step(view).rate_hz.dense(mosaic)[0])
        batch.tick += 1
    return np.array(rates_hz)


def started(model):
    batch, mosaic = Batch(1, 0.005), PATCH.build()
    batch.live[:] = True
    return model.build(mosaic, batch), batch, mosaic


PASS = to_vectors(np.linspace(-8, 8, 100), 0)


@pytest.mark.parametrize("pause_steps", [40, 150, 400])
def test_sleeping_changes_nothing_when_a_disc_returns(pause_steps):
    path = np.concatenate([PASS, np.zeros((pause_steps, 3)), PASS])
    rates_hz = []
    for sleep in (True, False):
        retina, batch, mosaic = started(CascadeSettings(sleep=sleep))
        rates_hz.append(watch(retina, batch, path, mosaic))
    assert error(*rates_hz) < 1e-3


def test_cells_fall_asleep_and_a_reset_forgets_everything():
    retina, batch, mosaic = started(CascadeSettings())
    first = watch(retina, batch, PASS, mosaic)
    batch.begin(np.array([0]), np.array([1]))
    retina.reset(np.array([0]))
    assert (retina.gain(0) == 1).all()
    assert np.array_equal(watch(retina, batch, PASS, mosaic), first)
    watch(retina, batch, np.zeros((400, 3)), mosaic)
    assert retina._awake.filled[0] == 0


def test_the_displayed_gain_is_the_one_applied():
    retina, batch, mosaic = started(CascadeSettings())
    rate_hz = watch(retina, batch, PASS[:60], mosaic)[-1]
    bare, *rest = started(CascadeSettings(ganglion_gain_control=False))
    bare_hz = watch(bare, rest[0], PASS[:60], mosaic)[-1]
    firing = bare_hz > 1
    assert retina.gain(0).min() < 0.6
    assert retina.gain(0)[firing] == pytest.approx(rate_hz[firing] / bare_hz[firing], abs=0.03)


@given(
    st.integers(0, 99),
    st.sampled_from(STAGES),
    st.floats(0.01, 1e4),
    st.floats(0, 1e3),
    st.floats(0, 1),
)
def test_rates_stay_between_zero_and_the_ceiling(seed, stages, sensitivity, strength, rebound):
    model = CascadeSettings(
        sensitivity=sensitivity, bipolar_h_per_s=strength, rebound=round(rebound, 1), **stages
    )
    trace = play_line(flicker(1, seed=seed), model)
    assert ((trace.rate_hz >= 0) & (trace.rate_hz <= model.ceiling_hz)).all()
    assert ((trace.gain > 0) & (trace.gain <= 1)).all()


def test_rough_sums_before_a_texture_are_within_a_hundredth():
    def rates_hz(is_rough):
        settings = {"arena.background.contrast": 0.1, "mosaic.width_deg": 60}
        simulation = begun("clutter", settings | {"retina.rough_sums": is_rough}, "acm-chen")
        steps = (simulation.step() for _ in range(60))
        return np.array([simulation.activity.rate_hz.dense(simulation.mosaic)[0] for _ in steps])

    exact_hz, rough_hz = rates_hz(False), rates_hz(True)
    assert 0 < abs(rough_hz - exact_hz).max() < 0.01 * exact_hz.max()


def test_grey_gives_exactly_no_firing():
    assert not play(bar("appear", contrast=0), CascadeSettings(rectify=False), PATCH).rate_hz.any()


def test_the_agent_catches_flies():
    log = log_of("foraging", agent="acm-chen", trials=20)
    assert (log["outcome"] == "hit").sum() >= 16


def test_a_trial_does_not_depend_on_the_batch():
    def log(rows):
        simulation = begun("foraging", agent="acm-chen", rows=rows)
        simulation.batch.live[:] = False
        return strike_table(simulation.play(np.arange(6)), "acm-chen", None)

    pd.testing.assert_frame_equal(log(1), log(4), check_exact=True)


def test_it_carries_on_after_pickling():
    retina, batch, mosaic = started(CascadeSettings())
    watch(retina, batch, PASS[:50], mosaic)
    copy = pickle.loads(pickle.dumps((retina, batch)))
    assert np.array_equal(watch(*copy, PASS[50:], mosaic), watch(retina, batch, PASS[50:], mosaic))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("retina.bipolar_spacing_um=5", "subunits, and the limit is 400,000"),
        ("mosaic.coverage=50", "synapses, and the limit is"),
        ("mosaic.sigma_um=15", "too far apart"),
        ("mosaic.sigma_um=300", "surround has a σ of 32.7°"),
    ],
)
def test_a_mosaic_past_the_limits_is_refused(setting, words, tmp_path):
    run = "run", "foraging", "--agent", "acm-chen", "--out", tmp_path / "run"
    assert words in refusal(*run, "--set", setting)


def test_the_line_refuses_a_movie_with_rows():
    with pytest.raises(InputError, match="only stripes"):
        play_line(flicker(1, rows=2))
