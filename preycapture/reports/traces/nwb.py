"""A trace as Neurodata Without Borders files, one for each animal."""

import json
import re
import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, import_extra
from preycapture.reports.traces.recorder import Recording
from preycapture.reports.traces.request import Request
from preycapture.runs import replay
from preycapture.runs.folder import MANIFEST, Run, versions

_GAP_S = 1.0  # between trials, which the file lays end to end
_IN_HEAD = "The head's: azimuth grows to the left, and elevation upwards."
_IN_WORLD = "The arena's: x and y on the floor, and z up from the height of the eye."


def check_nwb(request: Request) -> None:
    """Refuse, before any work, what cannot be written."""
    import_extra("pynwb", "nwb", "--nwb")
    for condition in (group.conditions[0] for group in request.groups):
        if condition.setup.agent.spikes.kind == "none":
            raise InputError(
                f"--nwb: {condition.variant.label} reads mean rates, and has no spikes. Pick "
                "others with --agent, or make a run with --set spikes.kind=gamma."
            )


def write_nwb(folder: Path, run: Run, animals: list[list[Recording]]) -> None:
    """Each list of recordings is one agent, variant and draw."""
    from pynwb import NWBHDF5IO

    for number, recordings in enumerate(animals):
        condition = recordings[0].condition
        values = condition.variant.values | {"draw": condition.draw}
        name = ", ".join([condition.agent, *replay.equations(values)])
        stem = re.sub(r"[^\w.-]+", "-", name)[:150]
        if (folder / f"{stem}.nwb").exists():
            stem += f"-{number}"
        with NWBHDF5IO(folder / f"{stem}.nwb", "w") as file:
            file.write(_session(run, name, stem, recordings))


def _session(run: Run, name: str, stem: str, recordings: list[Recording]) -> Any:
    from pynwb import NWBFile
    from pynwb.epoch import TimeIntervals
    from pynwb.file import Subject

    experiment, setup = run.manifest.settings, recordings[0].condition.setup
    trials, steps, spikes, strikes = _end_to_end(recordings)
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
        units=_units(recordings[0].mosaic, spikes, setup.trial.step_s),
        trials=TimeIntervals(**_table("trials", "Independent trials, laid end to end.", trials)),
    )
    if len(strikes):
        about = "From commitment to impact. The log's own times count from the trial's start."
        session.add_time_intervals(TimeIntervals(**_table("strikes", about, strikes)))
    session.create_processing_module("behavior", "Simulated prey and hunter.").add(_series(steps))
    return session


def _end_to_end(recordings: list[Recording]) -> list[pd.DataFrame]:
    """The trials, steps, spikes and strikes, on one clock."""
    parts, now_s = [], 0.0
    for one in recordings:
        span_s = one.steps.groupby("trial")["time_s"].agg(["min", "max"])
        span_s["max"] += one.condition.setup.trial.step_s
        slots_s = np.ceil(span_s["max"] + _GAP_S)
        zero_s = now_s + slots_s.cumsum() - slots_s
        now_s += slots_s.sum()

        owners = one.group.owners(span_s.index.to_numpy())
        trials = pd.DataFrame([one.group.conditions[at].values for at in owners], span_s.index)
        trials = trials.dropna(axis=1).assign(
            start_time=zero_s + span_s["min"],
            stop_time=zero_s + span_s["max"],
            zero_time=zero_s,
            outcome=one.strikes.groupby("trial")["outcome"].last(),
        )
        steps, spikes = (
            table.assign(time_s=table["time_s"] + table["trial"].map(zero_s))
            for table in (one.steps, one.spikes)
        )
        impact_s, own = one.strikes["impact_s"], one.strikes["trial"]
        strikes = one.strikes.assign(
            start_time=one.strikes["commit_s"] + own.map(zero_s),
            stop_time=impact_s + own.map(zero_s),
        )
        is_kept = impact_s.between(own.map(span_s["min"]), own.map(span_s["max"]))
        parts.append((trials.reset_index(), steps, spikes, strikes[is_kept]))
    return [pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True)]


def _table(name: str, description: str, table: pd.DataFrame) -> dict[str, Any]:
    """The keywords of an NWB table. Intervals start with their times."""
    from pynwb.core import VectorData

    columns = []
    for key in sorted(table, key=lambda key: key not in ("start_time", "stop_time")):
        is_number = pd.api.types.is_numeric_dtype(table[key])
        values = table[key].to_numpy() if is_number else list(map(str, table[key]))
        about = f"{key}, as in the manual of preycapture."
        columns.append(VectorData(name=key, description=about, data=values))
    return {"name": name, "description": description, "columns": columns}


def _units(mosaic: pd.DataFrame, spikes: pd.DataFrame, step_s: float) -> Any:
    from pynwb.core import VectorData, VectorIndex
    from pynwb.misc import Units

    table = _table("units", "Simulated retinal ganglion cells.", mosaic.drop(columns="cell"))
    times_s = spikes.sort_values("cell", kind="stable")["time_s"].to_numpy()
    times = VectorData(name="spike_times", description="The step of each spike.", data=times_s)
    ends = np.bincount(spikes["cell"], minlength=len(mosaic)).cumsum()
    table["columns"] += [times, VectorIndex(name="spike_times_index", data=ends, target=times)]
    return Units(**table, id=mosaic["cell"].to_numpy(), resolution=step_s)


def _series(steps: pd.DataFrame) -> list[Any]:
    from pynwb import H5DataIO
    from pynwb.behavior import CompassDirection, Position, SpatialSeries

    times_s = H5DataIO(steps["time_s"].to_numpy(), compression="gzip")
    series: list[Any] = []

    def spatial(name: str, values: Any, unit: str, frame: str) -> Any:
        made = SpatialSeries(
            name=name,
            description=f"The simulated {name.replace('_', ' ')}, at each step.",
            data=H5DataIO(values.to_numpy(), compression="gzip", compression_opts=1),
            unit=unit,
            reference_frame=frame,
            timestamps=series[0] if series else times_s,
        )
        series.append(made)
        return made

    position, direction = Position(), CompassDirection()
    for name in (key.removesuffix("_x_mm") for key in steps if key.endswith("_x_mm")):
        place_m = steps.filter(regex=f"^{name}_[xyz]_mm$") / 1000
        position.add_spatial_series(spatial(f"{name}_position", place_m, "meters", _IN_WORLD))
    for name in (key.removesuffix("_azimuth_deg") for key in steps if "_azimuth_" in key):
        sight = steps[[f"{name}_azimuth_deg", f"{name}_elevation_deg"]]
        direction.add_spatial_series(spatial(f"{name}_direction", sight, "degrees", _IN_HEAD))
    heading = spatial("heading", steps["heading_deg"] % 360, "degrees", "From x towards y.")
    direction.add_spatial_series(heading)
    return [position, direction]
