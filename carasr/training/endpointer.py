"""Baum-Welch for the background and garbage HMMs, by pomegranate."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carasr.endpointing.background import LevelAboveFloor
from carasr.endpointing.endpointer import Endpointer, EndpointSettings
from carasr.errors import CarasrError, require
from carasr.features.front_end import FrontEnd
from carasr.hmm.gaussians import Mixtures
from carasr.units import Bools, Floats, Seconds, to_samples

# Pomegranate trains fastest on sequences of one length, so segments are cut into pieces.
_PIECE: Seconds = 0.12
_MOST_PIECES = 6000
_FEWEST_PIECES = 20
_ROUNDS = 12
_VARIANCE_FLOOR = 0.02


class Labelled(NamedTuple):
    #: A whole recording's endpoint features.
    frames: Floats
    is_speech: Bools


def _pieces(recordings: Iterable[Labelled], front_end: FrontEnd, width: int | None) -> tuple[Floats, Floats]:
    """A bounded random sample of pieces of background, and of speech."""
    size, rng = to_samples(_PIECE, front_end.frame_rate), np.random.default_rng(0)
    kept: tuple[list[Floats], list[Floats]] = [], []
    seen = [0, 0]
    for frames, is_speech in recordings:
        frames = frames[:, :width]
        if front_end.level_is_absolute:
            frames = LevelAboveFloor(front_end.level_column, front_end.frame_rate).above_floor(frames, last=True)
        bounds = np.flatnonzero(np.diff(is_speech.astype(int), prepend=-1, append=-1))
        for start, stop in pairwise(bounds):
            kind = int(is_speech[start])
            for at in range(start + rng.integers((stop - start) % size + 1), stop - size + 1, size):
                seen[kind] += 1
                if len(kept[kind]) < _MOST_PIECES:
                    kept[kind].append(frames[at : at + size].copy())
                elif (place := rng.integers(seen[kind])) < _MOST_PIECES:
                    kept[kind][place] = frames[at : at + size].copy()
    for pieces, name in zip(kept, ("noise", "speech"), strict=True):
        if len(pieces) < _FEWEST_PIECES:
            raise CarasrError(
                f"the labels mark less than {_FEWEST_PIECES * _PIECE:.1f} s of {name}, too little to train on"
            )
    return np.stack(kept[0]), np.stack(kept[1])


def _baum_welch(pieces: Floats, states: int, level_column: int) -> tuple[Mixtures, Floats, Floats]:
    """An ergodic HMM whose states start out as bands of level. Returns its Gaussians, transitions and entries."""
    torch = require("torch", extra="train")
    normal = require("pomegranate.distributions", extra="train").Normal
    dense_hmm = require("pomegranate.hmm", extra="train").DenseHMM
    frames = pieces.reshape(-1, pieces.shape[2])
    bands = np.array_split(frames[np.argsort(frames[:, level_column])], states)
    means, variances = np.array([band.mean(axis=0) for band in bands]), np.array([band.var(axis=0) for band in bands])
    floor = np.maximum(_VARIANCE_FLOOR * frames.var(axis=0), 1e-4)
    transitions, entries = 0.8 * np.eye(states) + 0.2 / states, np.full(states, 1 / states)
    for _ in range(_ROUNDS):
        # Pomegranate never applies its own variance floor, so each round starts from floored copies.
        shapes = zip(means, np.maximum(variances, floor), strict=True)
        gaussians = [normal(mean, variance, covariance_type="diag") for mean, variance in shapes]
        edges, starts, ends = (np.float32(p) for p in (0.9 * transitions, entries, np.full(states, 0.1)))
        hmm = dense_hmm(gaussians, edges=edges, starts=starts, ends=ends, check_data=False)
        hmm.summarize(torch.from_numpy(pieces))
        hmm.from_summaries()
        means = np.nan_to_num([gaussian.means.numpy() for gaussian in gaussians])
        variances = np.nan_to_num([gaussian.covs.numpy() for gaussian in gaussians])
        transitions, entries = (np.nan_to_num(np.exp(logs.numpy())) + 1e-4 for logs in (hmm.edges, hmm.starts))
        transitions, entries = transitions / transitions.sum(axis=1, keepdims=True), entries / entries.sum()
    return Mixtures.one_each(means, np.maximum(variances, floor)), transitions, entries


def train_endpointer(
    recordings: Iterable[Labelled],
    front_end: FrontEnd,
    settings: EndpointSettings,
    *,
    states: tuple[int, int] = (4, 8),
    width: int | None = None,
) -> Endpointer:
    """Background and garbage HMMs with these numbers of `states`, on the first `width` features."""
    pieces = _pieces(recordings, front_end, width)
    background, garbage = (_baum_welch(*kind, front_end.level_column) for kind in zip(pieces, states, strict=True))
    is_speech = np.repeat([False, True], states)
    transitions = np.zeros((len(is_speech), len(is_speech)))
    transitions[: states[0], : states[0]], transitions[states[0] :, states[0] :] = background[1], garbage[1]
    entries = np.concatenate([background[2], garbage[2]])
    return Endpointer(background[0].followed_by(garbage[0]), is_speech, transitions, entries, settings)
