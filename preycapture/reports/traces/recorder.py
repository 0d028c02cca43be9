"""Playing a batch of trials through the loop, and noting what happens at each step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from preycapture.model.loop import onlooker
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.scorer import NO_STRIKE
from preycapture.model.loop.simulation import Simulation
from preycapture.reports.traces.firing import Firing, summed
from preycapture.reports.traces.request import Group, Request, Room
from preycapture.reports.traces.steps import Steps, place, rounded
from preycapture.runs.batching import batch_rows
from preycapture.runs.experiment import Condition


@dataclass(frozen=True)
class Recording:
    """One group's trials. Every table but the mosaic is in the order of the trials."""

    group: Group
    records: np.ndarray  # the scorer's
    steps: pd.DataFrame
    spikes: pd.DataFrame
    cells: pd.DataFrame
    mosaic: pd.DataFrame
    strikes: pd.DataFrame

    @property
    def condition(self) -> Condition:
        """That of the first trial. The others differ only in their prey."""
        return self.group.conditions[0]


def record(group: Group, request: Request, room: Room) -> Recording:
    """Whole trials are played, and the steps within the request's span are kept."""
    setup, arenas = group.conditions[0].setup, [one.setup.arena for one in group.conditions]
    simulation = Simulation(setup, request.seed, min(batch_rows(setup), len(group.trials)))
    steps = Steps(simulation, has_long_prey=any(arena.elongation > 1 for arena in arenas))
    firing = Firing(simulation, request.rates)
    records, aims = [], []
    own_arenas = [arenas[owner] for owner in group.owners(group.trials)]
    for step in simulation.watch(group.trials, own_arenas):
        steps.follow_target(step.time_s)
        if len(step.records):
            records.append(step.records)
            aims += [_aim(simulation, strike) for strike in step.records]
        rows = step.rows[request.keeps(step.time_s[step.rows])]
        if len(rows):
            activity, time_s = simulation.activity, step.time_s[rows]
            steps.note(rows, time_s, summed(activity.rate_hz, rows))
            room.take(steps=len(rows), rows=firing.note(activity, rows, time_s))

    scored = np.concatenate(records)
    order = np.lexsort((scored["strike"], scored["trial"]))
    launches = np.array(aims)[order]
    tongue = {"launch_s": launches[:, 0], "launch_azimuth_deg": launches[:, 1]}
    tongue |= place("tip", launches[:, 2:])
    strikes = strike_table(scored[order], "", setup.real_flies).drop(columns="agent")
    return Recording(
        group=group,
        records=scored[order],
        steps=steps.table(),
        spikes=firing.spike_table(),
        cells=firing.rate_table(),
        mosaic=firing.mosaic,
        strikes=strikes.assign(**rounded(tongue)),
    )


def _aim(simulation: Simulation, strike: np.void) -> list[float]:
    """The time of launch, the tongue's azimuth then, and x, y and z of its tip at impact."""
    if strike["outcome"] == NO_STRIKE:
        return [np.nan] * 5
    row = strike["row"]
    act, eye_mm = simulation.body.act[row], simulation.world.scene.head[row] * (1, 1, 0)
    flown_mm = (strike["impact_s"] - act["launch_s"]) * simulation.body.settings.tongue_mm_s
    tip_mm = eye_mm + flown_mm * onlooker.aim(simulation, row)
    return [act["launch_s"], np.degrees(np.arctan2(act["aim_y"], act["aim_x"])), *tip_mm]
