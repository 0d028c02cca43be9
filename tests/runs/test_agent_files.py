from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from preycapture.core.errors import InputError
from preycapture.runs.agent_files import load_agent, load_agents
from preycapture.runs.family_draws import drawn_values, member
from preycapture.runs.keys import override_agent


def agent(**table):
    return load_agents({"mine": table})["mine"]


def test_an_agent_starts_from_another_and_takes_dotted_keys(workdir):
    Path("slow.toml").write_text('base = "lfn-burst"\nretina.latency_s = 0.1\n')
    mine = agent(**{"base": "slow.toml", "body.motor_delay_s": 0.02, "retina": {"tau_s": 0.5}})
    assert (mine.decoder.kind, mine.retina.latency_s) == ("burst", 0.1)
    assert (mine.body.motor_delay_s, mine.retina.tau_s) == (0.02, 0.5)
    assert agent(**{"retina.gain_control": False}).retina == load_agent("ln-pva")[1].retina


def test_a_file_may_adjust_the_preset_of_its_own_name(workdir):
    Path("ln-pva.toml").write_text('base = "ln-pva"\nretina.latency_s = 0.1\n')
    retina = load_agent("ln-pva")[1].retina
    assert (retina.gain_control, retina.latency_s) == (False, 0.1)


def test_a_circle_of_bases_is_refused(workdir):
    Path("a.toml").write_text('base = "b"')
    Path("b.toml").write_text('base = "a"')
    with pytest.raises(InputError, match="leads back to itself"):
        load_agent("a")


def test_a_value_pins_its_range_and_another_kind_drops_its_tables():
    lfn = load_agent("lfn-pva")[1]
    pinned = override_agent(lfn, {"retina.tau_s": 0.2}, "")
    assert set(lfn.family.keys) - set(pinned.family.keys) == {"retina.tau_s"}
    assert agent(base="lfn-pva", retina={"kind": "cascade"}).family.keys == ["mosaic.sigma_um"]
    ranged = agent(**{"base": "lfn-pva", "family.uniform.retina.tau_s": [0.03, 0.05]})
    assert ranged.family.uniform["retina.tau_s"] == [0.03, 0.05]
    assert "retina.tau_s" not in ranged.family.log_uniform


def test_draws_follow_their_ranges_and_are_paired_and_stable():
    lfn, ln = (load_agent(name)[1] for name in ("lfn-pva", "ln-pva"))
    draws = drawn_values(lfn, 3, 2000)
    column = {key: np.array([draw[key] for draw in draws]) for key in draws[0]}
    assert stats.kstest(column["retina.latency_s"], stats.uniform(0.06, 0.05).cdf).pvalue > 0.01
    assert stats.kstest(column["retina.tau_s"], stats.loguniform(0.03, 1).cdf).pvalue > 0.01
    assert stats.chisquare(np.bincount(column["retina.kernel_order"])[6:]).pvalue > 0.01
    assert abs(np.corrcoef(column["retina.rebound"], column["retina.latency_s"])[0, 1]) < 0.07
    for theirs, ours in zip(drawn_values(ln, 3, 5), draws, strict=False):
        assert theirs.items() < ours.items()
    assert drawn_values(lfn, 4, 1) != draws[:1]
    assert member(lfn, draws[0], "").retina.tau_s == draws[0]["retina.tau_s"]


def test_a_draw_takes_one_member_whole():
    cells = [{"retina": {"latency_s": s, "rebound": s}} for s in (0.1, 0.2)]
    draws = drawn_values(agent(base="ln-pva", family={"members": cells}), 0, 40)
    pairs = {(draw["retina.latency_s"], draw["retina.rebound"]) for draw in draws}
    assert pairs == {(0.1, 0.1), (0.2, 0.2)}


@pytest.mark.parametrize(
    ("family", "words"),
    [
        ({"uniform": {"retina.tau_s": [1, 0.1]}}, "lowest, highest"),
        ({"uniform": {"retina.tau_s": [0.1, 99]}}, "family: retina.tau_s: must be less"),
        ({"uniform": {"retina.tau": [0.1, 1]}}, "Did you mean 'tau_s'"),
        ({"log_uniform": {"retina.threshold": [0, 1]}}, "above 0"),
        ({"uniform": {"arena.size_deg": [1, 2]}}, "cannot vary"),
        ({"members": [{"retina.tau_s": 1}, {"retina.rebound": 1}]}, "same keys"),
    ],
)
def test_a_bad_family_is_refused(family, words):
    with pytest.raises(InputError, match=words):
        agent(family=family)
