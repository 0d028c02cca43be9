"""The trackers whose tables are known by their columns, and what those columns mean."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import CENTROID, LIKELIHOOD_CUTOFF, SLEAP_CUTOFF
from preycapture.tracks.track_options import NO_COLUMN

PLAIN = "xy"  # the name of a point whose columns are just x and y


class Tracker(NamedTuple):
    """What a tracker's own source says about its table. Patterns are of column keys."""

    name: str
    signature: str = ""  # patterns, parted by spaces, each of which some column must fit
    columns: Mapping[str, str] = {}  # a pattern for each role that the names leave open
    follows: str = ""  # patterns of the points that are animals, best first, or CENTROID
    s_per_unit: float | None = None
    box: str | None = None  # as --box
    cutoff: float = LIKELIHOOD_CUTOFF
    note: str = ""

    def default_point(self, labels: list[str]) -> str | None:
        """As --point, or None if the format does not say."""
        for pattern in self.follows.split():
            found = [label for label in labels if re.fullmatch(pattern, label)]
            if found:
                return ",".join(found)
        return CENTROID if self.follows == CENTROID else None


TABLE = Tracker("a table")
KINOVEA = Tracker("Kinovea")
IDTRACKER = Tracker("idtracker.ai", follows=r"\d+")
BIOTRACKER = Tracker(
    "BioTracker",
    "millisecsbyfps coordinateunit",
    columns={"fly": "id", "time": "millisecsbyfps"},  # `time` is when it tracked the frame
    s_per_unit=0.001,
)
_TRACKERS = [
    BIOTRACKER,
    Tracker("SLEAP", r"frame_idx instance\.score .+\.x", follows=CENTROID, cutoff=SLEAP_CUTOFF),
    Tracker("Anipose", ".+_ncams .+_error .+_z", follows=CENTROID),
    Tracker(
        "TRex",
        "x_[wp]centroid.*|midline_offset y_[wp]centroid.*|num_pixels|missing",
        columns={"time": "time", "lost": "missing"},
        follows=f"wcentroid centroid pcentroid {PLAIN}",
        s_per_unit=1.0,
        note="TRex says that positions are in cm even if its scale was never set.",
    ),
    Tracker("TrackMate", "position_t.* position_x.*", {"fly": "track_id"}, follows=PLAIN),
    Tracker("EthoVision", "recording_time.* trial_time.*", {"time": "trial_time"}, "center"),
    Tracker("FlyTracker", "major_axis_len pos_x", follows=PLAIN),
    Tracker("FastTrack", "xbody tbody imagenumber", follows="body"),
    Tracker("AnimalTA", r"x_arena\d+_ind\d+ y_arena\d+_ind\d+", follows=r"arena\d+_ind\d+"),
    Tracker("Stytra", "f0_x f0_y f0_theta t", follows=r"f\d+"),
    Tracker("DLTdv8", r".+_cam\d+_u .+_cam\d+_v"),
    Tracker("DLTdv", r"pt\d+_cam\d+_x pt\d+_cam\d+_y"),
    Tracker("Buridan", "frame time x y burst", s_per_unit=0.001),
    Tracker("MOT", "bb_left bb_top bb_width", {"x": "bb_left", "y": "bb_top"}, box="corner"),
    Tracker(
        "ethoscope",
        "xy_dist_log10x1000 is_inferred",
        columns={"fly": NO_COLUMN},  # `id` numbers the rows
        s_per_unit=0.001,
        box="centre",
    ),
]


def tracker_of(sheet: Spreadsheet) -> Tracker:
    """The tracker that wrote this table, or TABLE."""
    keys = sheet.column_keys()
    # TrackMate has three headers, of which only the first is its own alone.
    every = {column_key(cell) for row in sheet.layout.above for cell in row}
    for tracker in _TRACKERS:
        patterns = tracker.signature.split()
        if all(any(re.fullmatch(pattern, key) for key in every) for pattern in patterns):
            return tracker
    is_numbered = all(re.fullmatch(r"seconds|[xy]\d+|column_\d+", key) for key in keys)
    is_vouched = "seconds" in keys or sheet.path.with_name("attributes.json").is_file()
    return IDTRACKER if is_numbered and is_vouched and "x1" in keys else TABLE
