"""What a picture shows, whoever drives the loop."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from preycapture.model.loop.setup import Setup
from preycapture.viewer.cell_history import Click
from preycapture.viewer.hunt import MEMORY_S, Hunt, Lunge
from preycapture.viewer.knobs import Knob
from preycapture.viewer.survey import Survey
from preycapture.viewer.tour import Lesson, Progress

SIZE, SMALLEST, LARGEST = (1280, 720), (320, 180), (7680, 4320)


class TimeLine(NamedTuple):
    """The span of the charts, and of the slider that rewinds."""

    from_s: float
    to_s: float
    hint: str = "Drag to go back in time. Pink marks are strikes."

    def share(self, time_s: Any) -> Any:
        return (time_s - self.from_s) / (self.to_s - self.from_s)


class Overlay(NamedTuple):
    """A page of words over the picture, which holds the trial."""

    title: str
    rows: dict[str, str]  # a heading and its sentence


@dataclass
class SlowMotion:
    """A replay of strikes: a breath at launch, the flight, and a look at where it ended."""

    BREATH_S, FLIGHT_S, LOOK_S = 0.2, 0.8, 1.0

    strikes: dict[str, Lunge]  # by the hunt's name
    shown_s: float = 0.0

    @property
    def flown(self) -> float:
        return min(max((self.shown_s - self.BREATH_S) / self.FLIGHT_S, 0.0), 1.0)

    @property
    def left_s(self) -> float:
        return self.BREATH_S + self.FLIGHT_S + self.LOOK_S - self.shown_s

    @property
    def zoom(self) -> float:
        """It closes in as the tongue flies, and draws back at the very end."""
        share = min(self.flown, max(self.left_s, 0.0) / 0.25)
        return share * share * (3 - 2 * share)


@dataclass
class FrameState:
    """Everything that a picture shows."""

    hunts: list[Hunt]
    titles: list[tuple[str, ...]] = field(default_factory=list)  # of each hunt, and lines below it
    title: str = ""
    description: str = ""
    condition: str = ""  # the draw and the swept settings that all panels share, in words
    speeds_mm_s: tuple[float, ...] = ()  # if the flies differ in speed alone, and so race
    lesson: Lesson | None = None
    progress: Progress = field(default_factory=Progress)
    surveys: list[Survey] = field(default_factory=list)  # of each hunt, if the lesson has them
    overlay: Overlay | None = None
    time_s: float = 0.0  # on show
    latest_s: float = 0.0  # it runs on after the last trial ends, while the tongue comes back
    cuts: int = 0  # trials begun, so that the camera knows when to jump
    speed: float = 0.0  # 0 if the viewer does not set the pace
    slow_motion: SlowMotion | None = None
    shows_charts: bool = False
    # The rest is for someone at the keys, which a film has not.
    has_controls: bool = False
    setups: list[Setup] = field(default_factory=list)  # as the knobs stand; the hunts catch up
    chosen: int = 0  # the agent that the knobs act on
    is_paused: bool = False
    is_steered: bool = False
    shows_gain: bool = False
    shows_all_knobs: bool = False
    zoom: int = 0  # of the salamander's view
    cell: Click | None = None
    hint: tuple[str, complex] | None = None  # of the control that the pointer rests on, and where
    notice: str = ""

    @property
    def is_asking(self) -> bool:
        """Whether a lesson waits for a prediction."""
        return self.lesson is not None and self.lesson not in self.progress.guesses

    @property
    def is_revealed(self) -> bool:
        return self.lesson in self.progress.revealed

    @property
    def earliest_s(self) -> float:
        """As far back as every hunt remembers."""
        return max(hunt.moments[0].time_s for hunt in self.hunts)

    @property
    def time_line(self) -> TimeLine:
        trial = self.hunts[0].setup.trial
        span_s = min(trial.duration_s, max(trial.settle_s + 1, 4.0))
        end_s = max(min(span_s, MEMORY_S), *(hunt.time_s for hunt in self.hunts))
        end_s = max(end_s, math.ceil(end_s / 2 - 1e-9) * 2.0) if end_s > span_s else end_s
        return TimeLine(max(end_s - MEMORY_S, 0.0), end_s)

    @property
    def is_rewound(self) -> bool:
        return self.time_s < self.latest_s

    def changes_one_panel(self, knob: Knob) -> bool:
        """Panels share their prey, unless a lesson compares two values of one setting."""
        if self.lesson and self.lesson.sides:
            return self.lesson.compared in knob.keys
        return knob.is_of_agent

    def replayed(self, hunt: Hunt) -> Lunge | None:
        return self.slow_motion.strikes.get(hunt.name) if self.slow_motion else None

    def time_of(self, hunt: Hunt) -> float:
        """The time on show in this hunt's card, which slow motion sets back."""
        strike = self.replayed(hunt)
        if self.slow_motion and strike:
            return strike.launch_s + self.slow_motion.flown * strike.flight_s
        return self.time_s
