"""One strike in each of DLTdv's layouts. It lands 1 mm to the left of prey that is 20 mm ahead."""

import itertools

import numpy as np
import pandas as pd
import pytest

import preycapture as pc

TIME_S = np.arange(500) / 500
OUT = np.interp(TIME_S, [0.78, 0.8, 0.88], [0, 1, 0])[:, None]
EYE = np.array([50.0, 40.0, 5.0])
# Ahead, left and up, in mm: (point, frame, axis).
POINTS = np.array(
    [
        EYE + 0 * OUT,
        np.where(OUT > 1e-9, EYE + OUT * [20, 1, -5], np.nan),
        np.column_stack([70 + 0 * TIME_S, 40 + 10 * (TIME_S - 0.8), 0 * TIME_S]),
    ]
)
ALONG_DEG = np.degrees(np.arctan(1 / np.hypot(20, 5)))


def flat(path, points, axes, names=("pt1", "pt2", "pt3")):
    columns = [f"{name}_{axis}" for name in names for axis in axes]
    pd.DataFrame(np.hstack(points), columns=columns).to_csv(path, index=False, na_rep="NaN")
    return path


def sparse(path, title, table):
    cells = [f"{row + 1}\t{at + 1}\t{table[row, at]}" for at, row in np.argwhere(table.T > 0)]
    size = f"{len(table)}\t{table.shape[1]}\t{len(cells)}"
    path.write_text("\n".join([f"Sparse format {title} file", size, *cells, ""]))
    return path


def found(path, names=("pt1", "pt2", "pt3"), height_mm=5, **options):
    roles = dict(zip(["eye", "tongue", "prey"], names, strict=True))
    options = {"fps": 500, "mm_per_px": 1} | options
    return pc.find_strikes(path, **roles, eye_height_mm=height_mm, size_mm=2, track_options=options)


def check(tables):
    (row,) = tables.strikes.itertuples()
    reach = complex(row.strike_x_mm - row.eye_x_mm, row.strike_y_mm - row.eye_y_mm)
    course = complex(*tables.paths[["x_mm", "y_mm"]].diff().iloc[1])
    assert row.impact_s == pytest.approx(0.8) and abs(reach) == pytest.approx(np.hypot(20, 1))
    assert tables.angles["error_along_deg"][0] == pytest.approx(ALONG_DEG, abs=0.01)
    assert (course / reach).imag > 0, "the prey goes to the left"


def test_u_and_v_count_down_and_points_may_have_names(tmp_path):
    film, names = POINTS[..., :2] * [1, -1] + [0, 100], ("eye", "tongue", "prey")
    check(found(flat(tmp_path / "a.csv", film, ["cam1_U", "cam1_V"])))
    check(found(flat(tmp_path / "a.csv", film, ["cam1_U", "cam1_V"], names), names))


def test_a_folder_gives_each_clip_once(tmp_path):
    flat(tmp_path / "axypts.csv", POINTS[..., :2], ["cam1_X", "cam1_Y"])
    flat(tmp_path / "axyzpts.csv", POINTS * np.nan, "XYZ")
    (tmp_path / "aoffsets.csv").write_text("cam1_offset\n0\n0\n")
    (tmp_path / "axyzres.csv").write_text("pt1_dltres\nNaN\nNaN\n")
    check(tables := found(tmp_path))
    assert "In DLTdv8 it points down" in tables.notes[-1]


def test_a_sparse_file_takes_its_cameras_from_its_offsets(tmp_path):
    both = np.concatenate([POINTS[..., :2] / 2, POINTS[..., :2]], axis=2)
    path = sparse(tmp_path / "axypts.tsv", "camera coordinates", np.hstack(both))
    sparse(tmp_path / "aoffsets.tsv", "camera offsets", np.zeros((500, 2)))
    check(found(tmp_path, ["pt1_cam2", "pt2_cam2", "pt3_cam2"]))
    check(found(sparse(tmp_path / "bxyzpts.tsv", "3D coordinates", np.hstack(POINTS + 1))))
    path.write_text(path.read_text()[:9000])
    with pytest.raises(pc.InputError, match="Export it again"):
        found(path)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_vertical_is_told_from_the_eye_in_any_right_handed_axes(tmp_path, order):
    axes = np.eye(3)[list(order)]
    axes[0] *= np.linalg.det(axes)
    check(found(flat(tmp_path / "a.csv", [own[:, order] * axes.sum(1) for own in POINTS], "XYZ")))


def test_an_unclear_vertical_must_be_named(tmp_path):
    path = flat(tmp_path / "a.csv", POINTS, "XYZ")
    with pytest.raises(pc.InputError, match="--plane xy"):
        found(path, height_mm=50)
    assert found(path, height_mm=50, plane="xy").strikes["strike_y_mm"][0] == pytest.approx(41)


@pytest.mark.parametrize("step_ms", [1, 2])
def test_milliseconds_that_are_called_seconds_are_refused(tmp_path, step_ms):
    table = pd.read_csv(path := flat(tmp_path / "a.csv", POINTS[..., :2], "XY"))
    table.assign(time_s=step_ms * table.index).to_csv(path, index=False)
    with pytest.raises(pc.InputError, match="--time-unit ms"):
        found(path, fps=None)
    assert found(path, fps=None, time_unit="ms").strikes["impact_s"][0] == 0.4 * step_ms


@pytest.mark.parametrize(
    ("name", "mm_per_px"),
    [
        ("dltdv84_xypts.csv", 0.1),
        ("dltdv-export", 0.1),
        ("dltdv_sparse_xypts.tsv", 0.1),
        ("dltdv_yvertical_xyzpts.csv", 1),
    ],
)
def test_the_shared_files_of_dltdv(shared_data, name, mm_per_px):
    tables = found(shared_data / "misread" / name, mm_per_px=mm_per_px)
    assert tables.strikes["impact_s"].tolist() == [0.8]
    assert tables.angles["error_along_deg"][0] == pytest.approx(2.74, abs=0.01)


@pytest.mark.parametrize("name", ["lunge-runs-on.csv", "two-row-header.pos"])
def test_the_shared_lunges(shared_data, name):
    scene = {"eye_height_mm": 2, "size_mm": 3, "track_options": {"fps": 250, "mm_per_px": 1}}
    tables = pc.find_strikes(
        shared_data / "misread" / name, eye="eye", snout="snout", prey="prey", **scene
    )
    assert tables.strikes.iloc[:, 1:4].to_numpy().tolist() == [pytest.approx([0.6, 30, 20])]
