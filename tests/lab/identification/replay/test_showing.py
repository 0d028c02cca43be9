from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from preycapture.lab.identification.replay import showing
from preycapture.lab.observations.geometry import angle_deg
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.world.playback import Playback
from preycapture.model.world.screen import Screen

# Prey that reverse come back to cells that still remember them.
ARENA = Screen(size_deg=8.0, speed_deg_s=30.0, turn_deg=180.0, turn_every_s=0.5)
SETUP = Setup(ARENA, AgentSettings(), TrialSettings())
SPAN_S = 0.4


def plainly(agent, scene):
    """The estimates of the whole loop, the last first."""
    timing = TrialSettings.model_construct(duration_s=1.6, settle_s=2.0, step_s=0.01)
    trials = np.arange(len(scene.head))
    simulation = Simulation(Setup(Playback.of(scene, trials), agent, timing), 0, len(trials))
    steps = [[own.copy() for own in simulation.estimate[:2]] for _ in simulation.watch(trials)]
    return (np.array(own)[::-1][: round(SPAN_S / 0.01) + 1] for own in zip(*steps, strict=True))


@given(
    st.builds(
        FastOffSettings,
        sensitivity_spread=st.sampled_from([0.0, 0.5]),
        adaptation_s=st.sampled_from([0.0, 0.5]),
        sensitivity=st.floats(0.5, 10),
        latency_s=st.floats(0.05, 0.15),
        kernel_order=st.integers(2, 16),
        rebound=st.floats(0, 0.9),
        rebound_slowness=st.floats(1.3, 3),
        alpha_per_s=st.floats(10, 300),
        tau_s=st.floats(0.03, 1),
        threshold=st.floats(0.001, 0.1),
    )
)
def test_one_showing_gives_the_estimates_of_lfn_and_of_ln(cell):
    scene = ARENA.stage(0, np.arange(12), 1.6, 0.8)
    lfn, ln = (
        AgentSettings(retina=cell.model_copy(update={"gain_control": on})) for on in (True, False)
    )
    with mock.patch.object(showing, "_ASIDE_RAD", 0.0):
        quick = showing.watch(replace(SETUP, agent=lfn), scene, SPAN_S, 0)
    for agent in (lfn, ln):
        found = quick[showing.eye(agent)]
        direction, strength_hz = plainly(agent, scene)
        is_seen = strength_hz > 5
        assume(is_seen.any())
        assert np.quantile(angle_deg(found.direction, direction)[is_seen], 0.9) < 0.05
        assert found.strength_hz.sum() == pytest.approx(strength_hz.sum(), rel=0.01)
