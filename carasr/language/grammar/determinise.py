"""From a grammar's network to a small graph of words."""

import heapq
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.language.grammar.edges import FINISH, START, Edge, leading_to
from carasr.language.vocabulary import MAX_ARCS
from carasr.language.word_graph import WordArc, WordGraph

# Edges visited in all: about two seconds' work.
_MAX_STEPS = 2_000_000
_MERGING_STEPS = 500_000


#: A word, its weight and its target.
_Arc: TypeAlias = tuple[str, float, int]


def word_graph(edges: Sequence[Sequence[Edge]], source: str | None) -> WordGraph:
    """A graph of the network's sentences, but for the empty one, with equal beginnings and ends merged."""
    leaving, endings = _subsets(edges, source)
    # <VOID> leaves paths that never end.
    alive = leading_to(endings, ((node, arc[2]) for node, arcs in enumerate(leaving) for arc in arcs))
    if not alive:
        raise CarasrError("the grammar allows no words at all", source)
    if len(alive) < len(leaving):
        leaving = [[arc for arc in arcs if arc[2] in alive] for arcs in leaving]
    same = _equal_futures(leaving, endings)
    numbers = {node: number for number, node in enumerate(dict.fromkeys(same[node] for node in sorted(alive)))}
    arcs = [
        WordArc(number, numbers[same[target]], word, weight)
        for node, number in numbers.items()
        for word, weight, target in leaving[node]
    ]
    return WordGraph(arcs, {number: endings[node] for node, number in numbers.items() if node in endings})


def _subsets(edges: Sequence[Sequence[Edge]], source: str | None) -> tuple[list[list[_Arc]], dict[int, float]]:
    """The subset construction. A weight counts as part of its word's label: carrying weights on may never end."""
    subsets: list[tuple[int, ...]] = [(START,)]
    numbers = {subsets[0]: 0}
    leaving, endings = list[list[_Arc]](), dict[int, float]()
    steps = size = 0
    for subset in subsets:  # The list grows as subsets are found.
        reached = _silent_closure(edges, subset)
        targets: dict[tuple[str, float], list[int]] = {}
        for node, weight in reached.items():
            steps += 1 + len(edges[node])
            for target, word, _, _ in edges[node]:
                if word is not None:
                    targets.setdefault((word, weight), []).append(_next_fork(edges, target))
        arcs = []
        for (word, weight), members in targets.items():
            following = tuple(sorted({*members}) if len(members) > 1 else members)
            arcs.append((word, weight, number := numbers.setdefault(following, len(subsets))))
            if number == len(subsets):
                subsets.append(following)
        if FINISH in reached and leaving:
            endings[len(leaving)] = reached[FINISH]
        leaving.append(arcs)
        size += len(arcs)
        if size > MAX_ARCS:
            raise CarasrError(f"the grammar expands to more than {MAX_ARCS:,} words", source)
        if steps > _MAX_STEPS:
            raise CarasrError(f"the grammar takes more than {_MAX_STEPS:,} steps to expand", source)
    return leaving, endings


def _next_fork(edges: Sequence[Sequence[Edge]], node: int) -> int:
    """Passes over closing brackets, so that alternatives which differ only in their tags meet again."""
    while len(edges[node]) == 1 and (edge := edges[node][0]).bracket and not edge.bracket.opens:
        node = edge.target
    return node


def _silent_closure(edges: Sequence[Sequence[Edge]], nodes: Sequence[int]) -> dict[int, float]:
    """The best weight of each node that can be reached without a word (Dijkstra)."""
    if len(nodes) == 1 and len(own := edges[nodes[0]]) == 1 and own[0].word is not None:
        return {nodes[0]: 0.0}  # As most nodes inside a long list are.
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


def _equal_futures(leaving: Sequence[Sequence[_Arc]], endings: Mapping[int, float]) -> list[int]:
    """For each node, one from which just the same can be said."""

    def future(node: int, same: Sequence[int]) -> object:
        return endings.get(node), *sorted([(word, weight, same[target]) for word, weight, target in leaving[node]])

    # One pass settles every node that leads to no loop.
    same, settled, futures = list(range(len(leaving))), [False] * len(leaving), dict[object, int]()
    order = _targets_first(leaving)
    for node in order:
        same[node] = futures.setdefault(future(node, same), node)
        settled[node] = all(settled[arc[2]] for arc in leaving[node])
    # The others are taken for one, and parted until no class parts any more (Moore), unless that takes too long.
    looping, classes = [node for node in order if not settled[node]], 0
    hoped = [node if known else -1 for node, known in zip(same, settled, strict=True)]
    for _ in range(_MERGING_STEPS // (1 + sum(len(leaving[node]) for node in looping))):
        futures = {}
        for node, first in [(node, futures.setdefault(future(node, hoped), node)) for node in looping]:
            hoped[node] = first
        if len(futures) == classes:
            return hoped
        classes = len(futures)
    return same


def _targets_first(leaving: Sequence[Sequence[_Arc]]) -> list[int]:
    """The nodes in the order in which a depth-first search leaves them."""
    order, seen, path = [], {0}, [(0, iter(leaving[0]))]
    while path:
        for _, _, target in path[-1][1]:
            if target not in seen:
                seen.add(target)
                path.append((target, iter(leaving[target])))
                break
        else:
            order.append(path.pop()[0])
    return order
