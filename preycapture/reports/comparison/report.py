"""The report that `compare` writes: a chapter per experiment, a section per question."""

import importlib
from dataclasses import dataclass, replace

import pandas as pd

from preycapture.core.outputs import Output
from preycapture.core.words import some
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import across_draws, opening, sections, sweep
from preycapture.reports.comparison.findings import MOST_PARAGRAPHS, Part
from preycapture.reports.comparison.pooled_runs import Comparison, comparisons
from preycapture.reports.pages import page, plots
from preycapture.reports.pages.page import Chapter, Section
from preycapture.reports.pages.result import Result
from preycapture.runs.folder import Run

_MOST_ROWS = 50
_OUT_OF_REACH = 0.005  # the share of strikes above which a report warns
_MEANS = (
    "These values and verdicts are for the mean over draws. The section Across the draws says how "
    "often they hold for one retina."
)


@dataclass(frozen=True, repr=False)
class Report(Result):
    """What `compare` found."""

    _whole: list[Chapter]

    _output = Output("compare", (page.REPORT, "curves.csv"))
    _title = "Prey capture, agent by agent"

    @property
    def findings(self) -> list[str]:
        """The sentences computed from the runs."""
        parts = (part for chapter in self._whole for part in chapter.sections)
        return [finding for part in parts for finding in part.findings]

    @property
    def warnings(self) -> list[str]:
        """Reasons for care, such as an incomplete run."""
        return [warning for chapter in self._whole for warning in chapter.warnings]

    @property
    def curves(self) -> pd.DataFrame:
        """The numbers behind the figures."""
        tables = (
            section.numbers.assign(scenario=chapter.title, section=section.title)
            for chapter in self._whole
            for section in chapter.sections
            if section.numbers is not None
        )
        table = pd.concat(tables, ignore_index=True)
        first = ["scenario", "section", "agent", "measure", *Interval._fields]
        return table[[*first, *(name for name in table if name not in first)]]

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"curves.csv": self.curves}

    @property
    def _chapters(self) -> list[Chapter]:
        """The chapters, cut to what a person would read."""
        return [
            replace(chapter, sections=[*filter(_has_content, map(_shortened, chapter.sections))])
            for chapter in self._whole
        ]

    def __repr__(self) -> str:
        return f"<Report on {', '.join(chapter.title for chapter in self._whole)}>"


def build_report(runs: list[Run]) -> Report:
    groups = comparisons(runs)
    names = [group.experiment.scenario for group in groups]
    chapters = []
    for number, (group, name) in enumerate(zip(groups, names, strict=True), 1):
        title = name
        if names.count(name) > 1:
            title += f" ({number}: {group.runs[0].folder.name})"
        parts = _parts(group)
        warnings = _warnings(group) + [warning for part in parts for warning in part.warnings]
        summary, ordered = opening.summary(group), opening.put_first(group, parts)
        chapters.append(Chapter(title, summary, ordered, warnings, title if groups[1:] else ""))
    return Report(chapters)


def _parts(comparison: Comparison) -> list[Part]:
    def made(names: tuple[str, ...]) -> list[Part]:
        modules = (importlib.import_module(f"{sections.__name__}.{name}") for name in names)
        return [part for module in modules if (part := module.section(comparison))]

    answers = made(sections.QUESTIONS)
    retold = [module.section(comparison, answers) for module in (across_draws, sweep)]
    parts = [*answers, *filter(None, retold), *made(sections.DETAILS)]
    return [_finished(part, comparison) for part in parts]


def _finished(part: Part, comparison: Comparison) -> Part:
    """Without empty tables, and with the variants' labels in the forms that sentences and
    curves.csv use."""
    notes = [*part.notes, _MEANS] if comparison.draws and part.found else part.notes
    part = replace(part, notes=notes, tables=[table for table in part.tables if len(table)])
    numbers = None if part.numbers is None or part.numbers.empty else part.numbers
    if numbers is not None and "variant" not in numbers:
        numbers = comparison.named(numbers)
    findings, brief, warnings = (
        list(map(comparison.in_prose, texts))
        for texts in (part.findings, part.brief, part.warnings)
    )
    return replace(part, findings=findings, brief=brief, warnings=warnings, numbers=numbers)


def _shortened(section: Section) -> Section:
    findings, notes = section.findings, section.notes
    if isinstance(section, Part) and len(findings) > MOST_PARAGRAPHS:
        tables = section.tables or [pd.DataFrame({"Finding": findings})]
        section = replace(section, findings=[], tables=tables)
    if (rows := max(map(len, section.tables), default=0)) > _MOST_ROWS:
        notes = [*notes, f"Only {_MOST_ROWS} of {rows:,} rows are shown. curves.csv has them all."]
    tables = [table.iloc[plots.evenly(range(len(table)), _MOST_ROWS)] for table in section.tables]
    return replace(section, tables=tables, notes=notes)


def _has_content(section: Section) -> bool:
    return bool(section.findings or section.plates or section.tables)


def _warnings(comparison: Comparison) -> list[str]:
    tracks = comparison.experiment.tracks
    return [*(tracks.warnings if tracks else []), *_out_of_reach(comparison)] + [
        f"{run.folder} is incomplete: {run.manifest.trials_done:,} of "
        f"{run.manifest.settings.total_trials:,} trials have finished, so agents and conditions "
        "may be unevenly covered. Finish it with --resume."
        for run in comparison.runs
        if not run.manifest.complete
    ]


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
