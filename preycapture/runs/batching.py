"""Simulating many conditions quickly. Python's overhead is per step of a batch, so the conditions
that differ only in their prey share one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.model.loop.log import strike_table
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation
from preycapture.model.world.world import surroundings

MOST_ROWS = 192  # enough to share Python's overhead, and few enough to stay in the cache
_FEWEST_ROWS = 16  # for an animal with many channels, each of which takes its share of the cache
_SPONTANEOUS_ROWS = 64  # each then holds a rate for every cell, and more would leave the cache
_BATCH_BYTES = 200e6


class Played(NamedTuple):
    records: np.ndarray  # the scorer's, in the order of the setups, their trials and strikes
    places: np.ndarray  # of each record's setup
    simulated_s: float


def batches(setups: Sequence[Setup]) -> list[list[int]]:
    """The places of the setups that can be stepped together."""
    agents = {id(setup.agent): setup.agent for setup in setups}
    texts = {key: agent.model_dump_json(exclude={"family"}) for key, agent in agents.items()}
    groups: dict[object, list[int]] = {}
    for place, setup in enumerate(setups):
        shared = texts[id(setup.agent)], surroundings(setup.arena), setup.trial, setup.real_flies
        groups.setdefault(shared, []).append(place)
    return list(groups.values())


def play(setups: Sequence[Setup], trials: Sequence[Sequence[int]], seed: int) -> Played:
    """Each setup's numbered trials. They come out as they would for each setup alone."""
    records, places, simulated_s = [], [], 0.0
    for batch in batches(setups):
        setup = setups[batch[0]]
        numbers = np.concatenate([np.asarray(trials[place], np.int64) for place in batch])
        owners = np.repeat(batch, [len(trials[place]) for place in batch])
        arenas = [setups[place].arena for place in owners.tolist()] if len(batch) > 1 else []
        simulation = Simulation(setup, seed, min(batch_rows(setup), len(numbers)))
        records.append(simulation.play(numbers, arenas))
        places.append(owners[records[-1]["order"]])
        simulated_s += simulation.scorer.steps * setup.trial.step_s
    owners = np.concatenate(places)
    order = np.argsort(owners, kind="stable")
    return Played(np.concatenate(records)[order], owners[order], simulated_s)


def simulate_many(
    setups: Sequence[Setup], trials: Sequence[Sequence[int]], seed: int
) -> pd.DataFrame:
    """The log of each setup's numbered trials. In place of `agent`, the column `setup` holds the
    place of each row's setup. The setups must share their real flies, if they have any."""
    records, places, _ = play(setups, trials, seed)
    table = strike_table(records, places, setups[0].real_flies)
    return table.rename(columns={"agent": "setup"})


def batch_rows(setup: Setup) -> int:
    """As many rows as fit in memory with every cell awake."""
    row_bytes = 60 * setup.arena.flies * setup.trial.duration_s / 0.01  # the paths
    eyes = len(setup.agent.eyes.build())
    channels = eyes * len(setup.agent.all_populations)
    most = max(MOST_ROWS // channels, _FEWEST_ROWS)
    for population in setup.agent.all_populations.values():
        cell_bytes = getattr(population.retina, "bytes_per_cell", 32)
        row_bytes += cell_bytes * population.mosaic.rough_cells * eyes
        if getattr(population.spikes, "spontaneous_hz", 0):
            most = min(most, _SPONTANEOUS_ROWS)
        if setup.arena.background.contrast:  # it keeps every cell awake
            most = min(most, getattr(population.retina, "rows_before_a_texture", most))
    return int(np.clip(_BATCH_BYTES / row_bytes, 1, most))
