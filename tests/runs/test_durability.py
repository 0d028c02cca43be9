"""Whatever happens on the way, and wherever jobs run, the log comes out the same."""

import errno
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import preycapture
from preycapture.runs import executors, parts
from preycapture.runs.jobs import run_job, split
from preycapture.runs.scenario import plan
from tests.helpers import cli, refusal, succeeds

pytestmark = pytest.mark.usefixtures("workdir")
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

SETTINGS = {"spikes.kind": "gamma", "body.motor_noise_deg": 1}
SWEEP = {"retina.tau_s": "0.1:0.5:0.05"}
RUN = ["run", "foraging", "--trials", "200"]
RUN += [f"--set={key}={value}" for key, value in SETTINGS.items()]
RUN += [f"--sweep={key}={values}" for key, values in SWEEP.items()]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    succeeds(*RUN, "--out", folder)
    return folder


@pytest.fixture
def start():
    """Starts Python modules as processes, and ends those that are left."""
    started = []

    def start(*words, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        # A shell's background job ignores Ctrl-C, and would pass that on.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen([sys.executable, "-m", *words], text=True, **options))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def wait_for(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.005)


def some_parts():
    return len(list(Path("run/parts").glob("*.part"))) >= 2


def assert_same(unbroken, folder="run"):
    assert Path(folder, "strikes.csv").read_bytes() == (unbroken / "strikes.csv").read_bytes()
    ours, theirs = (json.loads(Path(f, "run.json").read_text()) for f in (folder, unbroken))
    assert ours["complete"] and ours["simulated_s"] == theirs["simulated_s"]
    assert not Path(folder, "parts").exists()


def test_any_executor(unbroken):
    with ThreadPoolExecutor(3) as executor:
        preycapture.run(
            "foraging", trials=200, settings=SETTINGS, sweep=SWEEP, executor=executor, out="run"
        )
    assert_same(unbroken)


@posix_only
@pytest.mark.parametrize(("name", "workers"), [("SIGINT", 2), ("SIGKILL", 1), ("SIGKILL", 2)])
def test_resuming_after_a_signal(unbroken, start, name, workers):
    words = (*RUN, "--out", "run", "--workers", str(workers))
    process = start("preycapture", *words, stderr=subprocess.PIPE, start_new_session=True)
    wait_for(some_parts)
    process.send_signal(signal.SIGSTOP)
    assert "another run is writing" in refusal(*RUN, "--out", "run", "--resume")
    # Ctrl-C reaches the whole group, and kill only the parent.
    (os.killpg if name == "SIGINT" else os.kill)(process.pid, getattr(signal, name))
    process.send_signal(signal.SIGCONT)
    said = process.communicate(timeout=60)[1]  # it returns once the workers have gone too
    if name == "SIGINT":
        assert process.returncode == 130 and "--resume" in said and "Traceback" not in said
    assert not Path("run/strikes.csv").exists()
    assert " left" in succeeds(*RUN, "--out", "run", "--resume")
    assert_same(unbroken)


@pytest.fixture
def stalled(monkeypatch):
    """An executor whose jobs are all still waiting when Ctrl-C comes, and those jobs."""
    jobs = []

    def submit(*_):
        jobs.append(Future())
        return jobs[-1]

    monkeypatch.setattr(executors, "wait", Mock(side_effect=KeyboardInterrupt))
    return Mock(submit=submit), jobs


def test_ctrl_c_kills_local_workers_without_cancelling_their_jobs(stalled, monkeypatch):
    """loky fails the jobs of the workers that it kills, and raises if one is cancelled."""
    executor, jobs = stalled
    monkeypatch.setattr("loky.ProcessPoolExecutor", Mock(return_value=executor))
    result = cli(*RUN, "--workers", 2)
    assert result.exit_code == 130 and "--resume" in result.stderr
    assert jobs and not any(job.cancelled() for job in jobs)
    executor.shutdown.assert_called_once_with(kill_workers=True)


def test_ctrl_c_withdraws_the_jobs_from_a_users_executor_and_leaves_it_running(stalled):
    executor, jobs = stalled
    with pytest.raises(KeyboardInterrupt, match="--resume"):
        preycapture.run("foraging", executor=executor)
    assert jobs and all(job.cancelled() for job in jobs)
    executor.shutdown.assert_not_called()


@pytest.mark.parametrize("failing", ["0000003.part", "strikes.csv"])
def test_resuming_after_a_full_disk(unbroken, monkeypatch, failing):
    def fsync(descriptor):
        if list(Path().glob(f"logs/**/.*.{failing}.partial")):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        result = cli(*RUN)
    assert (
        result.exit_code == 1 and "No space left" in result.stderr and "--resume" in result.stderr
    )

    folder = Path("logs/foraging")
    if failing != "strikes.csv":
        assert "incomplete: 600 of 3,600 trials" in succeeds("compare", folder)
        assert "is incomplete" in (folder / "report.html").read_text(encoding="utf-8")
    assert "seed was 0 and is now 1" in refusal(*RUN, "--seed", 1, "--out", folder, "--resume")
    assert "--resume" in refusal(*RUN, "--out", folder)
    torn = folder / parts.PARTS / "0000001.part"
    torn.write_bytes(torn.read_bytes()[:-500])
    succeeds(*RUN, "--resume")
    assert_same(unbroken, folder)
    assert "complete already" in succeeds(*RUN, "--resume")


LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def scheduler(start, tmp_path):
    pytest.importorskip("distributed")
    note = tmp_path / "scheduler.json"
    process = start("dask", "scheduler", *LOCAL, "--port", "0", "--scheduler-file", str(note))
    wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
    return process, json.loads(note.read_text())["address"]


def test_dask_without_workers_and_then_without_a_scheduler(start, scheduler):
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = start("preycapture", "run", "contrast", "--scheduler", scheduler[1], **piped)
    assert any("Waiting for workers" in line for line in process.stdout)
    scheduler[0].kill()
    said = process.communicate(timeout=120)[1]
    assert "scheduler" in said and "--resume" in said and "Traceback" not in said


def test_dask_with_a_worker_that_lacks_the_package(start, scheduler):
    Path("bare").mkdir()
    Path("bare/preycapture.py").write_text("raise ModuleNotFoundError('no preycapture')")
    options = {"cwd": "bare", "env": os.environ | {"PYTHONPATH": "."}}
    start("dask", "worker", scheduler[1], *LOCAL, "--no-nanny", **options)
    assert "cannot import preycapture" in cli("run", "contrast", "--scheduler", scheduler[1]).stderr


def test_dask_with_a_worker_killed(unbroken, start, scheduler):
    distributed, address = pytest.importorskip("distributed"), scheduler[1]
    workers = []
    for name in ("a", "b"):
        Path(name).mkdir()
        options = (*LOCAL, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers.append(start("dask", "worker", address, *options, cwd=name))
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    process = start("preycapture", *RUN, "--out", "run", "--scheduler", address)
    wait_for(some_parts)
    workers[0].kill()
    assert not Path("run/strikes.csv").exists()
    assert process.wait(timeout=120) == 0
    assert_same(unbroken)


@pytest.mark.parametrize("flies", [1, 3])
def test_workers_get_only_the_tracks_that_they_need_and_give_the_same_log(flies):
    time_s = np.flatnonzero(np.arange(30_000) % 250 < 200) / 25  # with many gaps
    x_mm, y_mm = 30 * np.sin(time_s / 3), 30 * np.sin(time_s / 4.1)
    table = pd.DataFrame({"fly": time_s // 400, "time_s": time_s, "x_mm": x_mm, "y_mm": y_mm})
    table.to_csv("walks.csv", index=False)
    settings = {"arena.flies": flies, "duration_s": 5}
    planned = plan("foraging", trials=20, tracks="walks.csv", settings=settings)
    job = split(planned.conditions, seed=0)[0]
    assert len(pickle.dumps(job.packed())) < len(pickle.dumps(job)) / 3
    assert run_job(job.packed()) == run_job(job)
