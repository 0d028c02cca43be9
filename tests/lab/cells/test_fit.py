"""These recover cells whose parameters are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_vectors
from preycapture.lab.cells.fit import fit_cell
from preycapture.lab.cells.frames import STEP_S, as_shown, step_edges_s
from preycapture.lab.cells.model import Cell
from preycapture.lab.cells.result import write_family
from preycapture.lab.cells.scores import fractional_rms_error
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.movie import Movie
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.flicker import flicker
from preycapture.model.stimuli.open_loop import play
from preycapture.reports.analysis.rates import hanning
from preycapture.runs.agent_files import load_agent
from preycapture.runs.family_draws import drawn_values
from scripts.cell_recovery import RANGES, discs, played_hz, record, spike_times_s
from tests.helpers import log_of

CELL = {
    "azimuth_deg": 0.8,
    "elevation_deg": -1.1,
    "sigma_deg": 1.9,
    "latency_s": 0.092,
    "kernel_order": 6,
    "rebound": 0.7,
    "rebound_slowness": 2.3,
    "alpha_per_s": 60.0,
    "tau_s": 0.2,
    "threshold": 0.02,
    "slope_hz": 800.0,
    "ceiling_hz": 400.0,
}
KERNEL = {name: CELL[name] for name in ("latency_s", "kernel_order", "rebound", "rebound_slowness")}
STIMULI = [*discs(), flicker(4, columns=10, rows=8, deg_per_px=1.5)]


@pytest.fixture(scope="module")
def fit():
    return fit_cell(*record(STIMULI, CELL, np.random.default_rng(0)))


def lfn(fit):
    return fit.parameters.query("model == 'lfn'").set_index("parameter")


@given(
    st.fixed_dictionaries({name: st.floats(*ends) for name, ends in RANGES.items()}),
    st.sampled_from(["off", "on"]),
    st.sampled_from(
        [
            (Disc(azimuth_deg=9, elevation_deg=1, still_s=0.1), 0.003),
            (flicker(1, columns=10, rows=8, deg_per_px=1.5), 0.02),
            (flicker(1, columns=10, frame_rate_hz=67), 0.02),
        ]
    ),
)
def test_the_searchs_cell_is_the_simulators(values, polarity, shown):
    (stimulus, tolerance), values = shown, values | {"ceiling_hz": 150.0}
    expected_hz = played_hz(stimulus, values, polarity)
    shown, _ = as_shown("", stimulus, None, None)
    twice_hz = Cell([shown] * 2, [step_edges_s(shown)] * 2, polarity).rate_hz(values)
    assert np.sqrt(np.mean((twice_hz - np.tile(expected_hz, 2)) ** 2)) < tolerance * 50


def test_known_parameters_are_recovered(fit):
    found = lfn(fit).drop("ceiling_hz")
    for name, row in found.iterrows():
        assert row["value"] == pytest.approx(CELL[name], rel=0.2), name
        assert abs(row["value"] - CELL[name]) < row["high"] - row["low"], name
    assert (found["status"] == "fitted").all()
    assert lfn(fit)["status"]["ceiling_hz"] == "not reached"
    errors = fit.fractional_rms_error
    assert errors["lfn"] == pytest.approx(fit.noise_floor, rel=0.15)
    assert errors["ln"] > 2 * errors["lfn"]


@pytest.mark.parametrize("model", ["ln", "lfn"])
def test_the_written_agent_gives_the_fitted_rates(fit, tmp_path, model):
    _, agent = load_agent(fit.write_agent(tmp_path / "mine.toml", model))
    values = fit.parameters[fit.parameters["model"] == model].set_index("parameter")["value"]
    centre = to_vectors(values["azimuth_deg"], values["elevation_deg"])
    cell = Mosaic([centre[None]], agent.mosaic.sigma_deg, agent.mosaic.um_per_deg)
    # The fit integrates a movie's pixels exactly, and the simulator interpolates a blurred grid.
    for number, within_hz in {4: 0.05, 9: 0.5}.items():
        rate_hz = hanning(play(STIMULI[number], agent.retina, cell).rate_hz[:, 0], STEP_S)
        fitted_hz = fit.rates.loc[fit.rates["stimulus"] == number, f"{model}_hz"]
        assert rate_hz.max() > 20 and rate_hz == pytest.approx(fitted_hz.to_numpy(), abs=within_hz)
    assert agent.retina.gain_control == (model == "lfn")


def test_the_report_holds_an_agent_that_hunts(fit, tmp_path):
    (tmp_path / "parameters.csv").write_text("mine")
    for write in (lambda: fit.save(tmp_path), lambda: fit.write_agent(tmp_path / "parameters.csv")):
        with pytest.raises(InputError, match="replaces only its own"):
            write()
    (tmp_path / "parameters.csv").unlink()
    assert "fractional RMS error" in fit.save(tmp_path).read_text(encoding="utf-8")
    settings = {"arena.size_deg": 4, "arena.speed_deg_s": 12}
    assert (log_of("size-speed", settings, tmp_path / "fitted-lfn.toml")["outcome"] == "hit").all()


def test_held_out_trials_do_not_reach_the_fit_and_one_path_identifies_little():
    stimulus, random = Disc(azimuth_deg=12), np.random.default_rng(1)
    trials = [spike_times_s(played_hz(stimulus, CELL, "off"), random) for _ in range(16)]
    late = [times_s + 0.1 * (number % 2) for number, times_s in enumerate(trials)]
    true, shifted = (fit_cell(stimulus, each, fixed=KERNEL) for each in (trials, late))
    assert true.parameters["value"].equals(shifted.parameters["value"])
    assert shifted.fractional_rms_error["lfn"] > 3 * true.fractional_rms_error["lfn"]
    assert "timing" in shifted.warnings[0] and not any("timing" in w for w in true.warnings)
    assert lfn(true)["status"]["elevation_deg"] == "not identified"
    assert lfn(true)["status"]["latency_s"] == "fixed"


def test_a_saturating_on_cell_without_gain_control():
    cell = {k: v for k, v in CELL.items() if k not in ("alpha_per_s", "tau_s")}
    cell |= {"slope_hz": 60.0, "threshold": 0.3, "ceiling_hz": 70.0}
    stimulus, random = flicker(6, columns=12), np.random.default_rng(2)
    rate_hz = played_hz(stimulus, cell, "on")
    trials = [spike_times_s(rate_hz, random) for _ in range(60)]  # the slope is then known to 4%
    fit = fit_cell(stimulus, trials, polarity="on", fixed=KERNEL)
    found = fit.parameters.query("model == 'ln'").set_index("parameter")["value"]
    for name in ("ceiling_hz", "slope_hz", "sigma_deg", "azimuth_deg"):
        assert found[name] == pytest.approx(cell[name], rel=0.15), name
    assert fit.fractional_rms_error["ln"] < 1.05 * fit.fractional_rms_error["lfn"]


def test_a_cell_that_ignores_the_stimulus_is_called_out():
    trials = np.random.default_rng(3).uniform(0, 1, (6, 30))
    fit = fit_cell(Disc(azimuth_deg=12), trials, fixed=KERNEL)
    assert "steady rate" in fit.warnings[0] and "fitted" not in set(fit.parameters["status"])


def one_run(cell, seed):
    """Three minutes of full-field noise at 60 Hz, whose frames come a little early or late."""
    random = np.random.default_rng(seed)
    ticks = np.cumsum(random.integers(3, 5, 10_000))  # of 5 ms
    trace = random.normal(0, 0.3, len(ticks) - 1).clip(-1, 1)
    movie = Movie(np.repeat(trace, np.diff(ticks))[:, None], 60.0, 200.0)
    rate_hz = played_hz(movie, cell | {"azimuth_deg": 0, "elevation_deg": 0}, "off")
    return trace, ticks * 0.005, ticks[0] * 0.005 + spike_times_s(rate_hz, random), rate_hz


@pytest.mark.parametrize("model", ["ln", "lfn"])
def test_one_run_of_irregular_frames_chooses_the_model_and_predicts_new_stimulus(model):
    cell = {k: v for k, v in CELL.items() if model == "lfn" or k not in ("alpha_per_s", "tau_s")}
    cell |= {"slope_hz": 300.0, "ceiling_hz": 1000.0}
    trace, frame_times_s, times_s, _ = one_run(cell, 0)
    fit = fit_cell(trace, times_s, frame_times_s=frame_times_s)
    assert (fit.better_model == "lfn") == (model == "lfn")
    assert (lfn(fit)["status"]["alpha_per_s"] == "fitted") == (model == "lfn")
    assert lfn(fit)["status"]["sigma_deg"] == "not identified"
    assert fit.correlations[model] >= fit.correlations["plain"]
    assert np.isnan(fit.fractional_rms_error["ln"])
    trace, frame_times_s, _, true_hz = one_run(cell, 1)
    predicted = fit.predict(trace, frame_times_s=frame_times_s)
    assert list(predicted) == ["time_s", "ln_hz", "lfn_hz"]
    assert np.corrcoef(predicted[f"{model}_hz"], true_hz)[0, 1] > 0.99


def with_dead_time(times_s, dead_s):
    kept = [-1.0]
    for time_s in times_s:
        if time_s - kept[-1] > dead_s:
            kept.append(time_s)
    return np.array(kept[1:])


@pytest.mark.parametrize("model", ["ln", "lfn"])
def test_a_refractory_period_is_not_taken_for_gain_control_and_does_not_hide_it(model):
    cell = {k: v for k, v in CELL.items() if model == "lfn" or k not in ("alpha_per_s", "tau_s")}
    movie, random = flicker(240, columns=1, deg_per_px=30, contrast=0.3), np.random.default_rng(0)
    times_s = spike_times_s(played_hz(movie, cell | {"ceiling_hz": 1000.0}, "off"), random, 1)
    fit = fit_cell(movie.contrast[:, 0], with_dead_time(times_s, 0.008), frame_rate_hz=30)
    assert (fit.better_model == "lfn") == (model == "lfn")
    assert (lfn(fit)["status"]["alpha_per_s"] == "fitted") == (model == "lfn")
    assert ("refractory" in " ".join(fit.warnings)) == (model == "ln")


def test_intensities_are_not_taken_for_contrasts():
    noise, random = flicker(20, columns=4, deg_per_px=3), np.random.default_rng(0)
    bits = Movie(noise.contrast > 0, 3, 30)
    times_s = spike_times_s(played_hz(bits, CELL, "off"), random)
    for stimulus in (bits, random.uniform(0, 1, 600), bits.contrast[:, 0] + 1):
        with pytest.raises(InputError, match="Is 0 black, or grey"):
            fit_cell(stimulus, times_s, frame_rate_hz=30)
    assert fit_cell(bits, times_s, fixed=KERNEL, zero_is_grey=True).correlations["lfn"] > 0.7


def test_counts_in_unseen_stimulus_do_not_reach_the_fit():
    movie, random = flicker(60, columns=8), np.random.default_rng(4)
    times_s = spike_times_s(played_hz(movie, CELL, "off"), random)
    counts = np.histogram(times_s, np.arange(1801) / 30)[0]
    fit = fit_cell(movie, spike_counts=counts, fixed=KERNEL)
    frames = (fit.rates["time_s"] * 30).astype(int)
    counts[frames] = random.permutation(counts[frames])
    shuffled = fit_cell(movie, spike_counts=counts, fixed=KERNEL)
    assert shuffled.parameters["value"].equals(fit.parameters["value"])
    assert fit.correlations["lfn"] > 0.7 and "steady rate" in shuffled.warnings[0]


def test_fitted_cells_serve_as_a_family(fit, tmp_path):
    slower = fit_cell(
        *record(STIMULI[3:6], CELL, np.random.default_rng(1)), fixed={"latency_s": 0.12}
    )
    _, agent = load_agent(write_family([fit, slower], tmp_path / "mine.toml"))
    drawn = {(own["retina.latency_s"], own["retina.tau_s"]) for own in drawn_values(agent, 0, 20)}
    assert drawn == {tuple(lfn(own)["value"][["latency_s", "tau_s"]]) for own in (fit, slower)}


def test_the_fractional_error_has_its_closed_form():
    # Steady trials at 200 and 600 Hz lie 200 Hz from their mean, and the model lies 100 Hz off.
    counts = np.tile([1, 3], (4000, 1))
    assert fractional_rms_error([counts], [np.full(4000, 500.0)]) == pytest.approx(0.5, abs=0.002)


TRAIN = np.linspace(0.2, 0.8, 40)


@pytest.mark.parametrize(
    ("stimulus", "trials", "more", "message"),
    [
        (Disc(), [[TRAIN, TRAIN]], {}, "for each trial"),
        (np.zeros(900), TRAIN, {}, "needs frame_rate_hz or frame_times_s"),
        (flicker(1), None, {"spike_counts": np.ones(29)}, "each of the 30 frames"),
        (Disc(), [1000 * TRAIN] * 4, {}, "in seconds"),
        (Disc(), [TRAIN] * 3, {}, "4 times or more"),
        (Disc(), [[0.1]] * 4, {}, "have 2 spikes"),
        (Disc(), [], {}, "have 0 spikes"),
        ([Disc()] * 3, [TRAIN] * 4, {}, "3 stimuli and 4 trials"),
        (np.zeros((5, 5, 5)), [TRAIN] * 4, {}, "Movie or a Disc"),
        (Disc(duration_s=3600), [TRAIN] * 20, {}, "over the limit"),
        (Disc(), [TRAIN] * 4, {"fixed": {"tau": 1}}, "Did you mean 'tau_s'"),
        (Disc(), [TRAIN] * 4, {"fixed": {"tau_s": -1}}, "tau_s must be"),
        (Disc(), [TRAIN] * 4, {"polarity": "both"}, "polarity"),
    ],
)
def test_bad_recordings_are_refused(stimulus, trials, more, message):
    with pytest.raises(InputError, match=message):
        fit_cell(stimulus, trials, **more)
