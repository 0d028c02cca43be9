from dataclasses import replace
from unittest import mock

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from preycapture.agent.settings import AgentSettings
from preycapture.identification.replay import showing
from preycapture.loop.setup import Setup, TrialSettings
from preycapture.retina.fast_off import FastOffSettings
from preycapture.strikes.geometry import angle_deg
from preycapture.world.screen import Screen

# Prey that reverse come back to cells that still remember them.
ARENA = Screen(size_deg=8.0, speed_deg_s=30.0, turn_deg=180.0, turn_every_s=0.5)
SETUP = Setup(ARENA, AgentSettings(), TrialSettings())
SPAN_S = 0.4


@given(
    st.builds(
        FastOffSettings,
        gain_control=st.booleans(),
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
def test_forgetting_and_sleeping_move_no_aim_of_any_fast_off_retina(cell):
    scene = ARENA.stage(0, np.arange(12), 1.2 + SPAN_S, 0.8)
    setup = replace(SETUP, agent=AgentSettings(retina=cell))
    quick = showing.watch(setup, scene, SPAN_S, 0)
    with mock.patch.object(showing, "_shortcuts", lambda agent: (agent, quick.step_s, 1.2)):
        whole = showing.watch(setup, scene, SPAN_S, 0)
    is_seen = whole.strength_hz > 5
    assume(is_seen.any())
    assert np.quantile(angle_deg(quick.direction, whole.direction)[is_seen], 0.9) < 0.05
