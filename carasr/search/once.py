"""One search through finished frames, with a table of its own."""

import numpy as np

from carasr.hmm.graph import Graph, Transitions
from carasr.hmm.likelihood import Scorer
from carasr.search.lattice import Lattice
from carasr.search.table import table_of
from carasr.search.viterbi import Search
from carasr.units import Floats


def search(
    graph: Graph, transitions: Transitions, scorer: Scorer, frames: Floats, *, scale: float = 1.0, beam: float = np.inf
) -> Lattice:
    return Search(graph, transitions, table_of(scorer, frames, scale), beam).lattice()
