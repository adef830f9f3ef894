"""Men's recordings with the pitch and the formants of women, by Praat's pitch-synchronous overlap-add."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from carasr.errors import require
from carasr.features.learned import RATE
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.parallel import Workers, in_batches
from carasr.units import Floats
from data_prep.scenes.speech import Recording

_PITCH_FLOOR, _PITCH_CEILING = 70, 400


def as_a_woman(samples: Floats, rng: np.random.Generator) -> Floats:
    """The timing stays, so the labels do too."""
    parselmouth = require("parselmouth", extra="recipes")
    formants, median_pitch, pitch_range = rng.uniform(1.08, 1.2), rng.uniform(180, 270), rng.uniform(0.9, 1.3)
    changed = parselmouth.praat.call(
        parselmouth.Sound(samples.astype(float), RATE),
        "Change gender",
        *(_PITCH_FLOOR, _PITCH_CEILING, formants, median_pitch, pitch_range, 1),
    ).values[0][: len(samples)]
    return np.pad(0.9 * changed / (np.abs(changed).max() + 1e-9), (0, len(samples) - len(changed)))


def _write(folder: Path, jobs: Sequence[tuple[int, Recording]]) -> None:
    for index, recording in jobs:
        samples = as_a_woman(recording.samples / 2**15, np.random.default_rng(index))
        write_audio(folder / f"{index:05}.wav", Audio(samples, RATE))


def as_women(recordings: Sequence[Recording], folder: Path, workers: Workers) -> list[Recording]:
    """Files that are already in the folder are kept."""
    paths = [folder / f"{index:05}.wav" for index in range(len(recordings))]
    missing = [job for job, path in zip(enumerate(recordings), paths, strict=True) if not path.exists()]
    list(workers.map(partial(_write, folder.resolve()), in_batches(missing, 100), "changing voices"))
    return [Recording.of(read_audio(path), own.contexts) for path, own in zip(paths, recordings, strict=True)]
