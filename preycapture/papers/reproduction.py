"""Running the papers' experiments, and the page that shows how well they match."""

import importlib
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.outputs import Output
from preycapture.core.words import listed
from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.agents import bundled, cells_of
from preycapture.papers.claims import Claim, Findings, headline
from preycapture.reports.pages import page
from preycapture.reports.pages.page import Chapter, Section
from preycapture.reports.pages.result import Result
from preycapture.runs.agent_files import load_agent

# Each package has a module `findings` with a function `reproduce() -> Findings`.
PAPERS = {
    "leonardo-meister-2013": "leonardo_meister",
    "chen-2013": "chen",
    "appleby-manookin-2020": "appleby_manookin",
    "borghuis-leonardo-2015": "borghuis_leonardo",
    "aho-1993": "aho",
}
# The preset whose retina each paper tests, and which its `reproduce` takes as an agent.
PRESETS = {
    "leonardo-meister-2013": "lfn-pva",
    "chen-2013": "acm-chen",
    "appleby-manookin-2020": "coupled-appleby",
}

_ROLE_NOTE = (
    "Only a predicted claim is a reproduction. We searched settings against a calibrated claim, "
    "and a claim that follows from a calibration was all but decided by it. "
    "docs/papers.md says which claims hold only narrowly."
)


@dataclass(frozen=True, repr=False)
class Reproduction(Result):
    """What `reproduce` found."""

    _findings: dict[str, Findings]
    _agent: str = ""  # if one took a preset's place

    _output = Output("reproduce", (page.REPORT, "claims.csv", *(f"figures/{p}-*" for p in PAPERS)))

    @property
    def claims(self) -> pd.DataFrame:
        """A row per claim: the paper's statement, the tolerance, our value, and the verdict."""
        return pd.DataFrame(
            {
                "claim": claim.id,
                "paper": paper,
                "expected": claim.expected,
                "measured": claim.measured,
                "role": claim.role,
                "holds": bool(claim.holds),
                "statement": claim.statement,
                "note": claim.remarks,
                "restated": bool(claim.restated),
            }
            for paper, findings in self._findings.items()
            for claim in findings.claims
        )

    @property
    def headline(self) -> str:
        """How many claims hold, with true predictions counted apart from calibrations."""
        return headline([claim for found in self._findings.values() for claim in found.claims])

    def __repr__(self) -> str:
        return f"<Reproduction: {self.headline}>"

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"claims.csv": self.claims}

    @property
    def _title(self) -> str:
        if self._agent:
            return f"The claims, with the retina of {self._agent}"
        return "The papers, reproduced"

    @property
    def _chapters(self) -> list[Chapter]:
        chapters = [
            Chapter(found.citation, found.summary, [_verdicts(found), *found.sections], slug=paper)
            for paper, found in self._findings.items()
        ]
        if len(chapters) == 1:
            return chapters
        return [Chapter("All papers", _ROLE_NOTE, [Section("Count", [self.headline])]), *chapters]


def reproduce(
    paper: str | None = None, *, agent: str | Path | None = None, progress: bool = False
) -> Reproduction:
    """Run the experiments of one paper, or of all, and check their claims.

    `agent`, a preset or a file, takes the place of the usual preset in the paper that describes
    its kind of retina.
    """
    if paper is not None and paper not in PAPERS:
        raise InputError(f"there is no paper {paper!r}. {suggest(paper, PAPERS)}")
    if agent is None:
        return Reproduction({name: _run(name, progress) for name in ([paper] if paper else PAPERS)})

    name, settings = load_agent(agent)
    if settings.populations:
        raise InputError(f"agent {name!r}: the claims are about one kind of cell. Name such a one.")
    by_kind = {bundled(preset).retina.kind: own for own, preset in PRESETS.items()}
    own = by_kind.get(settings.retina.kind)
    if own is None:
        raise InputError(
            f"agent {name!r}: no paper describes its retina. The kinds with claims are "
            f"{listed(by_kind)}."
        )
    if paper not in (None, own):
        raise InputError(f"agent {name!r}: its retina is tested by {own}. Leave out {paper}.")
    return Reproduction({own: _run(own, progress, (name, settings))}, name)


def _run(paper: str, progress: bool, agent: tuple[str, AgentSettings] | None = None) -> Findings:
    if progress:
        print(f"Running the experiments of {paper} ...", flush=True)
    findings = importlib.import_module(f"{__package__}.{PAPERS[paper]}.findings")
    if paper not in PRESETS:
        return findings.reproduce()
    preset = bundled(PRESETS[paper])
    name, settings = agent or (PRESETS[paper], preset)
    found = findings.reproduce(settings)
    if cells_of(settings) != cells_of(preset):
        # Only whoever set a retina's values knows what they were calibrated on.
        found = replace(found, claims=[replace(claim, role="unknown") for claim in found.claims])
    return replace(found, summary=f"{found.summary} The retina measured here is that of {name}.")


def _history(claim: Claim) -> str:
    words: list[str] = [claim.role]
    if claim.foreseen:
        words.append("seen first")
    if claim.restated:
        words.append("restated")
    return "; ".join(words)


def _verdicts(findings: Findings) -> Section:
    table = pd.DataFrame(
        {
            "Claim": claim.id,
            "The paper": claim.statement,
            "Holds if": claim.expected,
            "Ours": claim.measured,
            "Role": _history(claim),
            "Holds": "yes" if claim.holds else "NO",
        }
        for claim in findings.claims
    )
    notes = [f"{claim.id}: {claim.remarks}" for claim in findings.claims if claim.remarks]
    return Section(
        "Claims", [headline(findings.claims)], tables=[table], notes=notes, method=_ROLE_NOTE
    )
