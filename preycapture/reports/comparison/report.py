"""The report that `compare` writes: a chapter per experiment, a section per question."""

from dataclasses import dataclass

import pandas as pd

from preycapture.core.outputs import Output
from preycapture.core.words import counted, listed, some
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import findings, sections
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.pooled_runs import Comparison, comparisons
from preycapture.reports.pages import page, plots
from preycapture.reports.pages.page import Chapter, Section
from preycapture.reports.pages.result import Result
from preycapture.runs.folder import Run

_MOST_ROWS = 50
_OUT_OF_REACH = 0.02  # the share of strikes above which a report warns


@dataclass(frozen=True, repr=False)
class Report(Result):
    """What `compare` found."""

    _contents: list[Chapter]

    _output = Output("compare", (page.REPORT, "curves.csv"))
    _title = "Prey capture, agent by agent"

    @property
    def findings(self) -> list[str]:
        """Each section's sentence. The first answers what the scenario asks."""
        return [text for _, section in self._sections for text in section.findings]

    @property
    def warnings(self) -> list[str]:
        """Reasons for care, such as an incomplete run."""
        of_runs = [text for chapter in self._contents for text in chapter.warnings]
        return of_runs + [text for _, section in self._sections for text in section.warnings]

    @property
    def curves(self) -> pd.DataFrame:
        """The numbers behind the figures and tables."""
        tables = (
            section.numbers.assign(scenario=chapter.title)
            for chapter, section in self._sections
            if section.numbers is not None
        )
        table = pd.concat(tables, ignore_index=True)
        first = ["scenario", "section", "agent", "measure", *Interval._fields]
        return table[[*first, *(name for name in table if name not in first)]]

    @property
    def _sections(self) -> list[tuple[Chapter, Section]]:
        return [(chapter, section) for chapter in self._contents for section in chapter.sections]

    @property
    def _chapters(self) -> list[Chapter]:
        return self._contents

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"curves.csv": self.curves}

    def __repr__(self) -> str:
        return f"<Report on {', '.join(chapter.title for chapter in self._contents)}>"


def build_report(runs: list[Run]) -> Report:
    groups = comparisons(runs)
    names = [group.experiment.scenario for group in groups]
    chapters = []
    for number, (group, title) in enumerate(zip(groups, names, strict=True), 1):
        if names.count(title) > 1:
            title += f" ({number}: {group.runs[0].folder.name})"
        own = [_section(answer, group) for answer in sections.answers(group)]
        slug = title if len(groups) > 1 else ""
        chapters.append(Chapter(title, _summary(group), own, _warnings(group), slug))
    return Report(chapters)


def _section(answer: Answer, comparison: Comparison) -> Section:
    case = f"with {answer.case_words}" if answer.case else ""
    said = comparison.in_prose(f"{case}, {answer.sentence}." if case else f"{answer.sentence}.")
    rows = [
        finding
        for finding in answer.found
        if finding.is_listed and not comparison.is_side_issue(finding.agent, finding.minus)
    ]
    tables = [table for table in (findings.table(rows), *answer.tables) if len(table)]
    notes = list(answer.notes)
    if any(len(table) > _MOST_ROWS for table in tables):
        notes.append(f"Only {_MOST_ROWS} rows are shown. curves.csv has them all.")
    measured = pd.DataFrame(finding.row() for finding in answer.found if finding.interval.trials)
    numbers = [comparison.named(own) for own in (measured, *answer.points) if len(own)]
    return Section(
        title=f"{answer.title}, {case}" if case else answer.title,
        findings=[said[0].upper() + said[1:]] if answer.sentence else [],
        plates=list(answer.plates),
        tables=[table.iloc[plots.evenly(range(len(table)), _MOST_ROWS)] for table in tables],
        method=answer.method,
        numbers=pd.concat(numbers).assign(section=answer.title, **answer.case) if numbers else None,
        notes=notes,
        warnings=list(map(comparison.in_prose, answer.warnings)),
    )


def _summary(comparison: Comparison) -> str:
    experiment = comparison.experiment
    text = experiment.description.strip()
    if text:
        text += " " if text[-1] in ".?!" else ". "
    trials = counted(len(comparison.outcomes), "simulated trial")
    sources = listed(f"{run.folder.name}/ (seed {run.manifest.seed})" for run in comparison.runs)
    text += f"Each agent is a model salamander, and the results come from {trials} in {sources}. "
    if comparison.draws:
        text += f"Values are means over {comparison.draws:,} draws of plausible parameters, and "
        text += "brackets and bands are their 95% intervals. Dotted lines hold 95% of the draws."
    else:
        text += "Brackets and bands are 95% intervals for the luck of flies and spikes. Other "
        text += "plausible parameters can change a result by far more, as a run with --draws shows."
    if experiment.tracks:
        animals = counted(comparison.log["fly"].nunique(), "real animal")
        text += f" The prey are walks of {animals} from {experiment.tracks.file}, and the "
        text += " ".join(["intervals do not hold for other animals.", *experiment.tracks.notes])
    return text


def _warnings(comparison: Comparison) -> list[str]:
    tracks = comparison.experiment.tracks
    incomplete = [
        f"{run.folder} is incomplete: {run.manifest.trials_done:,} of "
        f"{run.manifest.settings.total_trials:,} trials have finished, so agents and conditions "
        "may be unevenly covered. Finish it with --resume."
        for run in comparison.runs
        if not run.manifest.complete
    ]
    return [*(tracks.warnings if tracks else []), *_out_of_reach(comparison), *incomplete]


def _out_of_reach(comparison: Comparison) -> list[str]:
    strikes = comparison.strikes
    reach_mm = {label: own["body.reach_mm"] for label, own in comparison.settings.items()}
    beyond = strikes[strikes["distance_mm"] > strikes["agent"].map(reach_mm)]
    missed = beyond[beyond["outcome"] == "miss"]
    if len(missed) <= _OUT_OF_REACH * len(strikes):
        return []
    lengths = some(f"{mm:g}" for mm in sorted({reach_mm[agent] for agent in missed["agent"]}))
    return [
        f"{len(missed):,} of {len(strikes):,} strikes missed prey that lay beyond the tongue's "
        f"reach of {lengths} mm, and say nothing of the aim. Bring the prey nearer, or raise "
        "body.reach_mm."
    ]
