from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from preycapture.core.errors import InputError
from preycapture.runs.agent_files import load_agent
from preycapture.runs.rate_scale import scaled, spontaneous_hz
from preycapture.runs.scenario import plan
from preycapture.runs.tuning.ranges import brain_ranges
from tests.helpers import begun, disc, log_of

PLUG_INS = """
import numpy as np

class Dark:
    def __init__(self, context, slope_hz=100.0):
        self.slope_hz = slope_hz
    def step(self, image):
        return np.maximum(-self.slope_hz * image.contrast(2.0), 0)

class Only:
    def __init__(self, context, population, eye):
        self.own = (context.population == population) & (context.eye == eye)
        self.centres = context.centres[self.own]
    def step(self, rate_hz):
        return rate_hz[:, self.own] @ self.centres, rate_hz[:, self.own].sum(axis=1)
"""


@pytest.fixture
def write(workdir):
    def write(text, name="both"):
        Path("own").mkdir(exist_ok=True)
        Path("own/mine.py").write_text(PLUG_INS)
        Path(f"own/{name}.toml").write_text(text)
        return f"own/{name}.toml"

    return write


@pytest.fixture
def both(write):
    return write('base = "lfn-pva"\n[populations.on]\nbase = "on-pva"\nweight = 0.5')


def after(agent, steps=250, settings=None):
    simulation = begun("size-speed", disc(8, 24) | (settings or {}), agent)
    for _ in range(steps):
        simulation.step()
    return simulation


def test_the_estimate_is_the_weighted_average_of_separate_retinas(both):
    vector = np.zeros(3)
    for agent, weight in (("lfn-pva", 1), ("on-pva", 0.5)):
        alone = after(agent)
        rate_hz = alone.activity.rate_hz.dense(alone.mosaic)[0]
        assert rate_hz.sum() > 10
        vector += weight * rate_hz @ alone.mosaic.centres
    together = after(both)
    assert together.estimate.direction[0] == pytest.approx(
        vector / np.linalg.norm(vector), abs=1e-5
    )
    own = together.mosaic.population == "on"
    assert together.activity.rate_hz.dense(together.mosaic)[0, own] == pytest.approx(rate_hz)


@pytest.mark.parametrize("decoder", ["pva", "wta", "burst", "attention"])
def test_a_population_of_no_weight_costs_spikes_and_changes_nothing_else(both, decoder):
    settings = {"spikes.kind": "gamma", "decoder.kind": decoder, "duration_s": 2}
    silent = {"populations.on.weight": 0, "populations.on.spikes.kind": "gamma"}
    one, two = log_of("foraging", settings), log_of("foraging", settings | silent, both)
    assert two["firing_hz"].mean() > 1.2 * one["firing_hz"].mean()
    same = one.columns.drop(["agent", "firing_hz"])
    pd.testing.assert_frame_equal(one[same], two[same])


def test_twin_populations_fire_their_own_spikes(write):
    simulation = after(write('base = "salamander"\npopulations.twin.base = "salamander"'))
    main, twin = simulation.activity.rate_hz.dense(simulation.mosaic).reshape(2, -1)
    assert 0.3 < np.corrcoef(main, twin)[0, 1] < 0.99


def test_any_circuit_serves_in_either_eye(write):
    narrow = "mosaic = { width_deg = 40, lowest_deg = -35, highest_deg = -10 }"
    agent = write(
        f'eyes.apart_mm = 2\n[populations.a]\nbase = "acm-chen"\n{narrow}\n'
        f'[populations.b]\nbase = "coupled-appleby"\n{narrow}\n'
        '[populations.c]\nretina.kind = "mine.py:Dark"'
    )
    simulation = after(agent, 290)
    cells = simulation.mosaic
    rate_hz = pd.Series(simulation.activity.rate_hz.dense(cells)[0])
    summed_hz = rate_hz.groupby([cells.eye, cells.population]).sum()
    assert len(summed_hz) == 8 and (summed_hz > 0).all()


