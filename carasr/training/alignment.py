"""Forced alignment: where in a recording each state of its transcript lies."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import Graph
from carasr.hmm.likelihood import Scorer, make_scorer
from carasr.search.viterbi import search
from carasr.training.shards import read_shard
from carasr.units import Floats, Ints

_BEAMS = (150.0, np.inf)


class Aligned(NamedTuple):
    utterance: int
    #: The context of each frame, with 0 in the pauses.
    contexts: Ints


def align(model: AcousticModel, scorer: Scorer, graph: Graph, frames: Floats) -> Ints | None:
    """The node of each frame on the best path through a graph of tied states; None if no path fits."""
    for beam in _BEAMS:
        lattice = search(graph, model.transitions, scorer, frames, beam=beam)
        for path in lattice.best():
            return lattice.align(path, len(frames)).nodes
    return None


def align_shard(model: AcousticModel, shard: Path) -> list[Aligned]:
    scorer = make_scorer(model.mixtures)
    paths = ((take, align(model, scorer, model.tree.tie(take.graph), take.frames)) for take in read_shard(shard))
    return [
        Aligned(take.utterance, take.graph.states[nodes].astype(np.int32)) for take, nodes in paths if nodes is not None
    ]
