import pytest

from preycapture.reports.comparison.pooled_runs import comparisons
from preycapture.runs.folder import read_run
from tests.helpers import succeeds


@pytest.fixture(scope="session")
def compared(tmp_path_factory):
    """Runs a scenario, and returns what sections read."""

    def run(scenario, trials, agents="", *words):
        folder = tmp_path_factory.mktemp("sections") / "run"
        named = [f"--agent={agent}" for agent in agents.split()]
        succeeds(
            "run", scenario, "--trials", trials, "--workers=1", "--out", folder, *named, *words
        )
        return comparisons([read_run(folder)])[0]

    return run
