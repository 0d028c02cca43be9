"""Layouts that trackers write, each with the animals that it really holds."""

import pytest

from preycapture.core.errors import InputError
from preycapture.reports.walks.description import describe_walks
from tests.tracks.advice import advised

SCALE = "--mm-per-px 0.1"
BOTH = f"{SCALE} --fps 25"
TWO_FLIES = ("--point A,B", "--point male_thorax,female_head+female_abdomen")

# The file, its flags and the advice that is taken, its flies, and the one warning that is due.
FLIES = [
    ("dlc-arena-corners.csv", [BOTH, "--point thorax"], 1, ""),
    ("dlc-two-flies-as-bodyparts.csv", [BOTH, TWO_FLIES], 2, ""),
    ("dlc-two-datasets.h5", [BOTH, "--dataset df_with_missing"], 1, ""),
    ("dlc-two-datasets.h5", [BOTH, "--dataset tracks"], 2, ""),
    ("dlc-num-outputs-2.csv", [BOTH], 1, "further candidates"),
    ("fiji-manual.csv", [BOTH], 2, ""),
    ("box-corners.csv", [BOTH, "--point centroid"], 1, ""),
    ("annolid.csv", [BOTH, "--point centre"], 1, ""),
    ("octron-frame-idx.csv", [BOTH, "--point xy"], 1, ""),
    ("pose-frames-nodes-2.npy", [BOTH, "--point centroid"], 1, ""),
    ("trex-default-30cm.npz", [SCALE], 1, ""),
    ("trex-old-pixels.npz", [SCALE], 1, ""),
    ("buridan-ms.dat", [BOTH], 1, "frame counter disagrees"),
    ("buridan-ms.dat", [SCALE], 1, "frame counter disagrees"),
    ("idtracker-tidy-probability.csv", [SCALE], 2, ""),
    ("ethoscope.csv", [SCALE], 1, ""),
    ("flytracker-track.mat", [BOTH], 2, ""),
    ("jaaba-trx.mat", [], 2, ""),
    ("jaaba-trx.mat", [BOTH], 2, ""),
    ("ctrax.mat", [SCALE], 2, ""),
    ("flytracker-trackfeat.xls", [BOTH], 2, ""),
    ("ctrax.csv", [BOTH], 2, ""),
    ("trex-per-animal/*.npz", [], 2, ""),
    ("trex-per-animal", [], 2, ""),
    ("anymaze-clock.csv", [BOTH], 1, ""),
    ("anymaze-clock.csv", [SCALE], 1, ""),
    ("bonsai-iso.csv", [f"{BOTH} --column x=1 --column y=2"], 1, ""),
    ("bonsai-iso.csv", [SCALE], 1, ""),
    ("animalta-wide.csv", [SCALE], 3, ""),
    ("fasttrack.txt", [BOTH], 2, ""),
    ("toxtrac-two-arenas.txt", ["", "--column fly=Arena+Track"], 2, ""),
    ("mtrackj.txt", [], 2, ""),
    ("long-keypoints.csv", [SCALE], 1, ""),
    ("sleap-array.npy", [BOTH], 1, ""),
]


@pytest.fixture
def read(shared_data):
    return lambda name, *flags: advised(shared_data / "awkward" / name, *flags, read=describe_walks)


def warned(walks):
    return " ".join(warning for warning in walks.warnings if "statistics are rough" not in warning)


@pytest.mark.parametrize(("name", "options", "flies", "warning"), FLIES)
def test_each_fly_is_read_whole(read, name, options, flies, warning):
    walks = read(name, *options)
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
        ("dlc-arena-corners-fly-lost.csv", [BOTH, "--point thorax"], [85], 3.96, ""),
        ("nbsp-in-name.csv", [], [60, 60], 2.95, ""),
        ("trex-150fps-rounded-time.csv", [], [600], 599 / 150, ""),
        (
            "blank-lines-no-clock.csv",
            [BOTH],
            [97],
            3.84,
            "Blank lines among the rows were skipped: 3",
        ),
        ("trex-default-30cm.npz", [], [100], 3.96, "if it was never set"),
        ("trex-old-pixels.npz", [], [100], 3.96, "cm is assumed"),
    ],
)
def test_what_cannot_be_known_is_said(read, name, options, rows, last_s, warning):
    walks = read(name, *options)
    assert walks.table.groupby("fly").size().tolist() == rows
    assert walks.table["time_s"].max() == pytest.approx(last_s, abs=0.001)
    assert warning in warned(walks) and bool(warning) == bool(warned(walks))


def test_each_dish_has_its_own_wall(read):
    walks = read("four-dishes.csv")
    assert walks.statistics["wall_fraction"] == 1
    assert "outline 4. The middle one is round, 36 mm" in " ".join(walks.notes)


def test_untracked_instances_are_sent_back_to_sleap(read):
    with pytest.raises(InputError, match=r"no tracks.*Run tracking in SLEAP"):
        read("sleap-untracked-pair.csv", BOTH)
