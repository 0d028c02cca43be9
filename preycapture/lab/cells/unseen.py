"""Which stimulus is kept from the fit, so that the models can be tested on it.

A second trial of a fitted stimulus is no such test: it rewards a model for learning that stimulus.
"""

import numpy as np

from preycapture.lab.cells.frames import Frames, Shown

_ONE_IN = 5
_LONG_S = 5.0  # a stimulus so long gives up parts, and shorter ones are set aside whole
_MOST_PARTS = 50  # spread over the run, so that a slow drift of the cell bears on both sides
_PASSAGE_S = 1.0


def set_aside(
    stimuli: list[Shown], edges_s: list[np.ndarray]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each stimulus, which of its bins are fitted, and which are unseen."""
    middles_s = [(edges[:-1] + edges[1:]) / 2 for edges in edges_s]
    short = [number for number, shown in enumerate(stimuli) if shown.duration_s < _LONG_S]
    whole = short[_ONE_IN // 2 :: _ONE_IN] if len(short) >= _ONE_IN else []
    aside = []
    for number, (shown, time_s) in enumerate(zip(stimuli, middles_s, strict=True)):
        parts = min(shown.duration_s // _LONG_S * _ONE_IN, _MOST_PARTS)
        part = time_s * parts // shown.duration_s
        aside.append((part % _ONE_IN == _ONE_IN // 2) | (number in whole))

    passages = [_passages(*each) for each in zip(stimuli, middles_s, strict=True)]
    met = np.concatenate([[0], *(own[~mask] for own, mask in zip(passages, aside, strict=True))])
    masks = []
    for shown, own, mask in zip(stimuli, passages, aside, strict=True):
        # Frozen noise and periodic stimuli come round again, and are then not new.
        is_unseen = mask & ~np.isin(own, met) if isinstance(shown, Frames) else mask
        masks.append((~mask, is_unseen))
    return masks


def _passages(shown: Shown, time_s: np.ndarray) -> np.ndarray:
    """For each time, a number that stands for the frames of the second before it."""
    if not isinstance(shown, Frames):
        return np.zeros(len(time_s), np.int64)
    frames = [hash(frame.tobytes()) for frame in shown.contrast]
    length = max(round(_PASSAGE_S * len(frames) / shown.duration_s), 2)
    last = np.searchsorted(shown.edges_s, time_s, "right")
    return np.array([hash(tuple(frames[max(end - length, 0) : end])) for end in last])
