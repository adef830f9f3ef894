"""Long jobs in batches that are kept on disk, so that a recipe goes on where it stopped."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from carasr.formats.atomic import atomic_write
from carasr.formats.utterance import Utterance
from carasr.parallel import Workers
from carasr.units import Arrays

Batch = Sequence[Utterance]


def batch_file(batch: Batch, folder: Path) -> Path:
    """Named after what it holds, so that another choice of recordings never gets this one's results."""
    identity = repr([(one.audio.parts[-2:], one.span, one.text) for one in batch])
    return folder.resolve() / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.npz"


def _write(function: Callable[[Batch], Arrays], folder: Path, batch: Batch) -> None:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **function(batch))
    atomic_write(batch_file(batch, folder), file.getvalue())


def cached_arrays(
    function: Callable[[Batch], Arrays], batches: Sequence[Batch], folder: Path, workers: Workers
) -> Iterator[Arrays]:
    """What the function gives for each batch. Only those that the folder lacks are computed."""
    missing = [batch for batch in batches if not batch_file(batch, folder).exists()]
    list(workers.map(partial(_write, function, folder.resolve()), missing, folder.name))
    for batch in batches:
        with np.load(batch_file(batch, folder)) as stored:
            yield dict(stored)
