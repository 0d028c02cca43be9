import numpy as np
import pytest

from tests.helpers import log_of


@pytest.mark.parametrize("agent", ["lfn-pva", "ln-pva", "lfn-pva-spikes"])
@pytest.mark.parametrize("habituate_s", [0.9, 2.7])
def test_false_alarms_are_as_rare_as_records_in_steady_noise(agent, habituate_s):
    settings = {"policy.watch_s": 0, "policy.habituate_s": habituate_s}
    log = log_of("motion-onset", settings, agent, trials=500)
    expected = 0.3 / (0.3 + habituate_s)
    error = np.sqrt(expected * (1 - expected) / len(log))
    assert (log["first_act_s"] <= 4.5).mean() == pytest.approx(expected, abs=3 * error)


def test_the_alert_does_not_depend_on_the_scale_of_the_rates():
    quiet, loud = (
        log_of("motion-onset", {"retina.slope_hz": hz, "retina.ceiling_hz": hz})
        for hz in (256, 4096)
    )
    assert quiet["first_act_s"].notna().all()
    assert quiet["first_act_s"].equals(loud["first_act_s"])
