from dataclasses import replace
from pathlib import Path

import pytest

from preycapture.core.errors import InputError
from preycapture.papers.chen import findings
from preycapture.papers.claims import Claim, Findings, headline
from preycapture.papers.reproduction import Reproduction, reproduce

CLAIM = Claim("C1", statement="", expected="", measured="", role="calibrated", holds=True)
CLAIMS = [
    CLAIM,
    replace(CLAIM, id="C2"),
    replace(CLAIM, id="C9", role="predicted", holds=False, foreseen=True),
]


def test_the_headline_counts_predictions_apart():
    assert headline(CLAIMS) == (
        "2 of 3 claims hold: 0 of 1 true predictions and 2 of 2 that we calibrated on. "
        "Failing: C9. Seen first in a prototype: C9."
    )


def test_roles_are_unknown_for_another_retina(workdir, monkeypatch):
    monkeypatch.setattr(findings, "reproduce", lambda agent: Findings("", "", CLAIMS, []))
    Path("same.toml").write_text('base = "acm-chen"\nbody.reach_mm = 30')
    Path("other.toml").write_text('base = "acm-chen"\nretina.slope_hz = 9')
    assert list(reproduce(agent="same.toml").claims["role"]) == [claim.role for claim in CLAIMS]
    assert set(reproduce(agent="other.toml").claims["role"]) == {"unknown"}


def test_it_replaces_its_own_files_and_no_others(tmp_path):
    result = Reproduction({"chen-2013": Findings("", "", CLAIMS, [])})
    result.save(tmp_path)
    assert "my-cascade" in replace(result, _agent="my-cascade").save(tmp_path).read_text("utf-8")
    (tmp_path / "claims.csv").write_text("mine")
    with pytest.raises(InputError, match=r"claims\.csv"):
        result.save(tmp_path)


def test_an_agent_goes_with_the_paper_of_its_retina():
    with pytest.raises(InputError, match="tested by chen-2013"):
        reproduce("leonardo-meister-2013", agent="acm-chen")


@pytest.mark.slow
def test_at_full_size_only_the_known_claims_fail():
    claims = reproduce().claims
    assert set(claims.loc[~claims["holds"], "claim"]) <= {"L12", "C9", "B2", "B3"}
