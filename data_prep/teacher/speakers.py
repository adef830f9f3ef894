"""Who speaks in clips that do not say. Each Common Voice speaker keeps to one microphone, which tells as much."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist

from carasr.features.framing import resample
from carasr.features.learned import RATE
from carasr.features.mel import log_mel, magnitudes, mel_filters
from carasr.formats.utterance import Utterance
from carasr.parallel import Workers, in_batches
from carasr.training.discriminant import Scatter, discriminant
from carasr.training.tree import pooled
from carasr.units import Floats
from data_prep.cache import cached_arrays

#: Opens the name of a speaker who is known only by the sound.
STRANGER = "voice"
_FRAME, _BANDS, _DIMENSIONS = 1024, 64, 60
# The mean cosine distance up to which clips are one speaker's. It is wide, since only splitting a speaker does harm.
_SAME_SPEAKER = 0.5
_MAYBE_HELD_OUT = 0.5


def voiceprint(utterance: Utterance) -> Floats:
    """The mean spectrum of the quiet, the middling and the loud frames, and the spread of the loud ones."""
    audio = utterance.read()
    samples = resample(audio.samples, audio.rate, 2 * RATE)
    frames = samples[: len(samples) // _FRAME * _FRAME].reshape(-1, _FRAME) * np.hanning(_FRAME).astype(np.float32)
    spectra = log_mel(magnitudes(frames, _FRAME) ** 2 + np.float32(1e-9), mel_filters(2 * RATE, _FRAME, _BANDS))
    quiet, middling, loud = np.array_split(spectra[np.argsort(spectra.mean(axis=1))], 3)
    return np.concatenate([np.median(quiet, axis=0), middling.mean(axis=0), loud.mean(axis=0), loud.std(axis=0)])


def _voiceprints(utterances: Sequence[Utterance]) -> dict[str, Floats]:
    return {"prints": np.stack([voiceprint(utterance) for utterance in utterances])}


def voiceprints(utterances: Sequence[Utterance], folder: Path, workers: Workers) -> Floats:
    return np.concatenate(
        [part["prints"] for part in cached_arrays(_voiceprints, in_batches(utterances, 200), folder, workers)]
    )


def named(prints: Floats, speakers: Sequence[str | None], held_out: Collection[str | None] = ()) -> list[str]:
    """A speaker for every clip: its own, the commonest in its cluster, or a stranger named after the cluster.

    A clip that is near any clip of a `held_out` speaker is that speaker's, so that doubt keeps it out of training.
    """
    known = [index for index, speaker in enumerate(speakers) if speaker is not None]
    names, owners = np.unique([str(speakers[index]) for index in known], return_inverse=True)
    rows = prints[known].astype(float)
    sums = pooled(np.pad(rows, ((0, 0), (1, 0)), constant_values=1), owners, len(names))
    projected = discriminant(Scatter(sums, rows.T @ rows), _DIMENSIONS)(prints)
    clusters = hierarchy.fcluster(hierarchy.linkage(projected, "average", "cosine"), _SAME_SPEAKER, "distance")
    owner = {one: str(names[np.bincount(owners[clusters[known] == one]).argmax()]) for one in set(clusters[known])}
    guesses = [owner.get(cluster, f"{STRANGER}{cluster}") for cluster in clusters]
    if kept := [index for index in known if speakers[index] in held_out]:
        distances = cdist(projected, projected[kept], "cosine")
        for index in np.flatnonzero(distances.min(axis=1) < _MAYBE_HELD_OUT):
            guesses[index] = str(speakers[kept[distances[index].argmin()]])
    return [own or guess for own, guess in zip(speakers, guesses, strict=True)]
