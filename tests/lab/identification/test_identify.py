import numpy as np
import pandas as pd
import pytest

from preycapture.lab.identification.identify import identify
from preycapture.lab.identification.questions import GAIN_CONTROL, READ_OUT, WEAK_OR_NONE
from tests.helpers import log_of, refusal, succeeds

PAIR = ["lfn-pva", "ln-pva"]
GRID = {"arena.size_deg": [4, 12], "arena.speed_deg_s": [16, 100]}
COLUMNS = ["size_deg", "speed_deg_s", "contrast", "error_along_deg"]


def animal(agent, trials=40, delay_ms=0, bias_deg=0.0, aim_diameters=0.0, settings=()):
    """Strikes at black and faint discs, with 1° of motor noise."""
    settings = {"body.motor_noise_deg": 1.0, **dict(settings)}
    log = log_of("contrast", settings, agent, trials, seed=21, sweep=GRID)
    log["error_along_deg"] += (
        bias_deg + aim_diameters * log["size_deg"] - delay_ms / 1000 * log["speed_deg_s"]
    )
    return log.rename(columns={"arena.contrast": "contrast"})


def answer(found, question):
    return found.questions.set_index("question")["answer"][question]


def test_aiming_at_the_head_is_not_taken_for_gain_control():
    sweep = {"arena.size_deg": [2, 4, 8], "arena.speed_deg_s": [16, 54]}
    strikes = log_of("size-speed", {"body.motor_noise_deg": 1.0}, "ln-pva", 20, 3, sweep=sweep)
    strikes["error_along_deg"] += strikes["size_deg"] / 4
    assert identify(strikes, PAIR, exact=True).ranking["agent"][0] == "lfn-pva"
    found = identify(strikes, PAIR)
    assert found.outcome == "inseparable" and answer(found, GAIN_CONTROL) == "cannot tell"
    assert "one contrast says little" in found.verdict
    own = found.ranking.set_index("agent").loc["ln-pva"]
    assert own["aim_diameters"] == pytest.approx(0.25, abs=0.08)


@pytest.mark.parametrize(("agent", "right"), [("ln-pva", WEAK_OR_NONE), ("lfn-pva", "yes")])
def test_contrast_tells_gain_control_wherever_the_animal_aims(agent, right):
    strikes = animal(agent, 75, delay_ms=-70, bias_deg=-0.6, aim_diameters=0.3)
    found = identify(strikes, PAIR, scenario="contrast")
    assert found.ranking["agent"][0] == agent and answer(found, GAIN_CONTROL) == right
    values = found.parameters.query("agent == @agent").set_index("parameter")
    assert values.loc["delay_ms", "low"] < -70 < values.loc["delay_ms", "high"]
    assert values.loc["delay_ms", "status"] == "narrowed"
    assert values.loc["retina.latency_s", "status"] != "narrowed"  # a delay mimics it


def test_a_retina_that_is_slower_at_faint_prey_is_not_taken_for_gain_control():
    strikes = animal("ln-pva", 75)
    strikes["error_along_deg"] -= 0.02 * strikes["speed_deg_s"] * (strikes["contrast"] > -1)
    found = identify(strikes, PAIR, scenario="contrast")
    assert found.ranking["agent"][0] == "ln-pva" and found.outcome != "none_fits"
    assert found.ranking["contrast_delay_ms"][0] == pytest.approx(20, abs=4)
    unallowed = identify(strikes, PAIR, scenario="contrast", contrast_delay_ms=(0, 0))
    assert unallowed.ranking["agent"][0] == "lfn-pva" and "passes for gain" in unallowed.warnings[0]


def test_aiming_nearer_the_centre_of_faint_prey_is_not_taken_for_gain_control():
    strikes = animal("ln-pva", 150, aim_diameters=0.35)
    strikes["error_along_deg"] -= 0.35 / 4 * strikes["size_deg"] * (strikes["contrast"] > -1)
    found = identify(strikes, PAIR, scenario="contrast")
    assert answer(found, GAIN_CONTROL) != "yes" and found.outcome != "none_fits"


