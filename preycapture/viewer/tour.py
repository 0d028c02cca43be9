"""The tour: its lessons, whose words are in `lessons.toml`, and how far a student has come."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Lesson:
    title: str
    question: str
    answers: list[str]
    right: str  # of the answers
    reason: str
    exercise: str
    learnt: str
    knobs: list[str]  # their labels
    scenario: str
    agents: list[str]
    settings: dict[str, Any]
    # They are played again and again, so that only the knobs make a difference.
    trials: list[int] = field(default_factory=lambda: [0])
    # For a lesson that compares two values of a setting: its key, and each panel's title and value.
    compared: str = ""
    sides: dict[str, Any] = field(default_factory=dict)
    surveyed: str = ""  # what is measured over many flies: "catch", "firing" or "error"


def lessons() -> list[Lesson]:
    text = Path(__file__).with_name("lessons.toml").read_text(encoding="utf-8")
    return [Lesson(**table) for table in tomllib.loads(text)["lesson"]]


@dataclass
class Progress:
    guesses: dict[Lesson, str] = field(default_factory=dict)  # empty if it was played without one
    revealed: set[Lesson] = field(default_factory=set)

    def mark(self, lesson: Lesson) -> str:
        """A tick or a cross for the prediction, or nothing if none was made."""
        if not self.guesses.get(lesson):
            return ""
        return "✓" if self.guesses[lesson] == lesson.right else "✗"
