"""Which tied state serves each position in a phone between its neighbours."""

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
    """A phone's states run from left to right. A context is one number for (phone, position, left, right)."""

    phones: int
    states_per_phone: int

    def contexts(self, word: Sequence[int]) -> list[int]:
        base, around = self.phones + 1, (EDGE, *word, EDGE)
        return [
            ((phone * self.states_per_phone + position) * base + around[index]) * base + around[index + 2]
            for index, phone in enumerate(word)
            for position in range(self.states_per_phone)
        ]

    def unpack(self, contexts: Ints) -> tuple[Ints, Ints]:
        """The root of each context (its phone and position, counted from 0), and its neighbours as (2, contexts)."""
        rest, right = np.divmod(contexts, self.phones + 1)
        root, left = np.divmod(rest, self.phones + 1)
        return root - self.states_per_phone, np.stack([left, right])

    @property
    def roots(self) -> int:
        return self.phones * self.states_per_phone


@dataclass(frozen=True, eq=False)
class Tree:
    """Decision trees whose first nodes are the roots, one for each position in each phone.

    Node n asks whether neighbour sides[n] is among members[n], and goes to children[n] + 1 if so, else to
    children[n]. A leaf has the side LEAF, and its child is the tied state.
    """

    topology: Topology
    sides: Ints
    members: Bools
    children: Ints

    @classmethod
    def untied(cls, topology: Topology) -> "Tree":
        """No questions: a state for each position in each phone."""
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
        shape = np.array([self.topology.phones, self.topology.states_per_phone])
        return {"topology": shape, "sides": self.sides, "members": self.members, "children": self.children}

    @classmethod
    def load(cls, arrays: Arrays) -> "Tree":
        return cls(Topology(*arrays["topology"].tolist()), arrays["sides"], arrays["members"], arrays["children"])
