"""SLEAP's Analysis HDF5."""

import json
from typing import Any

import numpy as np

from preycapture.tracks.raw import SLEAP_CUTOFF, Animal, Point, RawTracks
from preycapture.tracks.readers.hdf5 import decoded_names


def from_hdf5(file: Any) -> RawTracks:
    def arranged(name: str, axes: list[str]) -> np.ndarray:
        stated = json.loads(file[name].attrs.get("dims", "null")) or axes
        return file[name][()].transpose([stated.index(axis) for axis in axes])

    nodes = decoded_names(file["node_names"])
    tracks = arranged("tracks", ["track", "xy", "node", "frame"])
    if tracks.shape[1:3] != (2, len(nodes)):
        raise ValueError(f"tracks are shaped {tracks.shape}")
    scores = None
    if "point_scores" in file:
        scores = arranged("point_scores", ["track", "node", "frame"])
        scores = scores.reshape(tracks[:, 0].shape)
    names = decoded_names(file["track_names"]) if "track_names" in file else []
    if len(names) != len(tracks):
        names = [str(number + 1) for number in range(len(tracks))]
    frame = np.arange(tracks.shape[-1])
    animals = []
    for row, (name, (x, y)) in enumerate(zip(names, tracks.astype(float, copy=False), strict=True)):
        points = {
            node: Point(x[at], y[at], None if scores is None else scores[row, at])
            for at, node in enumerate(nodes)
        }
        animals.append(Animal(name, points, frame))
    return RawTracks("SLEAP", animals, cutoff=SLEAP_CUTOFF)
