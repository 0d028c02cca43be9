from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture
from tests.helpers import disc, log_of, refusal, succeeds

pytestmark = pytest.mark.usefixtures("workdir")

CODE = """
import numpy as np

class Instant:
    def __init__(self, context, delay_steps=0):
        self.sigma_deg, self.past = context.sigma_deg, [0] * delay_steps
    def step(self, image):
        self.past.append(100 * np.maximum(-image.contrast(self.sigma_deg), 0))
        return self.past.pop(0) + 0 * image.contrast(1.0)

class Average:
    def __init__(self, context):
        self.centres = context.centres
    def step(self, rate_hz):
        return rate_hz @ self.centres, rate_hz.sum(axis=1)

class Eager:
    def __init__(self, context, noise_deg=0):
        self.context, self.noise_deg = context, noise_deg
        self.bias_deg = np.zeros(context.rows)
    def reset(self, rows):
        for row in rows:
            self.bias_deg[row] = self.context.random(row).normal(0, self.noise_deg)
    def step(self, percept):
        x, y, z = percept.direction.T
        azimuth_deg = np.degrees(np.arctan2(y, x)) + self.bias_deg
        return 2 * (percept.strength_hz > 0), azimuth_deg, np.degrees(np.arcsin(z)), 0 * x

class Straight:
    def __init__(self, speed_mm_s):
        self.speed_mm_s = speed_mm_s
    def walk(self, time_s, random, wall):
        return np.outer(time_s * self.speed_mm_s, [0.6, 0.8]) + random.uniform(-5, 5, 2)

class Flat(Average):
    def step(self, rate_hz):
        return rate_hz.sum(axis=1), rate_hz.sum(axis=1)

class Undefined(Average):
    def step(self, rate_hz):
        return np.full((len(rate_hz), 3), np.nan), rate_hz.sum(axis=1)

class Negative(Instant):
    def step(self, image):
        return image.contrast(2.0) - 1

class Forgetful(Average):
    smooth = 0
    def step(self, rate_hz):
        self.smooth = 0.99 * self.smooth + rate_hz @ self.centres
        return self.smooth, rate_hz.sum(axis=1)

class Unseeded:
    def walk(self, time_s, random, wall):
        return Straight(np.random.uniform(2, 4)).walk(time_s, random, wall)

class Runaway:
    def walk(self, time_s, random, wall):
        return Straight(30).walk(time_s, random, wall)

class Faulty(Average):
    def step(self, rate_hz):
        return 1 / 0
"""


@pytest.fixture(autouse=True)
def code(workdir):
    Path("mine.py").write_text(CODE)


def test_a_plain_decoder_and_policy_match_the_built_in_ones():
    ours = log_of("size-speed", disc())
    for change in ({"decoder.kind": "mine.py:Average"}, {"policy.kind": "mine.py:Eager"}):
        theirs = log_of("size-speed", disc(**change))
        assert np.abs(ours["error_along_deg"] - theirs["error_along_deg"]).max() < 1e-3


def test_a_retina_with_a_pure_delay_lags_by_that_delay():
    retina = {"retina.kind": "mine.py:Instant", "retina.delay_steps": 10}
    log = log_of("size-speed", disc(**retina), trials=40)
    assert log["error_along_deg"].mean() == pytest.approx(-24 * (0.05 + 20 / 3600), abs=0.05)


def test_a_fly_walks_as_its_class_says():
    log = log_of("foraging", {"fly.kind": "mine.py:Straight", "fly.speed_mm_s": 3})
    assert (log["speed_mm_s"] == 3).all() and (log["outcome"] == "hit").any()


def test_a_plug_ins_draws_are_keyed_by_trial():
    noisy = disc(**{"policy.kind": "mine.py:Eager", "policy.noise_deg": 3})
    few, many = (log_of("size-speed", noisy, trials=trials) for trials in (3, 20))
    pd.testing.assert_frame_equal(few, many[:3])
    assert many["error_deg"].mean() > 1.5


def test_code_travels_with_the_run_and_compare_never_runs_it():
    Path("lab").mkdir()
    Path("lab/beside.py").write_text(CODE + "\nopen('ran', 'w').close()")
    Path("lab/mine.toml").write_text('[decoder]\nkind = "beside.py:Average"')
    run = ("run", "foraging", "--trials", 6, "--agent", "lab/mine.toml")
    succeeds(*run, "--out", "first", "--workers", 2)
    Path("lab/beside.py").write_text(CODE)
    assert "code changed" in refusal(*run, "--out", "first", "--resume")
    succeeds("run", "first/run.json", "--out", "second", "--trust-code")
    assert Path("first/strikes.csv").read_bytes() == Path("second/strikes.csv").read_bytes()

    record = Path("first/run.json")
    record.write_text(record.read_text().replace("'ran'", "'ran again'"))
    assert preycapture.compare("first").figures and not Path("ran again").exists()


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("decoder.kind=mine.py:Flat", "mine.py:Flat: direction has shape (2,); it must be (2, 3)"),
        ("decoder.kind=mine.py:Undefined", "mine.py:Undefined: direction holds NaN"),
        ("decoder.kind=mine.py:Faulty", f"ZeroDivisionError at line {CODE.count(chr(10))}"),
        ("decoder.kind=mine.py:Averag", "Did you mean 'Average'?"),
        (
            "decoder.kind=mine.py:Forgetful",
            "mine.py:Forgetful: the same trial came out differently",
        ),
        ("fly.kind=mine.py:Unseeded", "mine.py:Unseeded: the same trial came out differently"),
        ("fly.kind=mine.py:Runaway", "mine.py:Runaway: the path goes through the wall"),
        ("decoder.kind=mine.py", "kind must name a class"),
        ("decoder.kind=absent.py:Average", "no Python file absent.py"),
        ("decoder.kind=absent:Average", "No module named 'absent'"),
        ("retina.kind=mine.py:Negative", "mine.py:Negative: rate_hz holds -1"),
        ("fly.kind=mine.py:Straight", "missing 1 required positional argument: 'speed_mm_s'"),
    ],
)
def test_a_faulty_plug_in_is_named_before_any_work(setting, expected):
    assert expected in refusal("run", "foraging", "--set", setting)
    assert not Path("logs").exists()


def test_the_kalman_example_is_copied_with_its_code_and_steadies_the_aim():
    assert "kalman.py" in succeeds("copy", "lfn-kalman", "own.toml")
    kalman, average = (log_of("size-speed", disc(), a, 60) for a in ("own.toml", "lfn-pva-spikes"))
    assert kalman["error_along_deg"].std() < 0.9 * average["error_along_deg"].std()
    ahead = log_of("size-speed", disc(**{"decoder.lead_s": 0.05}), "own.toml", 60)
    gained_deg = (ahead["error_along_deg"] - kalman["error_along_deg"]).mean()
    assert gained_deg == pytest.approx(24 * 0.05, abs=0.1)
