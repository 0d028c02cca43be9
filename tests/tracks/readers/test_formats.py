"""Each tracker's layout, on small files made here."""

import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.tracks.reading import read_tracks

FLAGS = {"fps": 10, "mm_per_px": 0.1}
EACH = FLAGS | {"point": "each"}
# Two animals for three frames, in pixels: (animal, frame, axis).
PLACES = np.array(
    [[[100, 200], [110, 200], [120, 205]], [[500, 600], [500, 610], [505, 620]]], float
)
ROWS = [(animal, frame, *PLACES[animal, frame]) for frame in (2, 0, 1) for animal in (1, 0)]
# With a head and a tail either side: (animal, frame, point, axis).
BODIES = PLACES[:, :, None] + np.array([[4, 0], [-4, 0]])


def lines(form, scale=1.0):
    return "".join(
        form.format(
            a=animal + 1,
            f=frame,
            t=frame / 10,
            ms=frame * 100,
            x=x * scale,
            y=y * scale,
            hx=x + 4,
            tx=x - 4,
        )
        + "\n"
        for animal, frame, x, y in ROWS
    )


def wide(values):
    return "".join(
        f"{frame}," + ",".join(map(str, values[:, frame].ravel())) + "\n" for frame in range(3)
    )


def check(tracks, names=("1", "2"), shift_px=0):
    table = tracks.table
    assert table["fly"].tolist() == [name for name in names for _ in range(3)]
    np.testing.assert_allclose(table["time_s"], [0, 0.1, 0.2] * len(names), atol=1e-6)
    expected = 0.1 * (PLACES[: len(names)] + np.array([shift_px, 0])).reshape(-1, 2)
    np.testing.assert_allclose(table[["x_mm", "y_mm"]], expected, rtol=1e-6)


