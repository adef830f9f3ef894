"""The graphs for speech in which someone may have corrected or withdrawn a command.

    ... any word --pause--> editing term --> any speech                       finds the term
                                         --> any place on the way to it       finds the repair

They are the vocabulary's graph with a few more arcs, so they are quick to make however large it is.
"""

from collections.abc import Sequence

import numpy as np

from carasr.hmm.graph import BACKGROUND, Graph
from carasr.language.compile import SearchGraph
from carasr.second_pass.phrasing import END, START
from carasr.units import Ints


class EditingGraphs:
    """For `count` editing terms, each at this `cost`. `choices` counts the words that may follow each junction."""

    def __init__(self, commands: SearchGraph, choices: Ints, terms: SearchGraph, count: int, cost: float) -> None:
        self.words, self._cost = (*commands.words, *terms.words), cost
        self.choices = np.concatenate([choices, np.full(len(terms.graph.states), count)])
        first, leads = len(commands.graph.states), terms.graph.targets[terms.graph.leaving(0)]
        pause = first + int(leads[terms.graph.states[leads] == BACKGROUND][0])
        self._edited, self._end = first + terms.junctions[1], commands.junctions[END]
        self._inner = np.array([node for word, node in commands.junctions.items() if word > START], int)
        both = commands.graph.beside(terms.graph, len(commands.words))
        self._plain_arcs = commands.graph
        self.to_the_term = both.with_arcs(np.array([*self._inner, self._end, self._edited]), pause, -cost)

    def to_the_repair(self, route: Sequence[int], discount: float = 0.0, *, alone_too: bool = False) -> Graph:
        """After a slip that passed these junctions. A repair may stop short, and leave the slip's end as it was.

        A term with a repair costs `discount` less; and if `alone_too`, so does one without.
        """
        graph, plain = self.to_the_term, self._plain_arcs
        weights, endings, from_term = graph.weights.copy(), graph.endings.copy(), graph.leaving(self._edited)
        weights[from_term][graph.states[graph.targets[from_term]] != BACKGROUND] = -np.inf
        endings[self._inner] = -self._cost
        endings[self._edited] += discount * alone_too
        resumed = np.r_[tuple(plain.leaving(node) for node in {0, *route} - {self._end})]
        return graph._replace(weights=weights, endings=endings).with_arcs(
            np.full(len(resumed), self._edited), plain.targets[resumed], plain.weights[resumed] + discount
        )