def test_brief_gain_control_is_bounded_and_not_denied():
    strikes = animal("lfn-pva", 150, settings={"retina.tau_s": 0.04, "retina.alpha_per_s": 50})
    found = identify(strikes, PAIR, scenario="contrast")
    assert found.outcome == "inseparable" and answer(found, GAIN_CONTROL) == WEAK_OR_NONE


def test_even_a_win_for_ln_only_bounds_the_gain_control():
    strikes = animal("ln-pva", 600).assign(animal=np.arange(4800) % 6)
    found = identify(strikes, PAIR, scenario="contrast")
    assert found.outcome == "identified" and answer(found, GAIN_CONTROL) == WEAK_OR_NONE
    assert "cannot rule out a weak gain control" in found.verdict


def test_on_cells_fit_neither_family():
    found = identify(animal("on-pva", 15), PAIR, scenario="contrast")
    assert found.outcome == "none_fits" and answer(found, GAIN_CONTROL) == "none fits"


def test_gain_control_is_answered_apart_from_the_read_out(workdir):
    twin = {"base": "lfn-pva", "policy.detect_hz": 21}
    strikes = animal("lfn-pva", 60)
    found = identify(strikes, {"a": "lfn-pva", "b": twin, "c": "ln-pva"}, scenario="contrast")
    assert found.outcome == "inseparable" and answer(found, GAIN_CONTROL) == "yes"
    assert READ_OUT not in set(found.questions["question"])
    assert "<table" in found._repr_html_()


def test_the_command_reads_contrast_and_writes_its_tables(workdir):
    strikes = animal("lfn-pva", 150)[COLUMNS].assign(animal=np.resize(["01", "1"], 1200))
    strikes.to_csv("lab.csv", index=False)
    agents = "--agent", "ln-pva", "--agent", "lfn-pva", "--scenario", "contrast"
    said = succeeds("identify", "lab.csv", *agents, "--out", "out")
    assert "Is there gain control in the retina? Yes" in said and "by 2 animals" in said
    released = "agent weight log_evidence delay_ms motor_noise_deg silent_strikes fit_p misfit"
    assert list(pd.read_csv("out/ranking.csv").columns[:8]) == released.split()
    assert "retina.alpha_per_s" in set(pd.read_csv("out/parameters.csv")["parameter"])
    (workdir / "mine").mkdir()
    (workdir / "mine/parameters.csv").write_text("mine")
    assert "parameters.csv" in refusal("identify", "lab.csv", "--out", "mine")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--delay-ms", "100", "0"], "--delay-ms"),
        (["--delay-ms", "nan", "0"], "--delay-ms"),
        (["--aim-diameters", "0", "99"], "--aim-diameters"),
        (["--exact", "--bias-deg", "0", "1"], "only the delay is unknown"),
        (["--latency-ms", "20"], "needs --paths"),
        (["--agent", "lfn-pvaa"], "Did you mean 'lfn-pva'"),
        (["--set", "retina.tau_s=[0.1,0.2]"], "must have one value"),
        (["--agent", "salamander-binocular"], "it has two eyes"),
        (["--agent", "lfn-burst", "--set", "spikes.spontaneous_hz=1"], "fire spontaneously"),
    ],
)
def test_bad_flags_are_refused(workdir, words, message):
    (workdir / "lab.csv").write_text("size_deg,speed_deg_s,error_along_deg\n4,24,1\n")
    assert message in refusal("identify", "lab.csv", *words)
    assert not (workdir / "logs").exists()


def test_a_contrast_in_percent_is_refused(workdir):
    (workdir / "lab.csv").write_text("size_deg,speed_deg_s,error_along_deg,contrast\n4,24,1,25\n")
    assert "contrast in data row 1 is 25" in refusal("identify", "lab.csv")


def test_a_table_of_prey_that_may_have_walked_freely_cannot_settle_gain_control():
    strikes = animal("lfn-pva", 75)[COLUMNS]
    strikes["speed_deg_s"] *= np.linspace(0.99, 1.01, len(strikes))
    assert identify(strikes, PAIR, scenario="contrast").outcome == "identified"
    found = identify(strikes, PAIR)
    assert found.outcome == "inseparable" and "part of the evidence" in found.warnings[0]
