import numpy as np
import pytest

from preycapture.model.agent.family import Family
from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.leonardo_meister import (
    claims,
    differing_cells,
    experiments,
    findings,
    moving_discs,
)
from preycapture.runs.agent_files import load_agent
from scripts import calibrate_fast_off as script
from tests.helpers import disc, log_of

MODELS = moving_discs.Models.of(AgentSettings())
HELD = [f"L{number}" for number in range(1, 16) if number != 12]


@pytest.fixture(scope="module")
def results():
    """On a coarser grid than the paper's, and with fewer draws."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiments, "SPEEDS_DEG_S", (6, 16, 24, 60))
        patch.setattr(experiments, "COVERAGES", (1.0, 2.5, 10.0))
        patch.setattr(experiments, "CENTRE_DRAWS", 2)
        patch.setattr(experiments, "FIRST_SPIKES", (1, 2, 4))
        return experiments.run(MODELS)


def verdicts(results):
    return {claim.id: claim for claim in claims.judge(results)}


def test_every_claim_that_held_still_holds(results):
    found = verdicts(results)
    assert list(found) == [f"L{number}" for number in range(1, 16)]
    assert {name: found[name].measured for name in HELD if not found[name].holds} == {}
    calibrated = [name for name, claim in found.items() if claim.role == "calibrated"]
    assert calibrated == ["L1", "L2", "L3", "L4", "L9"]
    assert found["L7"].role == "follows"


def test_fewer_spikes_in_a_burst_give_more_error_and_more_lead(results):
    assert verdicts(results)["L12"].measured.startswith("both ordered")


def test_the_contrast_effect_tells_lfn_from_ln_among_differing_cells():
    lfn, ln = (
        differing_cells.contrast_effect_deg(differing_cells.spread(agent, 1.0))
        for agent in (MODELS.lfn, MODELS.ln)
    )
    assert lfn > 3 * ln > 0


def test_every_claim_can_fail(results):
    rates, centres, coverage = results.mean_rates, results.centres, results.coverage
    swapped = {"PVA": "Winner-take-all", "Winner-take-all": "PVA"}
    right, back = results.turns.values()
    wrong = results._replace(
        mean_rates=rates.assign(
            model=rates["model"].replace({"LN": "LfN", "LfN": "LN"}),
            size_deg=rates["size_deg"].replace({2: 8, 8: 2}),
        ),
        scatter_deg=0.8,
        coverage=coverage.assign(lead_s=coverage["coverage"] / 100, residual_deg=0.5),
        centres=centres.assign(readout=centres["readout"].replace(swapped)).sort_values("readout"),
        turns={90: back._replace(time_s=back.time_s * 2), 180: right},
        crossings=dict.fromkeys(("OFF", "ON"), results.crossings["ON"]),
    )
    assert [name for name, claim in verdicts(wrong).items() if claim.holds] == []


@pytest.mark.slow
def test_the_page_has_a_counterpart_of_each_figure(results, monkeypatch):
    monkeypatch.setattr(experiments, "run", lambda models: results)
    plates = [
        plate for section in findings.reproduce(MODELS.lfn).sections for plate in section.plates
    ]
    assert {f"figure-{number}" for number in range(1, 9)} <= {plate.name for plate in plates}
    assert all(axes.has_data() for plate in plates for axes in plate.figure.axes)


@pytest.mark.parametrize(
    ("name", "agent"),
    [
        ("lfn-pva", MODELS.lfn),
        ("ln-pva", MODELS.ln),
        ("on-pva", MODELS.on),
        ("lfn-pva-spikes", MODELS.spiking),
    ],
)
def test_the_papers_retinas_are_the_presets(name, agent):
    assert load_agent(name)[1].model_copy(update={"description": "", "family": Family()}) == agent


@pytest.mark.parametrize("name", ["lfn-pva", "on-pva"])
def test_the_rig_and_the_closed_loop_measure_the_same_lead(name):
    log = log_of("size-speed", disc(4, 24), name, trials=100)
    flight_s = log["impact_s"] - log["commit_s"]
    lead_s = (log["error_along_deg"] / 24 + flight_s).mean()
    assert lead_s == pytest.approx(experiments.lead_s(load_agent(name)[1], (4, 24)), abs=0.003)


def test_the_overshoot_does_not_depend_on_the_time_step():
    def overshoot_deg(step_s):
        path = moving_discs.turning(24, 90, moving_discs.times(step_s=step_s))
        return np.nanmax(
            moving_discs.record(MODELS.lfn, path, 4, 8).estimate_deg[..., 0].mean(axis=0)
        )

    assert overshoot_deg(0.001) == pytest.approx(overshoot_deg(0.005), abs=0.03)


def test_the_calibration_finds_the_default_gain_control():
    cell = MODELS.lfn.retina
    assert script.best_alpha(cell.tau_s) == pytest.approx(cell.alpha_per_s, rel=0.05)
    # A memory three times as long fits as well.
    other_ms = script.leads_ms(alpha_per_s=script.best_alpha(1.0), tau_s=1.0)
    assert np.abs(other_ms - script.leads_ms()).max() < 3
