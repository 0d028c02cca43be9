"""A trace as Neurodata Without Borders files. Importing this needs the `nwb` extra."""

import json
import re
import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pynwb import NWBHDF5IO, H5DataIO, NWBFile
from pynwb.behavior import CompassDirection, Position, SpatialSeries
from pynwb.core import VectorData, VectorIndex
from pynwb.epoch import TimeIntervals
from pynwb.file import Subject
from pynwb.misc import Units

from preycapture.reports.traces.recorder import Recording
from preycapture.runs.folder import MANIFEST, Run, versions

_GAP_S = 1.0  # between trials, which the file lays end to end
_IN_HEAD = "The head's: azimuth grows to the left, and elevation upwards."
_IN_WORLD = "The arena's: x and y on the floor, and z up from the height of the eye."


def write_nwb(folder: Path, run: Run, name: str, recording: Recording) -> None:
    """One file, named after `name`, with the recording's trials on one clock."""
    experiment, setup = run.manifest.settings, recording.condition.setup
    stem = re.sub(r"[^\w.-]+", "-", name)[:150]
    if (folder / f"{stem}.nwb").exists():
        stem += f"-{len(list(folder.glob('*.nwb')))}"
    trials = _trials(recording)
    session = NWBFile(
        session_description=f"Simulated, with no real animal: {name} in {experiment.scenario}.",
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.fromtimestamp((run.folder / MANIFEST).stat().st_mtime, UTC),
        experiment_description=f"Simulated prey capture, with seed {experiment.seed}.",
        keywords=["simulated", "retina", "prey capture"],
        notes=json.dumps(setup.agent.model_dump(exclude={"family"})),
        was_generated_by=[list(pair) for pair in versions().items()],
        subject=Subject(
            subject_id=stem,
            description="A simulated agent. The file's notes hold its settings.",
            sex="U",
            age="P0D/",  # the standard's way to give none
        ),
        units=_units(recording, _clock_s(trials, recording.spikes, "time_s")),
        trials=TimeIntervals(**_table("trials", "Independent trials.", trials.reset_index())),
    )
    strikes = recording.strikes.assign(
        start_time=_clock_s(trials, recording.strikes, "commit_s"),
        stop_time=_clock_s(trials, recording.strikes, "impact_s"),
    )
    own = trials.reindex(strikes["trial"]).set_axis(strikes.index)
    strikes = strikes[strikes["stop_time"].between(own["start_time"], own["stop_time"])]
    if len(strikes):
        about = "From commitment to impact. The log's own times count from the trial's start."
        session.add_time_intervals(TimeIntervals(**_table("strikes", about, strikes)))
    paths = _paths(recording.steps, _clock_s(trials, recording.steps, "time_s"))
    session.create_processing_module("behavior", "Simulated prey and hunter.").add(paths)
    with NWBHDF5IO(folder / f"{stem}.nwb", "w") as file:
        file.write(session)


def _trials(recording: Recording) -> pd.DataFrame:
    """Each trial's swept values, outcome and place on the file's clock, by its number."""
    times_s, group = recording.steps.groupby("trial")["time_s"], recording.group
    ends_s = times_s.max() + recording.condition.setup.trial.step_s
    slots_s = np.ceil(ends_s + _GAP_S)
    zero_s = slots_s.cumsum() - slots_s
    values = [group.conditions[owner].values for owner in group.owners(ends_s.index.to_numpy())]
    trials = pd.DataFrame(values, ends_s.index).dropna(axis=1)
    return trials.assign(
        start_time=zero_s + times_s.min(),
        stop_time=zero_s + ends_s,
        zero_time=zero_s,
        outcome=recording.strikes.groupby("trial")["outcome"].last(),
    )


def _clock_s(trials: pd.DataFrame, table: pd.DataFrame, column: str) -> np.ndarray:
    """A column of times within trials, on the file's clock."""
    return (table[column] + table["trial"].map(trials["zero_time"])).to_numpy()


def _table(name: str, description: str, table: pd.DataFrame) -> dict[str, Any]:
    """The keywords of an NWB table. Intervals start with their times."""
    columns = []
    for key in sorted(table, key=lambda key: key not in ("start_time", "stop_time")):
        is_number = pd.api.types.is_numeric_dtype(table[key])
        values = table[key].to_numpy() if is_number else list(map(str, table[key]))
        about = f"{key}, as in the manual of preycapture."
        columns.append(VectorData(name=key, description=about, data=values))
    return {"name": name, "description": description, "columns": columns}


def _units(recording: Recording, times_s: np.ndarray) -> Units:
    mosaic, cells = recording.mosaic, recording.spikes["cell"].to_numpy()
    table = _table("units", "Simulated retinal ganglion cells.", mosaic.drop(columns="cell"))
    times_s = times_s[np.argsort(cells, kind="stable")]
    times = VectorData(name="spike_times", description="The step of each spike.", data=times_s)
    ends = np.bincount(cells, minlength=len(mosaic)).cumsum()
    table["columns"] += [times, VectorIndex(name="spike_times_index", data=ends, target=times)]
    step_s = recording.condition.setup.trial.step_s
    return Units(**table, id=mosaic["cell"].to_numpy(), resolution=step_s)


def _paths(steps: pd.DataFrame, times_s: np.ndarray) -> list[Position | CompassDirection]:
    made: list[SpatialSeries] = []

    def series(name: str, values: Any, unit: str, frame: str) -> SpatialSeries:
        new = SpatialSeries(
            name=name,
            description=f"The simulated {name.replace('_', ' ')}, at each step.",
            data=H5DataIO(values.to_numpy(), compression="gzip", compression_opts=1),
            unit=unit,
            reference_frame=frame,
            timestamps=made[0] if made else H5DataIO(times_s, compression="gzip"),  # stored once
        )
        made.append(new)
        return new

    places, directions = [], []
    for name in (key.removesuffix("_x_mm") for key in steps if key.endswith("_x_mm")):
        place_m = steps.filter(regex=f"^{name}_[xyz]_mm$") / 1000
        places.append(series(f"{name}_position", place_m, "meters", _IN_WORLD))
    for name in (key.removesuffix("_azimuth_deg") for key in steps if "_azimuth_" in key):
        sight_deg = steps[[f"{name}_azimuth_deg", f"{name}_elevation_deg"]]
        directions.append(series(f"{name}_direction", sight_deg, "degrees", _IN_HEAD))
    directions.append(series("heading", steps["heading_deg"] % 360, "degrees", "From x to y."))
    return [Position(spatial_series=places), CompassDirection(spatial_series=directions)]
