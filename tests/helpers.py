"""Short ways to run the product."""

import numpy as np
import pandas as pd
from click.testing import CliRunner

from preycapture.cli.main import main
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.jobs import simulate
from preycapture.runs.scenario import plan


def log_of(scenario, settings=None, agent="lfn-pva", trials=20, seed=0, **more):
    planned = plan(scenario, agents=[agent], trials=trials, seed=seed, settings=settings, **more)
    tables = [simulate(condition, seed)[0] for condition in planned.conditions]
    return pd.concat(tables, ignore_index=True)


def begun(scenario, settings=None, agent="lfn-pva", rows=1):
    """A simulation at the start of its first trials."""
    simulation = Simulation(
        plan(scenario, agents=[agent], settings=settings).conditions[0].setup, 0, rows
    )
    simulation.begin(np.arange(rows), np.arange(rows))
    return simulation


def disc(size_deg=4, speed_deg_s=24, **more):
    return {"arena.size_deg": size_deg, "arena.speed_deg_s": speed_deg_s} | more


def cli(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def succeeds(*words):
    result = cli(*words)
    assert result.exit_code == 0, result.output
    return result.output


def refusal(*words):
    """The one line with which a command refuses."""
    result = cli(*words)
    assert result.exit_code != 0, result.output
    lines = result.stderr.strip().splitlines()
    assert len(lines) == 1, lines
    return lines[0]
