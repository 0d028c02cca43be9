import errno
import shutil
from pathlib import Path

import pytest

from preycapture.core.kernels import cache
from preycapture.core.kernels.jit import compiling, kernel


def double(value):
    return 2 * value


def compiles():
    with compiling() as spent_s:
        assert kernel(double)(21) == 42
    return bool(spent_s)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:-9] + b"\0" * 9])
def test_a_damaged_kernel_is_compiled_again_and_kept(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiles() and not compiles()
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert compiles() and not compiles()


def test_a_full_disk_under_the_cache_stops_nothing(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("os.fsync", full)
    assert compiles() and compiles() and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("user", "changed", "matters"),
    [
        ("model/world/world.py", "model/world/paths.py", True),  # it holds SAMPLE_S
        ("model/retina/optics.py", "core/kernels/simd.py", True),
        ("lab/identification/identify.py", "lab/observations/geometry.py", True),
        ("lab/identification/identify.py", "tracks/segments.py", True),
        ("model/world/world.py", "cli/main.py", False),
    ],
)
def test_the_digest_follows_imports(user, changed, matters, tmp_path, monkeypatch):
    package = tmp_path / "preycapture"
    shutil.copytree(Path(cache.__file__).parents[2], package, ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    monkeypatch.setattr(cache, "_source", cache._source.__wrapped__)
    before = cache.code_digest(package / user)
    with (package / changed).open("a") as file:
        file.write("SAMPLE_S = 0.005\n")
    assert (cache.code_digest(package / user) != before) == matters


def test_no_flipped_bit_or_swapped_file_is_read(tmp_path):
    path, other = tmp_path / "one", tmp_path / "other"
    cache.write(path, b"content")
    stored = path.read_bytes()
    other.write_bytes(stored)
    assert (cache.read(path), cache.read(other)) == (b"content", None)
    for bit in range(8 * len(stored)):
        path.write_bytes((int.from_bytes(stored) ^ 1 << bit).to_bytes(len(stored)))
        assert cache.read(path) is None