SCORED = np.concatenate([BODIES, np.ones((2, 3, 2, 1))], axis=3)
DEEPLABCUT = (
    "scorer" + ",net" * 12 + "\nindividuals" + ",1" * 6 + ",2" * 6
    + "\nbodyparts" + (",head" * 3 + ",tail" * 3) * 2 + "\ncoords" + ",x,y,likelihood" * 4 + "\n"
    + wide(SCORED)
)  # fmt: skip
TABLES = {
    "tidy": ("fly,time_s,x_mm,y_mm\n" + lines("{a},{t},{x},{y}", 0.1), {}),
    "units": ("Animal ID;Time (ms);X [cm];Y [cm]\n" + lines("{a}.0;{ms};{x};{y}", 0.01), {}),
    "stated rate": ("Frame rate: 10\nid,frame,x_um,y_um\n" + lines("{a},{f},{x},{y}", 100), {}),
    "camel case": ("TrackID,FrameNumber,posX,posY\n" + lines("{a},{f},{x},{y}"), FLAGS),
    "deeplabcut": (DEEPLABCUT, FLAGS),
    "deeplabcut, resaved": (DEEPLABCUT.replace(",", ";").replace(".", ","), FLAGS),
    "sleap": (
        "track,frame_idx,instance.score,a.x,a.y,a.score,b.x,b.y,b.score\n"
        + lines("{a},{f},0.1,{hx},{y},0.4,{tx},{y},0.9"),
        FLAGS,
    ),
    "numbered": ("frame,x1,y1,x2,y2\n" + wide(PLACES), EACH),
    "animals side by side": (",1,,2,\nframe,x,y,x,y\n" + wide(PLACES), EACH),
    "body points": (
        "fly,frame,head_x,head_y,tail_x,tail_y\n" + lines("{a},{f},{hx},{y},{tx},{y}"),
        FLAGS | {"point": "centroid"},
    ),
    "both units": (
        "fly,frame,x_mm,y_mm,x_px,y_px\n" + lines("{a},{f},1,1,{x},{y}"),
        FLAGS | {"columns": {"x": "x_px", "y": "y_px"}},
    ),
    "trackmate": (
        "ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nSpot ID,Track ID,X,Y,T,Frame\n"
        ",,(micron),(micron),(sec),\n" + lines("{f}{a},{a},{x},{y},{t},{f}", 100) + "99,,5,5,0,0\n",
        {},
    ),
    "named": (
        "wer,bild,u,w\n" + lines("{a},{f},{x},{y}"),
        FLAGS | {"columns": {"fly": "wer", "frame": "Bild", "x": "u", "y": "w"}},
    ),
    "no header": (
        lines("{a} {f} {x} {y}"),
        FLAGS | {"columns": {"fly": "1", "frame": "2", "x": "3", "y": "4"}},
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables(tmp_path, kind):
    text, options = TABLES[kind]
    (tmp_path / "tracks.txt").write_text(text)
    check(read_tracks(tmp_path / "tracks.txt", **options))


def test_idtracker_takes_its_rate_from_the_file_beside_it(tmp_path):
    rows = [line.partition(",")[2] for line in wide(PLACES).splitlines(keepends=True)]
    (tmp_path / "trajectories.csv").write_text("x1,y1,x2,y2\n" + "".join(rows))
    (tmp_path / "attributes.json").write_text(json.dumps({"frames_per_second": 10}))
    check(read_tracks(tmp_path / "trajectories.csv", mm_per_px=0.1))


def test_ethovision_text_and_workbook(tmp_path):
    def export(animal):
        yield from [["Number of header lines:", 7], ["Trial ID", 0], ["Arena ID", animal], []]
        yield ["Trial time", "Recording time", "X center", "Y center", "X nose", "Y nose"]
        yield ["s", "s", "cm", "cm", "cm", "cm"]
        for frame, (x, y) in enumerate(PLACES[animal] / 100):
            yield [frame / 10, frame / 10, x, y, "-", "-"]
        yield [0.3, 0.3, "-", "-", "-", "-"]

    text = "".join("".join(f'"{cell}";' for cell in row) + "\r\n" for row in export(0))
    (tmp_path / "trial.txt").write_bytes(text.encode("utf-16"))
    check(read_tracks(tmp_path / "trial.txt"), ["1"])
    book = openpyxl.Workbook()
    book.active.append(["Hardware", "none"])
    for animal in (0, 1):
        sheet = book.create_sheet(f"Arena {animal}")
        for row in export(animal):
            sheet.append(row)
    book.save(tmp_path / "trial.xlsx")
    tracks = read_tracks(tmp_path / "trial.xlsx")
    check(tracks, ["Arena 0", "Arena 1"])
    assert "EthoVision" in tracks.notes[0]


def test_flytracker_counts_rows_as_frames_even_when_they_are_empty(tmp_path):
    path = tmp_path / "fly1.csv"
    path.write_text("pos x,pos y,major axis len\n,,\n100,200,1\n\nNaN,NaN,\n110,200,1\n")
    table = read_tracks(path, **FLAGS).table
    assert table[["time_s", "x_mm"]].to_numpy().tolist() == [[0.1, 10], [0.3, 11]]


LABELS = [
    ("net", animal, part, coordinate)
    for animal in "12"
    for part in ("head", "tail")
    for coordinate in ("x", "y", "likelihood")
]
VALUES = SCORED.transpose(1, 0, 2, 3).reshape(3, -1)


def write_deeplabcut(path, labels):
    with h5py.File(path, "w") as file:
        group = file.create_group("df_with_missing")
        group.attrs["pandas_type"] = b"frame_table"
        dtype = [("index", "i8"), ("values_block_0", "f8", 12)]
        group["table"] = np.array(list(enumerate(VALUES)), dtype)
        group["table"].attrs["values_block_0_kind"] = np.void(labels)


@pytest.mark.parametrize("protocol", [0, 2, 4])
def test_deeplabcut_hdf5(tmp_path, protocol):
    write_deeplabcut(tmp_path / "a.h5", pickle.dumps(LABELS, protocol))
    check(read_tracks(tmp_path / "a.h5", **FLAGS))
    check(read_tracks(tmp_path / "a.h5", point="Head", **FLAGS), shift_px=4)


def test_deeplabcut_hdf5_in_the_fixed_layout(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("df")
        group.attrs.update(pandas_type=b"frame", nblocks=1, block0_items_nlevels=4)
        group["axis1"], group["block0_values"] = np.arange(3), VALUES
        for level, names in enumerate(zip(*LABELS, strict=True)):
            unique, codes = np.unique(np.array(names, "S"), return_inverse=True)
            group[f"block0_items_level{level}"], group[f"block0_items_label{level}"] = unique, codes
    check(read_tracks(tmp_path / "a.h5", **FLAGS))


@pytest.mark.parametrize("dims", [None, ["frame", "track", "node", "xy"]])
def test_sleap_hdf5(tmp_path, dims):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"] = BODIES.transpose((1, 0, 2, 3) if dims else (0, 3, 2, 1))
        file["node_names"], file["track_names"] = [b"head", b"tail"], [b"a", b"b"]
        if dims:
            file["tracks"].attrs["dims"] = json.dumps(dims)
    check(read_tracks(tmp_path / "a.h5", **FLAGS), ["a", "b"])


def test_idtracker_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["trajectories"] = PLACES.transpose(1, 0, 2)
        file.attrs["frames_per_second"] = 10
    check(read_tracks(tmp_path / "a.h5", mm_per_px=0.1))


def write_trex(path, cm_per_pixel, **more):
    x, y = PLACES[0].T * cm_per_pixel
    arrays = {
        "X#wcentroid": x,
        "Y#wcentroid": y,
        "poseX0": PLACES[0, :, 0],
        "poseY0": PLACES[0, :, 1],
    }
    np.savez(
        path, frame=np.arange(3), frame_rate=[10], cm_per_pixel=[cm_per_pixel], **arrays | more
    )


def test_trex_scale(tmp_path):
    path = tmp_path / "a.npz"
    write_trex(path, 0.01)
    check(read_tracks(path), ["1"])
    check(read_tracks(path, point="pose0"), ["1"])
    for wrong in (0.5, 1):
        write_trex(path, wrong)
        check(read_tracks(path, mm_per_px=0.1), ["1"])
    with pytest.raises(InputError, match="--mm-per-px"):  # 1 means that it was never calibrated
        read_tracks(path)


class Marker:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_pickles_are_never_run(tmp_path):
    marker = Marker(tmp_path / "ran")
    objects = np.array([marker] * 3)
    write_deeplabcut(tmp_path / "a.h5", pickle.dumps([marker], 0))
    write_trex(tmp_path / "a.npz", 0.01, time=objects)
    np.save(tmp_path / "a.npy", objects)
    (tmp_path / "a.pickle").write_bytes(pickle.dumps(marker))
    for name in ("a.h5", "a.npz", "a.npy", "a.pickle"):
        with pytest.raises(InputError, match="pickled"):
            read_tracks(tmp_path / name, **FLAGS)
    write_trex(tmp_path / "unused.npz", 0.01, extra=objects)
    check(read_tracks(tmp_path / "unused.npz"), ["1"])
    assert not marker.path.exists()


def test_hdf5_that_is_vast_or_points_elsewhere_is_refused(tmp_path):
    with h5py.File(tmp_path / "vast.h5", "w") as file:
        file.create_dataset("trajectories", (10**9, 8, 2), "f8", chunks=True)
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file["trajectories"] = h5py.ExternalLink("vast.h5", "trajectories")
    for name, message in (("vast.h5", "over the limit"), ("link.h5", "another file")):
        with pytest.raises(InputError, match=message):
            read_tracks(tmp_path / name, **FLAGS)


@pytest.mark.parametrize("kind", ["deeplabcut", "trackmate", "sleap", "npz"])
@given(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=3))
def test_a_damaged_file_gives_a_table_or_one_line(tmp_path_factory, kind, where, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.npz"
    write_trex(path, 0.01)
    data = path.read_bytes() if kind == "npz" else TABLES[kind][0].encode()
    at = int(where * len(data))
    path.write_bytes(data[:at] + noise + data[at + cut :])
    try:
        table = read_tracks(path, **FLAGS).table
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(table.iloc[:, 1:].to_numpy()).all()
