"""Forced alignment: where in a recording each state of its transcript lies."""

import numpy as np

from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import Graph
from carasr.hmm.likelihood import Scorer
from carasr.search.once import search
from carasr.units import Floats, Ints

_BEAMS = (150.0, np.inf)


def align(model: AcousticModel, scorer: Scorer, graph: Graph, frames: Floats) -> Ints | None:
    """The node of each frame on the best path through a graph of tied states; None if no path fits."""
    for beam in _BEAMS:
        lattice = search(graph, model.transitions, scorer, frames, beam=beam)
        for path in lattice.best():
            return lattice.align(path, len(frames)).nodes
    return None
