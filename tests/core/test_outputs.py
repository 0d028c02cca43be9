import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture import InputError
from preycapture.core.outputs import Output, sole_writer

PLAN = Output("power", ("a.csv", "b.csv", "design.toml"))
FIRST = {"a.csv": "1", "b.csv": "1", "design.toml": "1", "figures/x.png": "1"}
SECOND = {"a.csv": "2", "b.csv": "2", "figures/y.png": "2"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def save(folder, files, output=PLAN, **more):
    with output.saving(folder, **more) as new:
        put(new, files)


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    named = {path.relative_to(folder).as_posix(): path for path in files}
    return {name: path.read_text() for name, path in named.items() if not name.startswith(".")}


def test_all_of_an_earlier_output_goes_and_nothing_else(tmp_path):
    mine = {"notes.txt": "mine", "figures/mine.png": "mine"}
    put(tmp_path, mine)
    save(tmp_path, {"steps.csv": "0"}, Output("trace"))
    save(tmp_path, FIRST)
    PLAN.check(tmp_path)
    save(tmp_path, SECOND)
    assert held(tmp_path) == mine | {"steps.csv": "0"} | SECOND
    put(tmp_path, {"design.toml": "1"})  # once gone, it is no longer ours
    with pytest.raises(InputError, match=r"design\.toml: it exists"):
        PLAN.check(tmp_path)


@pytest.mark.parametrize(
    ("before", "said"),
    [
        (lambda folder: put(folder, {"b.csv": "mine"}), "b.csv: it exists"),
        (lambda folder: put(folder, {"b.csv/inside": "mine"}), "b.csv: it exists"),
        (lambda folder: save(folder, {"b.csv": "0"}, Output("trace")), "b.csv: trace wrote it"),
        (lambda folder: (save(folder, FIRST), put(folder, {"design.toml": "edit"})), "changed"),
    ],
)
def test_what_is_not_its_own_is_refused_before_and_after_the_work(tmp_path, before, said):
    before(tmp_path)
    was = held(tmp_path)
    for attempt in (lambda: PLAN.check(tmp_path), lambda: save(tmp_path, SECOND)):
        with pytest.raises(InputError, match=said):
            attempt()
    assert held(tmp_path) == was


def test_a_check_writes_nothing_and_knows_a_file_from_a_folder(tmp_path):
    PLAN.check(tmp_path / "new" / "deep")
    assert not list(tmp_path.iterdir())
    put(tmp_path, {"file": ""})
    with pytest.raises(InputError, match="file: this is a file"):
        PLAN.check(tmp_path / "file" / "deep")


@pytest.mark.parametrize(("module", "name", "calls"), [(os, "fsync", 4), (Path, "replace", 8)])
def test_a_full_disk_at_any_moment_loses_nothing(tmp_path, monkeypatch, module, name, calls):
    save(tmp_path, FIRST)
    real = getattr(module, name)
    for failing in range(calls):
        count = iter(range(100))

        def full(*arguments, count=count, failing=failing):
            if next(count) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        with monkeypatch.context() as patch, pytest.raises(OSError, match="nothing was saved"):
            patch.setattr(module, name, full)
            save(tmp_path, SECOND)
        assert held(tmp_path) == FIRST and not list(tmp_path.glob(".*/*-*"))
    save(tmp_path, SECOND)
    assert held(tmp_path) == SECOND


@pytest.mark.parametrize("working", [2, 5])
def test_a_disk_that_stays_broken_keeps_the_old_files_and_says_where(
    tmp_path, monkeypatch, working
):
    save(tmp_path, FIRST)
    count, real = iter(range(100)), Path.replace

    def replace(*paths):
        if next(count) >= working:
            raise OSError(errno.EIO, "Input/output error")
        return real(*paths)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=r"have been left in .*old-"):
        save(tmp_path, SECOND)
    (old,) = tmp_path.glob(".*/old-*")
    assert held(tmp_path) | held(old) == FIRST


