from dataclasses import replace

import pytest

from preycapture.core.errors import InputError
from preycapture.papers.claims import Claim, Findings, headline
from preycapture.papers.other_agents import bundled, recast
from preycapture.papers.reproduction import Reproduction, reproduce

CLAIMS = [
    Claim("C1", "", "", "", "calibrated", True, cause="why"),
    Claim("C2", "", "", "", "calibrated", True),
    Claim("C9", "", "", "", "predicted", False, foreseen=True),
]


def test_the_headline_counts_predictions_apart():
    assert headline(CLAIMS) == (
        "2 of 3 claims hold: 0 of 1 true predictions and 2 of 2 that we calibrated on. C9 fails. "
        "A prototype showed C9 first."
    )


def test_roles_are_those_of_the_agent_that_was_judged():
    claims = [
        replace(claim, id=name) for claim, name in zip(CLAIMS, ("L1", "L4", "L12"), strict=True)
    ]

    def roles(agent):
        return [claim.role for claim in recast(claims, agent, "lfn-pva")]

    known = bundled("lfn-recorded-kernel")
    other = known.model_copy(update={"retina": known.retina.model_copy(update={"slope_hz": 9.0})})
    assert recast(claims, bundled("lfn-pva"), "lfn-pva") == claims
    assert roles(known) == ["calibrated", "predicted", "predicted"]
    assert roles(other) == ["unknown"] * 3
    assert not recast(claims, known, "lfn-pva")[0].cause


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
