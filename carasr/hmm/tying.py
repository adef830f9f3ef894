"""Which tied state serves each part of a phone between its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from carasr.hmm.graph import BACKGROUND, Graph
from carasr.units import Arrays, Bools, Ints

#: Phones count from 1. This stands for the edge of a word.
EDGE = 0
LEAF = -1


@dataclass(frozen=True)
class Topology:
    """Each phone is `parts` states from left to right. A context is one number for (phone, part, left, right)."""

    phones: int
    parts: int

    def contexts(self, word: Sequence[int]) -> list[int]:
        base, around = self.phones + 1, (EDGE, *word, EDGE)
        return [
            ((phone * self.parts + part) * base + around[index]) * base + around[index + 2]
            for index, phone in enumerate(word)
            for part in range(self.parts)
        ]

    def unpack(self, contexts: Ints) -> tuple[Ints, Ints]:
        """The root of each context (its phone and part, counted from 0), and its neighbours as (2, contexts)."""
        rest, right = np.divmod(contexts, self.phones + 1)
        root, left = np.divmod(rest, self.phones + 1)
        return root - self.parts, np.stack([left, right])

    @property
    def roots(self) -> int:
        return self.phones * self.parts


@dataclass(frozen=True, eq=False)
class Tree:
    """Decision trees whose first nodes are the roots, one for each part of each phone.

    Node n asks whether neighbour sides[n] is among members[n], and goes to children[n] + 1 if so, else to
    children[n]. A leaf has the side LEAF, and its child is the tied state.
    """

    topology: Topology
    sides: Ints
    members: Bools
    children: Ints

    @classmethod
    def untied(cls, topology: Topology) -> "Tree":
        """No questions: a state for each part of each phone."""
        roots = topology.roots
        return cls(topology, np.full(roots, LEAF), np.zeros((roots, 0), bool), np.arange(1, roots + 1))

    @property
    def states(self) -> int:
        return int((self.sides == LEAF).sum()) + 1

    def states_of(self, contexts: Ints) -> Ints:
        """Tied states; the background and junctions stay what they are."""
        spoken = contexts > BACKGROUND
        nodes, neighbours = self.topology.unpack(contexts[spoken])
        while len(asking := np.flatnonzero(self.sides[nodes] != LEAF)):
            at = nodes[asking]
            nodes[asking] = self.children[at] + self.members[at, neighbours[self.sides[at], asking]]
        states = contexts.astype(np.int32)
        states[spoken] = self.children[nodes]
        return states

    def tie(self, graph: Graph) -> Graph:
        """A graph of contexts as a graph of tied states."""
        return graph._replace(states=self.states_of(graph.states))

    def arrays(self) -> Arrays:
        shape = np.array([self.topology.phones, self.topology.parts])
        return {"topology": shape, "sides": self.sides, "members": self.members, "children": self.children}

    @classmethod
    def load(cls, arrays: Arrays) -> "Tree":
        return cls(Topology(*arrays["topology"].tolist()), arrays["sides"], arrays["members"], arrays["children"])
