"""The parts of a grammar's network."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from carasr.language.grammar.jsgf import Rule, Table, Tagged

START, FINISH = 0, 1


class Bracket(NamedTuple):
    """Where a rule, a table or a tagged part opens or closes."""

    number: int
    part: Rule | Tagged | Table
    opens: bool


class Edge(NamedTuple):
    target: int
    #: Without one, the edge is crossed in silence.
    word: str | None = None
    weight: float = 0.0
    bracket: Bracket | None = None


#: Those that leave each node.
Edges: TypeAlias = list[list[Edge]]


def add_prefix_tree(edges: Edges, first: int, wordings: Iterable[tuple[tuple[str, ...], int]]) -> None:
    """Each wording leads from `first` to the node that is given with it."""
    children: dict[tuple[int, str], int] = {}
    for words, last in wordings:
        node = first
        for word in words[:-1]:
            child = children.setdefault((node, word), len(edges))
            if child == len(edges):
                edges.append([])
                edges[node].append(Edge(child, word))
            node = child
        edges[node].append(Edge(last, words[-1]))


def leading_to(goals: Iterable[int], links: Iterable[tuple[int, int]]) -> set[int]:
    """The nodes from which links, each a source and a target, lead to any of the goals."""
    sources = defaultdict(list)
    for source, target in links:
        sources[target].append(source)
    waiting = list(goals)
    alive = set(waiting)
    for node in waiting:  # The list grows as nodes are found.
        for source in sources.get(node, ()):
            if source not in alive:
                alive.add(source)
                waiting.append(source)
    return alive
