"""Trying plug-ins before a run, so that a faulty one stops it before any work."""

from collections.abc import Iterable

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.plug_in import PlugIn
from preycapture.core.settings import validate
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.experiment import Condition, Experiment
from preycapture.runs.keys import locate
from preycapture.runs.variants import agent_keys

_HUNT_S = 2.0  # past the settling time
_MOST_STEPS = 1000


def untaken_keys(experiment: Experiment) -> dict[str, list[str]]:
    """By plug-in, the swept keys of its table that its class does not take."""
    untaken: dict[str, list[str]] = {}
    for key in agent_keys(experiment.sweep):
        table, _, name = key.rpartition(".")
        stages = [locate(agent, key)[1] for agent in experiment.agents.values()]
        if name != "kind" and (kinds := experiment.sweep.get(f"{table}.kind")):
            stages = [
                validate(PlugIn.model_validate, {"kind": kind}, "sweep")
                for kind in kinds
                if ":" in str(kind)
            ]
        for kind in {one.kind for one in stages if isinstance(one, PlugIn) and not one.takes(name)}:
            untaken.setdefault(kind, []).append(key)
    return dict(sorted(untaken.items()))


def fingerprints(conditions: Iterable[Condition]) -> dict[str, str]:
    """By kind, a digest of each plug-in that is an installed module."""
    plug_ins = {part.kind: part for one in conditions for part in one.setup.plug_ins}
    return {kind: part.fingerprint for kind, part in plug_ins.items() if part.fingerprint}


def try_plug_ins(conditions: Iterable[Condition]) -> None:
    """Each plays two trials twice. State that outlives a trial would give no error by itself,
    only wrong numbers, so the second time must repeat the first."""
    tried: set[str] = set()
    for condition in conditions:
        setup = condition.setup
        kinds = {part.kind for part in setup.plug_ins}
        if kinds - tried:
            tried |= kinds
            simulation = Simulation(setup, seed=0, rows=2)
            first, second = _trace(simulation), _trace(simulation)
            if first.shape != second.shape or not np.allclose(first, second, 1e-4, 1e-6):
                raise InputError(
                    f"{' or '.join(sorted(kinds))}: the same trial came out differently twice. "
                    "Clear all state in reset(rows), and draw only from the generator that you "
                    "are given, never from np.random."
                )


def _trace(simulation: Simulation) -> np.ndarray:
    """What the agent believed and ordered, at each step of each trial."""
    trial, live = simulation.setup.trial, simulation.batch.live
    simulation.begin(np.arange(2), np.arange(2))
    trace = []
    for _ in range(min(round((trial.settle_s + _HUNT_S) / trial.step_s), _MOST_STEPS)):
        if not live.any():
            break
        simulation.look()
        command = simulation.policy.step(simulation.estimate)
        orders = np.column_stack(command) * (command.action != 0)[:, None]
        trace.append(np.column_stack([*simulation.estimate, orders])[live])
        simulation.act(command)
    return np.concatenate(trace)
