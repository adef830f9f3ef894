"""Graphs of HMM states. Command lists, grammars, spotting and alignment differ only in these."""

from typing import NamedTuple

import numpy as np

from carasr.units import Floats, Ints

JUNCTION = -1
BACKGROUND = 0
NO_WORD = -1


class Graph(NamedTuple):
    """Every path starts at node 0, which is a junction.

    A node either emits with a tied state, and then has a self-loop that is not listed, or it is a junction, which
    takes no time and leads only to emitting nodes. The arcs into junctions carry the words.
    """

    states: Ints
    #: Node n has the arcs from first_arcs[n] up to first_arcs[n + 1].
    first_arcs: Ints
    targets: Ints
    weights: Floats
    words: Ints
    #: The log weight of ending at each junction; minus infinity where a path cannot end.
    endings: Floats

    def leaving(self, node: int) -> slice:
        return slice(self.first_arcs[node], self.first_arcs[node + 1])

    def beside(self, other: "Graph", first_word: int) -> "Graph":
        """With the other's nodes after its own, and its words numbered from `first_word`. No arc leads to them yet."""
        moved = other._replace(
            first_arcs=other.first_arcs[1:] + len(self.targets),
            targets=other.targets + len(self.states),
            words=np.where(other.words == NO_WORD, other.words, other.words + first_word),
        )
        columns: list[np.ndarray] = [np.concatenate(two, dtype=two[0].dtype) for two in zip(self, moved, strict=True)]
        return Graph(*columns)

    def with_arcs(self, sources: Ints, targets: Ints | int, weights: Floats | float) -> "Graph":
        """With more arcs, which lead to emitting nodes."""
        places = self.first_arcs[sources]
        added = np.bincount(sources + 1, minlength=len(self.first_arcs)).cumsum(dtype=np.int32)
        return self._replace(
            first_arcs=self.first_arcs + added,
            targets=np.insert(self.targets, places, targets),
            weights=np.insert(self.weights, places, weights),
            words=np.insert(self.words, places, NO_WORD),
        )


class Transitions(NamedTuple):
    """Log-probabilities of staying in each tied state, and of leaving it."""

    stay: Floats
    leave: Floats

    @classmethod
    def from_staying(cls, probabilities: Floats) -> "Transitions":
        return cls(np.log(probabilities, dtype=np.float64), np.log1p(-probabilities, dtype=np.float64))


class GraphBuilder:
    def __init__(self) -> None:
        self._states = [JUNCTION]
        self._arcs: list[tuple[int, int, float, int]] = []
        self._endings: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self._states)

    def add_node(self, state: int) -> int:
        self._states.append(state)
        return len(self._states) - 1

    def add_arc(self, source: int, target: int, weight: float = 0.0, word: int = NO_WORD) -> None:
        self._arcs.append((source, target, weight, word))

    def allow_ending(self, junction: int, weight: float = 0.0) -> None:
        self._endings[junction] = weight

    def build(self) -> Graph:
        arcs = np.array(self._arcs, np.float64).reshape(-1, 4)
        sources, targets, weights, words = arcs[np.argsort(arcs[:, 0], kind="stable")].T
        endings = np.full(len(self), -np.inf, np.float32)
        endings[list(self._endings)] = list(self._endings.values())
        return Graph(
            np.array(self._states, np.int64),
            np.searchsorted(sources, np.arange(len(self) + 1)).astype(np.int32),
            targets.astype(np.int32),
            weights.astype(np.float32),
            words.astype(np.int32),
            endings,
        )
