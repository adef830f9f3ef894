"""From a grammar's network to a small graph of words."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.language.grammar.rule_network import FINISH, START, Edge
from carasr.language.vocabulary import MAX_ARCS
from carasr.language.word_graph import WordArc, WordGraph

# Edges visited in all: about two seconds' work.
_MAX_STEPS = 2_000_000
_MERGING_PASSES = 8


class _Node(NamedTuple):
    #: The target of each word and weight.
    arcs: dict[tuple[str, float], int]
    ending: float | None


def word_graph(edges: Sequence[Sequence[Edge]], source: str | None) -> WordGraph:
    """A graph of the network's sentences, but for the empty one, with equal beginnings and ends merged."""
    nodes = _without_dead_ends(_subsets(edges, source))
    if not nodes:
        raise CarasrError("the grammar allows no words at all", source)
    same = _equal_futures(nodes)
    numbers = {node: number for number, node in enumerate(dict.fromkeys(same.values()))}
    arcs = [
        WordArc(number, numbers[same[target]], word, weight)
        for node, number in numbers.items()
        for (word, weight), target in nodes[node].arcs.items()
    ]
    endings = {number: ending for node, number in numbers.items() if (ending := nodes[node].ending) is not None}
    return WordGraph(arcs, endings)


def _subsets(edges: Sequence[Sequence[Edge]], source: str | None) -> list[_Node]:
    """The subset construction. A weight counts as part of its word's label: carrying weights on may never end."""
    subsets = [frozenset([START])]
    numbers = {subsets[0]: 0}
    nodes: list[_Node] = []
    steps = size = 0
    for subset in subsets:  # The list grows as subsets are found.
        reached = _silent_closure(edges, subset)
        targets = defaultdict(set)
        for node, weight in reached.items():
            steps += 1 + len(edges[node])
            for edge in edges[node]:
                if edge.word is not None:
                    targets[edge.word, weight].add(_next_fork(edges, edge.target))
        arcs = {}
        for label, members in targets.items():
            arcs[label] = numbers.setdefault(following := frozenset(members), len(subsets))
            if arcs[label] == len(subsets):
                subsets.append(following)
        nodes.append(_Node(arcs, reached.get(FINISH) if nodes else None))
        size += len(arcs)
        if size > MAX_ARCS:
            raise CarasrError(f"the grammar expands to more than {MAX_ARCS:,} words", source)
        if steps > _MAX_STEPS:
            raise CarasrError(f"the grammar takes more than {_MAX_STEPS:,} steps to expand", source)
    return nodes


def _next_fork(edges: Sequence[Sequence[Edge]], node: int) -> int:
    """Passes over closing brackets, so that alternatives which differ only in their tags meet again."""
    while len(edges[node]) == 1 and (edge := edges[node][0]).bracket and not edge.bracket.opens:
        node = edge.target
    return node


def _silent_closure(edges: Sequence[Sequence[Edge]], nodes: Iterable[int]) -> dict[int, float]:
    """The best weight of each node that can be reached without a word (Dijkstra)."""
    reached: dict[int, float] = {}
    queue = sorted((0.0, node) for node in nodes)
    while queue:
        cost, node = heapq.heappop(queue)
        if node not in reached:
            reached[node] = 0.0 - cost
            for edge in edges[node]:
                if edge.word is None:
                    heapq.heappush(queue, (cost - edge.weight, edge.target))
    return reached


def leading_to(goals: Iterable[int], links: Iterable[tuple[int, int]]) -> set[int]:
    """The nodes from which links, each a source and a target, lead to any of the goals."""
    sources = defaultdict(set)
    for source, target in links:
        sources[target].add(source)
    waiting = list(goals)
    alive = set(waiting)
    while waiting:
        found = sources[waiting.pop()] - alive
        alive |= found
        waiting += found
    return alive


def _without_dead_ends(nodes: Sequence[_Node]) -> dict[int, _Node]:
    """<VOID> leaves paths that never end."""
    alive = leading_to(
        (number for number, node in enumerate(nodes) if node.ending is not None),
        ((number, target) for number, node in enumerate(nodes) for target in node.arcs.values()),
    )
    return {
        number: _Node({label: target for label, target in node.arcs.items() if target in alive}, node.ending)
        for number, node in enumerate(nodes)
        if number in alive
    }


def _equal_futures(nodes: dict[int, _Node]) -> dict[int, int]:
    """For each node, one from which just the same can be said. Going backwards finds nearly all in one pass."""
    same = {number: number for number in nodes}
    for _ in range(_MERGING_PASSES):
        before = dict(same)
        futures: dict[object, int] = {}
        for number, node in reversed(nodes.items()):
            future = node.ending, frozenset((label, same[target]) for label, target in node.arcs.items())
            same[number] = futures.setdefault(future, number)
        if same == before:
            break
    return same
