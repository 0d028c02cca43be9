"""The same two flies under other units, axes, headers, blocks and clocks."""

import h5py
import hdf5plugin
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from preycapture.core.errors import InputError
from preycapture.tracks.reading import read_tracks
from tests.tracks.advice import advised

FRAME = np.arange(75)
# At 25 frames/s each walks 10 mm/s, on circles that turn opposite ways.
A, B = 30 + 20j + 10 * np.exp(0.04j * FRAME), 70 + 20j + 10 * np.exp(-0.04j * FRAME)
MM = {"mm_per_px": 1}


def rows(form, first=A, second=B, scale=1):
    return "".join(
        form.format(
            f=f, t=f / 25, ms=40 * f, s=f // 25, ff=f % 25, cs=4 * f % 100, a=a * scale, b=b * scale
        )
        + "\n"
        for f, a, b in zip(FRAME, first, second, strict=True)
    )


def read(tmp_path, text, **options):
    (tmp_path / "a.txt").write_text(text)
    return read_tracks(tmp_path / "a.txt", **options)


def check(tracks, names):
    table = tracks.table
    assert table["fly"].unique().tolist() == names
    np.testing.assert_allclose(table["time_s"], np.tile(FRAME / 25, len(names)), atol=1e-6)
    np.testing.assert_allclose(table["x_mm"] + 1j * table["y_mm"], np.ravel([A, B][: len(names)]))


