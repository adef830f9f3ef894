"""A new last layer for the network, by linear discriminant analysis, which needs no torch.

The shipped layer keeps what tells English states apart. Another language needs other directions of the layer below.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path

import numpy as np
from scipy import linalg

from carasr.features.network import Affine
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import make_scorer
from carasr.parallel import Workers
from carasr.training.alignment import align
from carasr.training.shards import TrainingTake, read_shard, write_shard
from carasr.training.tree import pooled
from carasr.units import Floats

DIMENSIONS = 64
# The scatter within states is pulled toward a sphere, so that a few speakers' quirks are not taken for the language.
_SHRINKAGE = 0.1
_BACKGROUND_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class Scatter:
    """For each state, the sums of (1, x); and over all frames, the sum of x x'."""

    sums: Floats
    products: Floats

    def __add__(self, other: "Scatter") -> "Scatter":
        return Scatter(self.sums + other.sums, self.products + other.products)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each column."""
        count, sums = np.split(self.sums.sum(axis=0), [1])
        return sums / count, np.sqrt(np.maximum(np.diag(self.products) / count - (sums / count) ** 2, 1e-6))

    def standardised(self, means: Floats, deviations: Floats) -> "Scatter":
        """By its own `moments`."""
        counts = self.sums[:, :1]
        products = (self.products - counts.sum() * np.outer(means, means)) / np.outer(deviations, deviations)
        return Scatter(np.hstack([counts, (self.sums[:, 1:] - counts * means) / deviations]), products)


def scatter_of(takes: Sequence[TrainingTake], model: AcousticModel, seen: Callable[[Floats], Floats]) -> Scatter:
    """The `model` aligns each take by what is `seen` of its frames."""
    scorer, rows, labels = make_scorer(model.mixtures), [takes[0].frames[:0]], [np.zeros(0, int)]
    for take in takes:
        graph = model.tree.tie(take.graph)
        if (nodes := align(model, scorer, graph, seen(take.frames))) is not None:
            states = graph.states[nodes]
            # Most frames are noise, which would otherwise decide what counts as little variation.
            kept = (states != BACKGROUND) | (np.arange(len(states)) % round(1 / _BACKGROUND_WEIGHT) == 0)
            rows.append(take.frames[kept])
            labels.append(states[kept])
    frames = np.concatenate(rows, dtype=np.float64)
    counted = np.pad(frames, ((0, 0), (1, 0)), constant_values=1)
    return Scatter(pooled(counted, np.concatenate(labels), model.mixtures.states), frames.T @ frames)


def _scatter(model: AcousticModel, head: Affine, shard: Path) -> Scatter:
    return scatter_of(read_shard(shard), model, head)


def discriminant(scatter: Scatter, dimensions: int = DIMENSIONS, shrinkage: float = _SHRINKAGE) -> Affine:
    """The v with the largest v'Bv / v'Wv, for the scatters B between states and W within, scaled to v'Wv = 1."""
    counts, sums = scatter.sums[:, :1], scatter.sums[:, 1:]
    mean, explained = sums.sum(axis=0) / counts.sum(), sums.T @ (sums / np.maximum(counts, 1))
    between, within = explained / counts.sum() - np.outer(mean, mean), (scatter.products - explained) / counts.sum()
    within += (shrinkage * np.trace(within) / len(within) + 1e-6) * np.eye(len(within))
    # Rounded as it will be stored.
    directions = linalg.eigh(between, within)[1][:, ::-1][:, :dimensions].astype(np.float16).astype(np.float32)
    return Affine(directions, (-mean @ directions).astype(np.float32))


def fit_head(model: AcousticModel, head: Affine, shards: Sequence[Path], workers: Workers) -> Affine:
    """From shards of the layer below, which `model` aligns through the present `head`."""
    return discriminant(reduce(operator.add, workers.map(partial(_scatter, model, head), shards, "discriminants")))


def _project(head: Affine, folder: Path, shard: Path) -> Path:
    write_shard(folder / shard.name, [take._replace(frames=head(take.frames)) for take in read_shard(shard)])
    return folder / shard.name


def project_shards(shards: Sequence[Path], head: Affine, folder: Path, workers: Workers) -> list[Path]:
    return list(workers.map(partial(_project, head, folder.resolve()), shards, "projecting"))