def test_a_plug_in_decoder_tells_the_cells_apart(both, write):
    decoder = '[decoder]\nkind = "mine.py:Only"\npopulation = "on"\neye = "{}"'
    single = write('base = "both.toml"\n' + decoder.format("single"), "single")
    expected = after("on-pva").estimate
    assert after(single).estimate.direction == pytest.approx(expected.direction, abs=1e-5)
    assert after(single).estimate.strength_hz == pytest.approx(expected.strength_hz / 2)
    left = write('base = "both.toml"\neyes.apart_mm = 6\n' + decoder.format("left"), "left")
    assert after(left).estimate.strength_hz[0] > 0
    assert after(left, settings={"eyes.covered": "left"}).estimate.strength_hz[0] == 0


def test_its_keys_can_be_swept_beside_agents_that_lack_them_and_the_run_repeats(write):
    dark = write('[populations.dark]\nretina.kind = "mine.py:Dark"')
    key = "populations.dark.retina.slope_hz"
    run = pc.run(
        "size-speed",
        agents=[dark, "ln-pva"],
        trials=2,
        settings=disc(),
        sweep={key: [10, 99]},
        out="one",
    )
    firing_hz = run.strikes.groupby(key, dropna=False)["firing_hz"].mean()
    assert len(firing_hz) == 3 and firing_hz[99] > firing_hz[10]
    pd.testing.assert_frame_equal(pc.run("one/run.json", out="two").strikes, run.strikes)


def test_a_derived_agent_keeps_changes_and_adds_populations(both, write):
    text = 'base = "both.toml"\npopulations.on.retina.tau_s = 0.2\npopulations.more.weight = 2'
    populations = load_agent(write(text, "child"))[1].populations
    on = populations["on"]
    assert (on.weight, on.retina.polarity, on.retina.tau_s) == (0.5, "on", 0.2)
    assert populations["more"].weight == 2


def test_a_budget_and_a_search_take_in_every_population(both):
    setup = plan("foraging", agents=[both]).conditions[0].setup
    assert "populations.on.weight" in [one.key for one in brain_ranges(setup, ())]
    halved = scaled(setup.agent, 0.5, "")
    assert halved.populations["on"].retina.slope_hz == halved.retina.slope_hz
    assert halved.retina.slope_hz == setup.agent.retina.slope_hz / 2
    noisy = {"populations.on.spikes": {"kind": "gamma", "spontaneous_hz": 2}, "eyes.apart_mm": 6}
    simulation = begun("foraging", noisy, both)
    on_cells = (simulation.mosaic.population == "on").sum()
    assert spontaneous_hz(simulation.setup.agent) == 2 * on_cells


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[populations]\nweight = 1", r"as in \[populations.on\]"),
        ("[[populations]]\nweight = 1", r"as in \[populations.on\]"),
        ("[populations.main]", "stands for the agent's own tables"),
        ("[populations.on]\nwieght = 1", "populations.on: unknown key 'wieght'.*weight"),
        ("[populations.on]\ndecoder.kind = 'wta'", "unknown key 'decoder'"),
        ("[populations.on]\nbase = 'on-pav'", "populations.on: base: .*on-pva"),
        ("[populations.on]\nbase = 'on-pva'\nretina.tau_s = -1", r"populations.on: retina.*tau_s"),
        ("".join(f"[populations.p{n}]\n" for n in range(8)), "the limit is 7"),
        ("".join(f"[populations.p{n}]\nmosaic.coverage = 50\n" for n in range(5)), "200,000"),
        ("base = 'lfn-burst'\n[populations.on]", "set populations.on.spikes.kind"),
    ],
)
def test_bad_tables_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        load_agent(write(text))


def test_a_misspelt_name_makes_no_new_population(both):
    with pytest.raises(InputError, match="no population 'onn'"):
        plan("foraging", agents=[both], settings={"populations.onn.weight": 1})


def test_what_knows_of_one_retina_refuses_more(both):
    for agent, cause in ((both, "several populations"), ("salamander-binocular", "two eyes")):
        with pytest.raises(InputError, match=cause):
            pc.play(agent, pc.bar("onset"))


def test_the_cost_of_mean_rates_does_not_depend_on_the_decoder():
    """A plain PVA's own sum is counted, and for any other decoder the cells' rates."""
    blind = disc() | {"policy.detect_hz": 1e6}
    pva, wta = (log_of("size-speed", blind | {"decoder.kind": k}, trials=3) for k in ("pva", "wta"))
    assert pva["firing_hz"].min() > 10
    assert pva["firing_hz"].to_numpy() == pytest.approx(wta["firing_hz"], rel=1e-5)
