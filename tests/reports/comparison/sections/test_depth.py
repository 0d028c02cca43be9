import numpy as np
import pytest

from preycapture.reports.comparison import sections
from preycapture.reports.comparison.sections import depth
from tests.reports.comparison.sections.helpers import answer_of, value

AGENT = "salamander-binocular"


@pytest.fixture(scope="module")
def judged(compared):
    changes = "--set=policy.range_from=disparity", "--set=fly.speed_mm_s=10", "--set=settle_s=0.5"
    return compared("depth", 20, AGENT, "--sweep=arena.distance_mm=10,25", *changes)


def test_depth_opens_with_the_logs_median_error_which_grows_with_distance(judged):
    answer = sections.answers(judged)[0]
    sizes_mm = judged.log["range_error_mm"].abs()
    assert f"error of range is {sizes_mm.median():.2f} mm" in answer.sentence
    near_mm, far_mm = answer.points[0].query("measure == 'range_error_size_mm'")["mean"]
    assert [near_mm, far_mm] == list(sizes_mm.groupby(judged.log["arena.distance_mm"]).median())
    assert far_mm > 2 * near_mm


def test_opposite_errors_show_in_the_size_and_a_wild_one_in_neither(judged):
    errors_mm = np.r_[1000, np.resize([-2.0, 2.0], len(judged.log) - 1)]
    answer = answer_of(depth, judged, range_error_mm=errors_mm, mispaired=1.0 * (errors_mm > 100))
    assert value(answer, AGENT, "range_error_size_mm") == 2
    assert value(answer, AGENT, "range_error_mm") == 0
    assert value(answer, AGENT, "mispaired") == 1 / 40
