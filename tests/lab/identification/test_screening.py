import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.lab.identification.engine.goodness_of_fit import trends_of
from preycapture.lab.identification.screening import screened

PREY = pd.MultiIndex.from_product(
    [[4.0, 12.0], [16.0, 50.0, 100.0], [-1.0, -0.25]], names=["size_deg", "speed_deg_s", "contrast"]
)
STRIKES = pd.concat([PREY.to_frame(index=False)] * 40, ignore_index=True).assign(elongation=1.0)
STRIKES["animal"] = np.where(STRIKES.index < 240, "a", "b")
SPEED, IS_FAINT = STRIKES["speed_deg_s"].to_numpy(), (STRIKES["contrast"] > -1).to_numpy()


def screen(error_deg):
    return screened(STRIKES, np.array(error_deg)[None], trends_of(STRIKES)[None])


@given(st.integers(0, 999), st.floats(-0.3, 0.1), st.floats(-8, 8))
def test_the_same_strays_are_found_whatever_the_animals_curves(seed, lead_s, faint_deg):
    random = np.random.default_rng(seed)
    is_stray = random.random(480) < 0.03
    noise_deg = random.normal(0, 1, 480) + is_stray * random.uniform(10, 40, 480)
    curves_deg = lead_s * SPEED * (STRIKES["animal"] == "a") + faint_deg * IS_FAINT
    assert np.array_equal(screen(noise_deg + curves_deg).is_stray, is_stray)


def test_even_scatter_is_seldom_taken_to_grow():
    found = [screen(np.random.default_rng(seed).normal(0, 2, 480)) for seed in range(40)]
    assert sum(bool(one.notes) for one in found) <= 2
    assert sum(one.is_stray.sum() for one in found) <= 2


def test_scatter_that_grows_is_measured_and_makes_no_strays():
    sd_deg = (SPEED / 16) ** 0.7 * 1.6**IS_FAINT
    found = screen(np.random.default_rng(1).normal(0, sd_deg))
    assert found.noise_scale == pytest.approx(sd_deg / np.exp(np.log(sd_deg).mean()), rel=0.15)
    assert not found.is_stray.any() and "with each doubling of speed" in found.notes[0]
