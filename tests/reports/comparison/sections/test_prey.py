"""The sections on long and wary prey, against the log itself and closed forms."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import preycapture as pc
from preycapture.reports.comparison.sections.catch import fastest_mm_s
from tests.helpers import log_of


def of(report, section, measure):
    curves = report.curves
    return curves[(curves["section"] == section) & (curves["measure"] == measure)]


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([1, 1, 0, 0], (25, 20, 30)),  # the sweep says no more than this, however many trials
        ([0, 0.9, 0.6, 0.2], (32.5, 30, 40)),
        ([1, 0.52, 0.48, 0], (25, 10, 40)),
        ([0.1, 0.2, 0.1, 0], (0, 0, 10)),
        ([1, 1, 1, 1], (40, 40, 40)),
    ],
)
def test_the_fastest_fly_and_its_interval(rates, expected):
    hits = (np.arange(200) < 200 * np.array(rates)[:, None]).ravel()
    trials = pd.DataFrame({"first_hit": hits, "fly.speed_mm_s": np.repeat([10, 20, 30, 40], 200)})
    assert fastest_mm_s(trials.assign(walk=range(800)))[:3] == pytest.approx(expected)


def test_ln_misses_once_its_lag_carries_the_fly_past_the_pad(workdir):
    """The fly and the pad have radii of 0.75 and 0.5 mm, and LN lags by a little under 80 ms."""
    sweep = {"arena.distance_mm": [15, 20, 60], "fly.speed_mm_s": [10, 14, 16, 18, 22]}
    report = pc.compare(pc.run("catch", agents=["ln-pva"], trials=8, sweep=sweep))
    fastest = of(report, "Which flies are caught", "fastest_mm_s").set_index("arena.distance_mm")
    assert fastest["mean"].tolist() == pytest.approx([1.25 / 0.08, 1.25 / 0.08, 0], abs=1.5)
    assert any("beyond the tongue's reach of 40 mm" in warning for warning in report.warnings)
    corners = report.figures["catch"].axes[0].collections[0].get_coordinates()
    assert list(corners[0, :, 0]) == [8, 12, 15, 17, 20, 24]  # each speed lies at its value


def test_a_top_speed_outside_the_sweep_is_a_bound_and_one_distance_is_enough(workdir):
    sweep, near = {"fly.speed_mm_s": [5, 10, 17]}, {"arena.distance_mm": 20}
    report = pc.compare(pc.run("catch", trials=6, sweep=sweep, settings=near))
    assert "is 17 mm/s or more for lfn-pva and 13.5 mm/s" in report.findings[0]
    assert "difference" not in report.findings[0]
    assert [one.split()[0] for one in report.warnings if "higher speeds" in one] == ["lfn-pva"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"arena.escape.wariness": 5}, "startle no fly"), ({"arena.distance_mm": 500}, "no room")],
)
def test_a_setting_that_the_floor_cannot_act_on_is_named(workdir, settings, words):
    with pytest.warns(UserWarning, match=words):
        pc.run("foraging", trials=1, settings=settings | {"duration_s": 1})


def test_the_place_on_the_body_is_the_logs_and_is_judged_at_the_longest(workdir):
    sweep = {"arena.elongation": [1, 5], "arena.speed_deg_s": [12]}
    run = pc.run("head-or-tail", trials=3, draws=4, sweep=sweep)
    report = pc.compare(run)
    means = run.strikes.groupby(["agent", "arena.elongation"])["along_body"].mean()
    points = of(report, "Head or tail", "along_body").dropna(subset="elongation")
    assert list(points["mean"]) == pytest.approx(list(means))
    draws = of(report, "Across the draws", "along_body").set_index("agent")
    assert draws["mean"].to_dict() == pytest.approx(means[:, 5].to_dict())
    assert f"is {means['lfn-pva', 5]:+.2f} " in report.findings[0]
    assert "front" not in report.findings[0]
    assert not any("reach" in warning for warning in report.warnings)


def test_stalking_opens_with_creeping_and_sets_each_agent_only_against_the_other(workdir):
    sweep = {"arena.escape.response": ["dart"], "policy.range_share": [0.85, 0.35]}
    run = pc.run("stalking", agents=["lfn-pva", "ln-pva"], trials=15, sweep=sweep)
    report = pc.compare(run)
    hits = run.strikes.query("agent == 'lfn-pva' and outcome == 'hit'")["policy.range_share"]
    loss = 100 * ((hits == 0.85).sum() - (hits == 0.35).sum()) / 15
    assert f"flies that dart (to 14 mm instead of 34) is −{loss:.1f} points" in report.findings[0]
    tables = [table for section in report._chapters[0].sections for table in section.tables]
    names = [name for table in tables for name in table.get("Agent", []) if "minus" in name]
    assert names and all(name.startswith("ln-pva") for name in names)
    assert "lfn-pva" in set(report.curves.query("minus_agent == 'lfn-pva'")["agent"])


@pytest.mark.parametrize(
    ("agent", "sees"), [("salamander", 0), ("salamander-ln", 0), ("ln-pva", 1)]
)
def test_a_still_fly_fades_from_a_salamanders_sight(agent, sees):
    still = {"arena": "open-floor", "fly.speed_mm_s": 0, "settle_s": 4, "duration_s": 5}
    log = log_of("hunt", still | {"arena.nearest_mm": 8}, agent)
    assert (log["outcome"] != "no_strike").mean() == sees


def test_long_prey_is_never_called_a_disc(workdir):
    sweep = {"arena.size_deg": [4, 8], "arena.speed_deg_s": [24, 48], "arena.contrast": [-1, -0.5]}
    settings = {"arena.elongation": 2, "settle_s": 0.5}
    run = pc.run("contrast", agents=["lfn-pva"], trials=10, sweep=sweep, settings=settings)
    sections = pc.compare(run)._chapters[0].sections
    plates = [plate for section in sections for plate in section.plates]
    texts = [text for one in sections for text in (*one.findings, one.method)]
    texts += [plate.caption for plate in plates]
    texts += [text.get_text() for plate in plates for text in plate.figure.findobj(Text)]
    assert any("aim at 8° minus aim at 4°" in text for text in texts)
    assert [text for text in texts if "disc" in text or "{" in text] == []
