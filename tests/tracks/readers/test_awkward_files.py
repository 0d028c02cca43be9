"""Layouts that trackers write, each with the animals that it really holds."""

import pytest

from preycapture.core.errors import InputError
from preycapture.reports.walks.description import describe_walks

SCALE = {"mm_per_px": 0.1}
BOTH = SCALE | {"fps": 25}

# The file, its flags, how many flies it holds, and the one warning that is due.
FLIES = [
    ("dlc-arena-corners.csv", BOTH, 1, ""),
    ("dlc-two-flies-as-bodyparts.csv", BOTH, 2, "2 bodies that move apart"),
    ("dlc-two-flies-as-bodyparts.csv", BOTH | {"point": "male_head+male_abdomen"}, 1, ""),
    ("dlc-two-datasets.h5", BOTH, 1, "df_with_missing and tracks, df_with_missing was read"),
    ("dlc-two-datasets.h5", BOTH | {"dataset": "tracks"}, 2, ""),
    ("dlc-num-outputs-2.csv", BOTH, 1, "further candidates"),
    ("fiji-manual.csv", BOTH, 2, ""),
    ("box-corners.csv", BOTH, 1, "corners of a box"),
    ("annolid.csv", BOTH, 1, ""),
    ("octron-frame-idx.csv", BOTH, 1, ""),
    ("pose-frames-nodes-2.npy", BOTH, 1, "move as one"),
    ("trex-default-30cm.npz", SCALE, 1, ""),
    ("trex-old-pixels.npz", SCALE, 1, ""),
    ("buridan-ms.dat", BOTH, 1, "frame counter disagrees"),
    ("buridan-ms.dat", SCALE | {"time_unit": "ms"}, 1, "frame counter disagrees"),
    ("idtracker-tidy-probability.csv", SCALE, 2, ""),
    ("ethoscope.csv", SCALE, 1, ""),
    ("flytracker-track.mat", BOTH, 2, ""),
    ("jaaba-trx.mat", {}, 2, ""),
    ("jaaba-trx.mat", BOTH, 2, ""),
    ("ctrax.mat", SCALE, 2, ""),
    ("flytracker-trackfeat.xls", BOTH, 2, ""),
    ("ctrax.csv", BOTH, 2, ""),
    ("trex-per-animal/*.npz", {}, 2, ""),
    ("trex-per-animal", {}, 2, ""),
    ("anymaze-clock.csv", BOTH, 1, ""),
    ("anymaze-clock.csv", SCALE, 1, ""),
    ("bonsai-iso.csv", BOTH | {"columns": {"x": "1", "y": "2"}}, 1, ""),
    ("bonsai-iso.csv", SCALE, 1, ""),
    ("animalta-wide.csv", SCALE, 3, ""),
    ("fasttrack.txt", BOTH, 2, ""),
    ("toxtrac-two-arenas.txt", {}, 2, ""),
    ("mtrackj.txt", {}, 2, ""),
    ("long-keypoints.csv", SCALE, 1, ""),
    ("sleap-array.npy", BOTH, 1, ""),
]


@pytest.fixture
def read(shared_data):
    return lambda name, **options: describe_walks(shared_data / "awkward" / name, **options)


def warned(walks):
    return " ".join(warning for warning in walks.warnings if "statistics are rough" not in warning)


@pytest.mark.parametrize(("name", "options", "flies", "warning"), FLIES)
def test_each_fly_is_read_whole(read, name, options, flies, warning):
    walks = read(name, **options)
    each = walks.table.groupby("fly")
    assert each.size().tolist() == [100] * flies
    assert sorted(each["x_mm"].first()) == pytest.approx([30, 70, 110][:flies])
    assert each["y_mm"].first().tolist() == pytest.approx([20] * flies)
    assert (each["time_s"].max() - each["time_s"].min()).tolist() == pytest.approx([3.96] * flies)
    assert walks.statistics["speed_median_mm_s"] == pytest.approx(10, abs=0.1)
    assert warning in warned(walks) and bool(warning) == bool(warned(walks))


@pytest.mark.parametrize(
    ("name", "options", "rows", "last_s", "warning"),
    [
        ("dlc-arena-corners-fly-lost.csv", BOTH, [85], 3.96, ""),
        ("nbsp-in-name.csv", {}, [60, 60], 2.95, ""),
        ("trex-150fps-rounded-time.csv", {}, [600], 599 / 150, ""),
        (
            "blank-lines-no-clock.csv",
            BOTH,
            [97],
            3.84,
            "Blank lines among the rows were skipped: 3",
        ),
        ("trex-default-30cm.npz", {}, [100], 3.96, "if it was never set"),
        ("trex-old-pixels.npz", {}, [100], 3.96, "cm is assumed"),
    ],
)
def test_what_cannot_be_known_is_said(read, name, options, rows, last_s, warning):
    walks = read(name, **options)
    assert walks.table.groupby("fly").size().tolist() == rows
    assert walks.table["time_s"].max() == pytest.approx(last_s, abs=0.001)
    assert warning in warned(walks) and bool(warning) == bool(warned(walks))


def test_each_dish_has_its_own_wall(read):
    walks = read("four-dishes.csv")
    assert walks.statistics["wall_fraction"] == 1
    assert "outline 4. The middle one is round, 36 mm" in " ".join(walks.notes)


def test_untracked_instances_are_sent_back_to_sleap(read):
    with pytest.raises(InputError, match=r"no tracks.*Run tracking in SLEAP"):
        read("sleap-untracked-pair.csv", **BOTH)
