"""A paper's claims, what it means to reproduce one, and how they are counted."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from preycapture.core.words import listed
from preycapture.reports.pages.page import Section

# Only a prediction is a reproduction. A claim "follows" if a calibration all but decides it.
Role = Literal["predicted", "follows", "calibrated", "unknown"]

_COUNTED: dict[Role, str] = {
    "predicted": "true predictions",
    "follows": "that follow from calibrations",
    "calibrated": "that we calibrated on",
}


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str  # what the paper says, with its value
    expected: str  # the tolerance, which is ours
    measured: str
    role: Role
    holds: bool
    note: str = ""  # what to keep in mind, whichever agent was measured
    cause: str = ""  # why the paper's preset fails or barely holds; left out for any other
    restated: str = ""  # how it first read, if it was corrected after its result was known
    foreseen: bool = False  # a prototype showed the result before the tolerance was set

    @property
    def remarks(self) -> str:
        history = self.restated and f"Restated after its result was known. {self.restated}"
        seen = "A prototype showed the result before the tolerance was set." * self.foreseen
        return " ".join(filter(None, [self.note, self.cause, seen, history]))


@dataclass(frozen=True)
class Findings:
    """What a paper's `reproduce()` returns."""

    citation: str
    summary: str
    claims: list[Claim]
    sections: list[Section]


def headline(claims: Iterable[Claim]) -> str:
    """How many claims hold, role by role, and which fail or were restated."""
    claims = list(claims)

    def count(own: list[Claim]) -> str:
        return f"{sum(bool(claim.holds) for claim in own)} of {len(own)}"

    by_role = [
        f"{count(own)} {words}"
        for role, words in _COUNTED.items()
        if (own := [claim for claim in claims if claim.role == role])
    ]
    sentences = [f"{count(claims)} claims hold" + (f": {listed(by_role)}." if by_role else ".")]
    if not by_role:
        sentences.append("Any that this agent was calibrated on is no prediction.")
    if failing := [claim.id for claim in claims if not claim.holds]:
        sentences.append(f"{listed(failing)} {'fail' if failing[1:] else 'fails'}.")
    if foreseen := [claim.id for claim in claims if claim.foreseen]:
        sentences.append(f"A prototype showed {listed(foreseen)} first.")
    if restated := [claim.id for claim in claims if claim.restated]:
        when = "were restated after their results were"
        if len(restated) == 1:
            when = "was restated after its result was"
        sentences.append(f"{listed(restated)} {when} known.")
    return " ".join(sentences)