def test_new_files_are_staged_in_a_folder_with_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    with PLAN.saving(tmp_path) as new:
        assert new.stat().st_mode == (tmp_path / "usual").stat().st_mode


KILLED = """
import os, sys
from preycapture.core import outputs
from preycapture.core.outputs import Output
moves, move = iter(range(99)), outputs.move
outputs.move = lambda *paths: os._exit(9) if next(moves) == int(sys.argv[2]) else move(*paths)
with Output("power").saving(sys.argv[1]) as new:
    for name in ("a.csv", "b.csv"):
        (new / name).write_text("2")
"""


@pytest.mark.parametrize("moves", [1, 5])
def test_a_killed_writer_leaves_no_mixture_and_no_obstacle(tmp_path, moves):
    save(tmp_path, FIRST)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(moves)]).returncode == 9
    assert len(set(held(tmp_path).values())) == 1
    save(tmp_path, {"b.csv": "3"})
    assert held(tmp_path) == {"b.csv": "3"} and not list(tmp_path.glob(".*/new-*"))


def test_writers_at_once_do_not_mix(tmp_path):
    outputs = [{f"{name}.csv": str(n) for name in ("a", "b", n)} for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: save(tmp_path, files), outputs))
    assert held(tmp_path) in outputs


def test_added_files_outlive_only_the_same_output(tmp_path):
    with sole_writer(tmp_path):
        save(tmp_path, FIRST)
        save(tmp_path, {"movies/1.mp4": "1"}, adding=True)
    save(tmp_path, FIRST)
    assert held(tmp_path) == FIRST | {"movies/1.mp4": "1"}
    with pytest.raises(InputError, match="with other content"):
        save(tmp_path, SECOND, Output("power", replaces=False))
    save(tmp_path, SECOND)
    assert held(tmp_path) == SECOND


def test_a_file_that_stands_alone(workdir):
    for name, text in (("a.toml", "1"), ("b.toml", "2"), ("a.toml", "3")):
        with Output("write_agent").saving_file(name) as new:
            new.write_text(text)
    assert held(workdir) == {"a.toml": "3", "b.toml": "2"}
    Path("b.toml").write_text("edited")
    with pytest.raises(InputError, match="changed"):
        Output("write_agent").check_file("b.toml")


def test_an_edited_copy_of_an_output_is_the_users(workdir):
    agent = 'description = "LfN cells fitted to one cell"\n'
    Path("copy.toml").write_text(f"{agent}retina.tau_s = 0.2")
    with (
        pytest.raises(InputError, match="it exists"),
        Output("write_agent").saving_file("copy.toml") as new,
    ):
        new.write_text(agent)
    assert "tau_s" in Path("copy.toml").read_text()


@pytest.mark.parametrize("record", ["", "[]", '{"power": 3}', '{"power": {"a.csv": 1}}', "\xff"])
def test_a_damaged_record_owns_nothing(tmp_path, record):
    save(tmp_path, FIRST)
    (tmp_path / ".preycapture" / "written.json").write_text(record, encoding="latin-1")
    with pytest.raises(InputError, match="it exists"):
        save(tmp_path, SECOND)


@given(
    st.lists(
        st.tuples(st.sampled_from(["user", "power", "trace"]), st.sets(st.sampled_from("abcd"))),
        max_size=6,
    )
)
def test_nobody_loses_a_file_to_someone_else(tmp_path_factory, history):
    folder, owners = tmp_path_factory.mktemp("history"), {}
    for step, (who, names) in enumerate(history):
        files, before = dict.fromkeys(names, f"{who} {step}"), held(folder)
        if who == "user":
            put(folder, files)
            continue
        try:
            save(folder, files, Output(who))
        except InputError:
            assert held(folder) == before
            assert any(not before.get(name, who).startswith(who) for name in {*names, *owners})
        else:
            others = {name: text for name, text in before.items() if not text.startswith(who)}
            assert held(folder) == (others | files if files else before)
            assert not others.keys() & names
            owners |= files
