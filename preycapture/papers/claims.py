"""A paper's claims, what it means to reproduce one, and how they are counted."""

from dataclasses import KW_ONLY, dataclass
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
    _: KW_ONLY
    statement: str  # what the paper says, with its value
    expected: str  # the tolerance, which is ours
    measured: str
    role: Role
    holds: bool
    note: str = ""  # what to keep in mind
    restated: str = ""  # how it first read, if it was corrected after its result was known
    foreseen: bool = False  # a prototype showed the result before the tolerance was set

    @property
    def remarks(self) -> str:
        sentences = [self.note]
        if self.foreseen:
            sentences.append("A prototype showed the result before the tolerance was set.")
        if self.restated:
            sentences.append(f"Restated after its result was known. {self.restated}")
        return " ".join(sentences).strip()


@dataclass(frozen=True)
class Findings:
    """What a paper's `reproduce()` returns."""

    citation: str
    summary: str
    claims: list[Claim]
    sections: list[Section]


def number(value: float, form: str = ".2f") -> str:
    """The value with a true minus sign."""
    return format(value, form).replace("-", "−")


def headline(claims: list[Claim]) -> str:
    """How many claims hold, role by role, and which fail, were foreseen or were restated."""

    def count(own: list[Claim]) -> str:
        return f"{sum(bool(claim.holds) for claim in own)} of {len(own)}"

    by_role = []
    for role, words in _COUNTED.items():
        own = [claim for claim in claims if claim.role == role]
        if own:
            by_role.append(f"{count(own)} {words}")
    if by_role:
        text = f"{count(claims)} claims hold: {listed(by_role)}."
    else:
        text = f"{count(claims)} claims hold. Any that this agent was fitted to is no prediction."
    groups = {
        "Failing": [claim.id for claim in claims if not claim.holds],
        "Seen first in a prototype": [claim.id for claim in claims if claim.foreseen],
        "Restated after the result was known": [claim.id for claim in claims if claim.restated],
    }
    return " ".join([text, *(f"{title}: {listed(ids)}." for title, ids in groups.items() if ids)])
