import numpy as np
import pytest

from preycapture.core.batch import Batch
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.core.view import View
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MosaicSettings
from tests.helpers import log_of
from tests.model.retina import reference

SMALL = MosaicSettings(width_deg=70, lowest_deg=-15, highest_deg=15).build()
SPEEDS_DEG_S = [6, 12, 16, 24, 30, 42, 54]
SPREADS = {"sensitivity_spread": 0.4, "latency_spread": 0.2, "alpha_spread": 0.6}
# Steady lead of the PVA in ms, at coverage 5, from an independent dense implementation.
LEADS_MS = {
    "ln-pva": {
        2: [11, -30, -47, -65, -72, -79, -82],
        4: [23, -16, -35, -57, -65, -75, -79],
        8: [35, 3, -16, -41, -53, -67, -74],
    },
    "lfn-pva": {
        2: [115, 8, -23, -54, -66, -76, -81],
        4: [190, 81, 37, -11, -31, -52, -63],
        8: [232, 143, 96, 37, 10, -20, -37],
    },
}


def there_and_back(step_s):
    """Out for a second and back, so that the disc meets tiles that it has left to sleep."""
    time_s = np.arange(0, 2.4, step_s)
    return to_vectors(25 - 40 * np.abs(time_s - 1.2), 3 * np.sin(3 * time_s))


def play(cell, directions, size_deg, step_s):
    batch, view = Batch(1, step_s), View.blank(1)
    batch.live[:] = True
    view.radius_rad[:], view.contrast[:] = np.radians(size_deg / 2), -1
    retina = cell.build(SMALL, batch)
    rates_hz = []
    for direction in directions:
        view.direction[:] = direction
        rates_hz.append(retina.step(view).rate_hz.dense(SMALL)[0])
        batch.tick += 1
    return np.array(rates_hz), retina


def widest_gap_deg(rates_a, rates_b):
    firing = (rates_a.sum(axis=1) > 50) & (rates_b.sum(axis=1) > 50)
    assert firing.mean() > 0.7
    a, b = (np.array(to_angles_deg(rates[firing] @ SMALL.centres)) for rates in (rates_a, rates_b))
    return np.hypot(*(a - b)).max()


@pytest.mark.parametrize("gain_control", [False, True])
@pytest.mark.parametrize("size_deg", [4, 16])
def test_matches_the_plain_equations(gain_control, size_deg):
    """The two differ only in how they step time, so they meet as the step shrinks."""
    cell, gaps_deg = FastOffSettings(gain_control=gain_control), []
    for step_s, share_of_peak in ((0.005, 0.03), (0.00125, 0.003)):
        directions = there_and_back(step_s)
        ours, _ = play(cell, directions, size_deg, step_s)
        drive = reference.overlap(SMALL.centres, directions, size_deg)
        plain = reference.rates_hz(drive, step_s, cell)
        assert np.abs(ours - plain).max() < share_of_peak * plain.max()
        gaps_deg.append(widest_gap_deg(ours, plain))
    assert gaps_deg[0] < 0.05 and gaps_deg[1] < 0.005


def test_each_differing_cell_matches_the_plain_equations_with_its_own_values():
    cell, directions = FastOffSettings(**SPREADS), there_and_back(0.00125)
    ours, _ = play(cell, directions, 8, 0.00125)
    drive, factors = reference.overlap(SMALL.centres, directions, 8), cell.factors(SMALL.cells)
    assert np.log(factors).std(axis=1) == pytest.approx(list(SPREADS.values()), rel=0.1)
    for number in np.argsort(ours.max(axis=0))[-60::12]:
        sensitivity, latency, alpha = factors[:, number]
        own = FastOffSettings(latency_s=0.08 * latency, alpha_per_s=85 * alpha)
        plain = reference.rates_hz(sensitivity * drive[:, [number]], 0.00125, own)[:, 0]
        assert np.abs(ours[:, number] - plain).max() < 0.01 * plain.max()


@pytest.mark.parametrize("spreads", [{}, SPREADS])
def test_sleeping_cells_change_nothing(spreads):
    directions = there_and_back(0.005)
    sleeping, retina = play(FastOffSettings(**spreads), directions, 8, 0.005)
    awake, dense = play(FastOffSettings(sleep=False, **spreads), directions, 8, 0.005)
    assert widest_gap_deg(sleeping, awake) < 0.005
    assert np.abs(retina.gain(0) - dense.gain(0)).max() < 0.01
    assert retina._awake.filled[0] < dense._awake.filled[0] == SMALL.tiles


def test_halving_the_step_changes_little():
    coarse, _ = play(FastOffSettings(), there_and_back(0.005), 8, 0.005)
    fine, _ = play(FastOffSettings(), there_and_back(0.0025), 8, 0.0025)
    assert widest_gap_deg(coarse[60:], fine[120::2]) < 0.02


def test_a_still_disc_settles_at_the_closed_form():
    cell = FastOffSettings()
    rates_hz, retina = play(cell, np.tile(SMALL.centres[100], (1000, 1)), 8, 0.005)
    time_s = np.arange(0, 2, 1e-4)
    y = (1 - np.exp(-((4 / reference.SIGMA_DEG) ** 2) / 2)) * reference.kernel(time_s).sum() * 1e-4
    # At rest v = α τ u, so u + (α τ)⁴ u⁵ = y.
    roots = np.roots([(cell.alpha_per_s * cell.tau_s) ** 4, 0, 0, 0, 1, -y])
    u = roots[np.abs(roots.imag).argmin()].real
    assert rates_hz[-1, 100] == pytest.approx(cell.slope_hz * (u - cell.threshold), rel=0.002)
    assert retina.gain(0)[100] == pytest.approx(u / y, rel=0.05)


def test_no_state_turns_denormal():
    directions = np.tile(to_vectors(180, 0), (3000, 1))
    directions[:20] = to_vectors(0, 0)
    state = play(FastOffSettings(sleep=False), directions, 8, 0.005)[1]._awake.state
    assert np.abs(state[state != 0]).min() > np.finfo(np.float32).tiny


@pytest.mark.parametrize("agent", LEADS_MS)
def test_strikes_show_the_table_of_leads(agent):
    settings = {"mosaic.coverage": 5, "body.tongue_mm_s": 1e6, "settle_s": 2.5, "duration_s": 3}
    log = log_of("size-speed", settings, agent, 60, sweep={"arena.speed_deg_s": SPEEDS_DEG_S})
    lead_ms = 1000 * log["error_along_deg"] / log["speed_deg_s"]
    table = lead_ms.groupby([log["size_deg"], log["speed_deg_s"]]).mean().unstack()
    assert np.abs(table.to_numpy() - list(LEADS_MS[agent].values())).max() < 5


@pytest.mark.parametrize(("order", "rebound", "slowness"), [(3, 0.5, 3.0), (10, 0.8, 1.84)])
def test_a_kernel_of_another_order_matches_the_plain_equations(order, rebound, slowness):
    cell = FastOffSettings(kernel_order=order, rebound=rebound, rebound_slowness=slowness)
    directions = there_and_back(0.00125)
    ours, _ = play(cell, directions, 4, 0.00125)
    plain = reference.rates_hz(reference.overlap(SMALL.centres, directions, 4), 0.00125, cell)
    assert np.abs(ours - plain).max() < 0.005 * plain.max()
