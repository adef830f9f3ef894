"""Whisper's frames of the clean recordings, computed once, for the network to predict from their noisy scenes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from carasr.features.framing import resample
from carasr.features.learned import RATE
from carasr.formats.utterance import Utterance
from carasr.parallel import Workers, in_batches
from carasr.units import Arrays, Floats
from data_prep.cache import cached_arrays
from data_prep.scenes.speech import Recording
from data_prep.teacher.whisper import HOP, LONGEST, whisper

_DIMENSIONS = 48
# Of Whisper base's six.
_LAYERS = 5
_BATCH, _SAMPLE = 100, 60


def _frames(utterance: Utterance) -> Floats:
    """Less their mean, which is mostly the speaker and the microphone."""
    audio = utterance.read()
    frames = whisper().frames(resample(audio.samples, audio.rate, RATE)[: LONGEST * HOP], _LAYERS)
    return frames - frames.mean(axis=0)


def _principal_axes(utterances: Sequence[Utterance]) -> Arrays:
    """Scaled so that the frames have unit variance along each."""
    variances, axes = np.linalg.eigh(np.cov(np.concatenate([*map(_frames, utterances)]).T))
    return {"axes": (axes / np.sqrt(variances.clip(1e-9)))[:, -_DIMENSIONS:].astype(np.float32)}


def _targets(axes: Floats, utterances: Sequence[Utterance]) -> Arrays:
    return {str(index): (_frames(utterance) @ axes).astype(np.float16) for index, utterance in enumerate(utterances)}


def with_targets(
    recordings: Mapping[Utterance, Recording], folder: Path, workers: Workers
) -> tuple[dict[Utterance, Recording], Floats]:
    """The recordings, each pointing to its own among the teacher's frames; and those frames."""
    utterances = list(recordings)
    sample, batches = utterances[:: 1 + len(utterances) // _SAMPLE], in_batches(utterances, _BATCH)
    axes = next(cached_arrays(_principal_axes, [sample], folder / "axes", workers))["axes"]
    table, rows, pointing = [np.zeros((1, _DIMENSIONS), np.float16)], 1, {}
    for batch, stored in zip(batches, cached_arrays(partial(_targets, axes), batches, folder, workers), strict=True):
        for index, utterance in enumerate(batch):
            frames, needed = stored[str(index)], (len(recordings[utterance].contexts) + 1) // 2
            table.append(np.pad(frames, ((0, max(0, needed - len(frames))), (0, 0))))
            pointing[utterance] = replace(recordings[utterance], first_lesson=rows)
            rows += len(table[-1])
    return pointing, np.concatenate(table)
