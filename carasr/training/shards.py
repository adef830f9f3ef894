"""Training data on disk, a few minutes of it to a file, so that memory does not grow with the corpus."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from carasr.formats.atomic import atomic_write
from carasr.hmm.graph import Graph
from carasr.units import Bools, Floats


class TrainingTake(NamedTuple):
    """One utterance, ready to be trained on."""

    frames: Floats
    #: A first guess at which frames are speech.
    loud: Bools
    #: The transcript, as contexts.
    graph: Graph
    #: Its place in the corpus.
    utterance: int


def write_shard(path: Path, takes: Sequence[TrainingTake]) -> None:
    rows = [(take.frames, take.loud, *take.graph) for take in takes]
    buffer = io.BytesIO()
    np.savez(
        buffer,
        *(np.concatenate(column) for column in zip(*rows, strict=True)),
        sizes=np.array([[len(array) for array in row] for row in rows]),
        utterances=np.array([take.utterance for take in takes]),
    )
    atomic_write(path, buffer.getvalue())


def read_shard(path: Path) -> list[TrainingTake]:
    with np.load(path) as stored:
        columns = [np.split(stored[f"arr_{n}"], np.cumsum(sizes)[:-1]) for n, sizes in enumerate(stored["sizes"].T)]
        return [
            TrainingTake(frames, loud, Graph(*graph), utterance)
            for utterance, frames, loud, *graph in zip(stored["utterances"].tolist(), *columns, strict=True)
        ]