ONE, TWO = "{a.real},{a.imag}", "{a.real},{a.imag},{b.real},{b.imag}"
TIMED, SPACED = "{t}," + ONE, "{t} {a.real} {a.imag}"
SCALE, EACH = "--mm-per-px 1", "--point each"
COUNTED = ("--column time=none --fps F", "--column time=none --fps 25")
KINOVEA = "#Kinovea Trajectory data export\n#T X Y\n"
BIOTRACKER = "FRAME,MillisecsByFPS" + ",id,coordinateUnit,x,y" * 2 + "\n"
# The file, its flags and the advice that is taken, and its animals.
LAYOUTS = {
    "a column of units": ("t,unit,x,y\n" + rows("{t},cm," + ONE, scale=0.1), [], ["1"]),
    "units in a title": ("# Units: cm\nt,x,y\n" + rows(TIMED, scale=0.1), [], ["1"]),
    "a column of rates": ("frame,fps,x,y\n" + rows("{f},25," + ONE), [SCALE], ["1"]),
    "units and pixels": (
        "t,coordinateUnit,x,y,xpx,ypx\n" + rows("{t},cm," + TWO, A / 10, A * 5),
        ["--mm-per-px 0.2", "--column x=xpx --column y=ypx"],
        ["1"],
    ),
    "two units": (
        "t,x (cm),y (cm),x_mm,y_mm\n" + rows("{t}," + TWO, A / 10),
        ["", "--column x=2 --column y=3"],
        ["1"],
    ),
    "a scale of 1 beside pixels": (
        "t,x_px,y_px,x_mm,y_mm\n" + rows("{t}," + TWO, A * 5, A),
        [SCALE, "--column x=x_mm --column y=y_mm"],
        ["1"],
    ),
    "a velocity": ("t,vel_x,vel_y,x,y\n" + rows("{t}," + TWO, B, A), [SCALE], ["1"]),
    "a corner": ("t,x,y,w,h\n" + rows(TIMED + ",4,6", A - 2 - 3j), [SCALE, "--box corner"], ["1"]),
    "a centre": ("t,x,y,w,h\n" + rows(TIMED + ",4,6"), [SCALE, "--box centre"], ["1"]),
    "a named centre": ("t,cx,cy,w,h\n" + rows(TIMED + ",4,6"), [SCALE], ["1"]),
    "repeated": ("t,x,y,x,y\n" + rows("{t}," + TWO), [SCALE, EACH], ["column_2", "column_4"]),
    "repeated, by pandas": ("t,x,y,x.1,y.1\n" + rows("{t}," + TWO), [SCALE, "--point xy"], ["1"]),
    "one clock twice": (
        "p,,,q,,\nt,x,y,t,x,y\n" + rows(TIMED + ",{t},{b.real},{b.imag}"),
        [SCALE, EACH],
        ["p", "q"],
    ),
    "a clock each": (
        "t,x,y,t,x,y\n" + rows("{f},{b.real},{b.imag}," + TIMED),
        [SCALE, "--column time=4 --column x=5 --column y=6"],
        ["1"],
    ),
    "two clocks": ("timestamp,t,x,y\n" + rows("{f}," + TIMED), [SCALE, "--column time=t"], ["1"]),
    "spaced groups": (
        "% title\n  fly1  fly2\nt X Y X Y\n" + rows("{t} " + TWO.replace(",", " ")),
        [SCALE, EACH],
        ["fly1", "fly2"],
    ),
    "numbered": ("t,w0_x,w0_y,w1_x,w1_y\n" + rows("{t}," + TWO), [SCALE, EACH], ["w0", "w1"]),
    "biotracker, whose animals change places": (
        BIOTRACKER
        + "".join(rows("{f},{ms},1,mm," + ONE + ",2,mm,{b.real},{b.imag}").splitlines(True)[:30])
        + "".join(rows("{f},{ms},2,mm,{b.real},{b.imag},1,mm," + ONE).splitlines(True)[30:]),
        [],
        ["1", "2"],
    ),
    "fasttrack in capitals": (
        "XHEAD,YHEAD,XBODY,YBODY,TBODY,IMAGENUMBER,ID\n" + rows(TWO + ",0,{f},1", B, A),
        [f"{SCALE} --fps 25"],
        ["1"],
    ),
    "kinovea": (
        KINOVEA + "\n# Fly 1\n" + rows(SPACED) + "\n# Fly 2\n" + rows(SPACED, B),
        [SCALE],
        ["Fly 1", "Fly 2"],
    ),
    "kinovea's hundredths": (
        KINOVEA + rows("0:00:{s:02}:{cs:02} {a.real} {a.imag}"),
        [SCALE],
        ["1"],
    ),
    "kinovea's sheet": (
        "Positions\nName,Time (s),X (mm),Y (mm)\nmark,0,1,2\n"
        + "".join(
            f"\n\n{name}\n,0\nTime (s),X (mm),Y (mm)\n" + rows(TIMED, own)
            for name, own in {"Ann": A, "Bob": B}.items()
        ),
        [],
        ["Ann", "Bob"],
    ),
    "a timecode": ("time,x,y\n" + rows("00:00:{s:02}:{ff:02}," + ONE), [SCALE, COUNTED], ["1"]),
    "rounded times": ("time_s,x,y\n" + rows("{s}," + ONE), [SCALE, COUNTED], ["1"]),
    "milliseconds": ("time_s,x,y\n" + rows("{ms}," + ONE), [SCALE, "--time-unit ms"], ["1"]),
    "milliseconds and a rate": ("time,x,y\n" + rows("{ms}," + ONE), [f"{SCALE} --fps 25"], ["1"]),
    "z is up": ("t,x,y,z\n" + rows(TIMED + ",3"), [SCALE], ["1"]),
    "y is up": ("t,x,z,y\n" + rows(TIMED + ",3"), [SCALE], ["1"]),
    "x is up": ("t,y,z,x\n" + rows(TIMED + ",3"), [SCALE], ["1"]),
    "flight": ("t,x,y,z\n" + rows(TIMED + ",{ff}"), [SCALE, "--plane xy"], ["1"]),
    "deeplabcut in 3D": (
        "scorer,n,n,n\nbodyparts,p,p,p\ncoords,x,y,z\n" + rows("{f},{a.real},3,{a.imag}"),
        [f"{SCALE} --fps 25"],
        ["1"],
    ),
    "deeplabcut with a landmark": (
        "scorer,n,n,n,n\nbodyparts,the fly,the fly,dish,dish\ncoords,x,y,x,y\n"
        + rows("{f}," + ONE + ",5,5"),
        [f"{SCALE} --fps 25", "--point the_fly"],
        ["1"],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_flies(tmp_path, name):
    text, flags, names = LAYOUTS[name]
    (tmp_path / "a.txt").write_text(text)
    tracks = advised(tmp_path / "a.txt", *flags)
    check(tracks, names)
    assert not tracks.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,unit,x,y\n" + rows("{t},cm," + ONE) + "3,mm,1,2\n", "several units"),
        ("time,x,y\n" + rows("0:{s:02}:{cs:02}," + ONE), "'0:00:64' is not a time"),
        ("t,x,y\n0,1,2\n0.1,1,2\nt,x,y\n0.2,1,2\n0.3,1,2\n", "line 4.*repeats the header"),
        ("t,x,y\n" + rows(TIMED) + "\n" + rows(TIMED, B), "adding a column that names"),
        (KINOVEA + "0 1 2\n0.1 1 2\n\n# B\n0 1 2\n0.1 oops 2\n", "block 'B', line 8.*'oops'"),
        ("t,x,y,x\n0,1,2,3\n", "two columns are called 'x'"),
        ("t,head_x\n0,1\n", "found no y column"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_no_flag_settles_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, **MM)


def test_a_column_of_units_is_not_scaled_again(tmp_path):
    tracks = read(tmp_path, LAYOUTS["a column of units"][0], mm_per_px=0.2)
    check(tracks, ["1"])
    assert "--mm-per-px was not used" in tracks.warnings[0]


@given(st.integers(0, 1000))
def test_a_walk_on_any_plane_keeps_its_speed(tmp_path_factory, seed):
    turned = Rotation.random(None, seed).apply(np.column_stack([A.real, A.imag, 0 * FRAME]))
    text = pd.DataFrame(turned, columns=[*"xyz"]).to_csv(index=False)
    tracks = read(tmp_path_factory.mktemp("plane"), text, fps=25, **MM)
    step_mm = np.hypot(*tracks.table[["x_mm", "y_mm"]].diff()[1:].to_numpy().T)
    assert np.median(step_mm) == pytest.approx(0.4, rel=0.03) and "plane" in " ".join(tracks.notes)


def frame_file(path, **compression):
    with h5py.File(path, "w") as file:
        group = file.create_group("data")
        group.attrs["pandas_type"] = "frame"
        group["axis1"], group["block0_items"] = FRAME, np.array(["t", "x", "y"], "S")
        group.create_dataset("block0_values", data=np.c_[FRAME / 25, A.real, A.imag], **compression)
    return path


@pytest.mark.parametrize("kind", ["Blosc", "Blosc2", "BZip2", "Zstd"])
def test_a_compressed_frame_of_pandas_is_a_table(tmp_path, kind):
    compression = getattr(hdf5plugin, kind)()
    check(read_tracks(frame_file(tmp_path / "a.h5", **compression), **MM), ["1"])


@pytest.mark.parametrize(
    ("name", "options", "animals", "speed_mm_s"),
    [
        ("biotracker-1.csv", {}, 1, 10),
        ("biotracker-1.csv", {"mm_per_px": 0.2}, 1, 10),
        ("biotracker-2.csv", {}, 2, 10),
        ("anipose-3d.csv", MM | {"fps": 25}, 1, 10),
        ("kinovea-timecode.txt", MM, 2, 10),
        ("kinovea-named-blocks.txt", MM, 2, 10),
        ("kinovea-blocks.xlsx", MM, 2, 10),
        ("stytra-blosc.hdf5", MM, 3, 2.5),
        ("stytra-three-fish.csv", MM, 3, 2.5),
    ],
)
def test_the_shared_files(shared_data, name, options, animals, speed_mm_s):
    each = read_tracks(shared_data / "misread" / name, **options).table.groupby("fly")
    steps = each[["time_s", "x_mm", "y_mm"]].diff(5)
    assert each.size().tolist() == [667 if "stytra" in name else 250] * animals
    speed = np.hypot(steps["x_mm"], steps["y_mm"]) / steps["time_s"]
    assert speed.mean() == pytest.approx(speed_mm_s, rel=0.01)
