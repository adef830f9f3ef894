"""Finding a vocabulary's commands in a transcript."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from carasr.evaluation.text import Words, words
from carasr.language.word_graph import WordClass, WordGraph

# What each liberty costs, so that the plainest reading wins.
_COMMAND, _ASIDE, _WILD_WORD, _FUNCTION_WORD = 1, 10, 30, 100
_BETWEEN = -1  # the node between two commands


class Parse(NamedTuple):
    #: The graph's words for each command.
    paths: tuple[Words, ...] = ()
    #: The transcript, less its asides and what wildcards took.
    kept: Words = ()
    #: The function words that were not said: the number of the command, and the place in its path.
    supplied: tuple[tuple[int, int], ...] = ()


class _Step(NamedTuple):
    cost: int
    place: int
    node: int
    parse: Parse


class Parser:
    """`asides` may stand anywhere. `function_words` may also be missing."""

    def __init__(self, graph: WordGraph, asides: Iterable[str] = (), function_words: Iterable[str] = ()) -> None:
        self._asides, self._function_words = ({*map(words, phrases)} - {()} for phrases in (asides, function_words))
        self._endings = graph.endings
        self._arcs: dict[tuple[int, Words], list[tuple[str, Words, int]]] = defaultdict(list)
        self._omissible: dict[int, list[tuple[str, int]]] = defaultdict(list)
        self._wild: dict[int, list[int]] = defaultdict(list)
        for arc in graph.arcs:
            if isinstance(arc.word, WordClass):
                self._wild[arc.source].append(arc.target)
                continue
            spoken = words(arc.word)
            self._arcs[arc.source, spoken[:1]].append((arc.word, spoken, arc.target))
            if spoken in self._function_words:
                self._omissible[arc.source].append((arc.word, arc.target))

    def whole(self, said: Words, *, exact: bool = False) -> Parse | None:
        """The words as commands from first to last; unless `exact`, with asides and function words as they come."""
        ends = self._search(said, 0, exact=exact, again=True)
        return next((step.parse for step in ends if step.place == len(said)), None)

    def longest(self, said: Words, start: int) -> tuple[int, Parse] | None:
        """Where the longest command that starts at this word ends. A wildcard takes one word of the talk."""
        ends = [(step.place, step.parse) for step in self._search(said, start, exact=True, again=False)]
        return max(ends, key=lambda end: end[0], default=None)

    def _search(self, said: Words, start: int, *, exact: bool, again: bool) -> Iterator[_Step]:
        """Dijkstra's search over places and nodes. It yields wherever a command has ended."""
        order, seen = count(), set()
        waiting = [(0, next(order), _Step(0, start, _BETWEEN, Parse()))]
        while waiting:
            step = heapq.heappop(waiting)[2]
            if (step.place, step.node) in seen:
                continue
            seen.add((step.place, step.node))
            if step.node == _BETWEEN and step.parse.kept:
                yield step
                if not again:
                    continue
            for later in (*self._following(said, step, again), *(() if exact else self._liberties(said, step))):
                heapq.heappush(waiting, (later.cost, next(order), later))

    def _following(self, said: Words, step: _Step, wild_runs: bool) -> Iterator[_Step]:
        cost, place, node, parse = step
        if node == _BETWEEN:
            yield _Step(cost + _COMMAND, place, 0, parse._replace(paths=(*parse.paths, ())))
            return
        if node in self._endings and parse.paths[-1]:
            yield step._replace(node=_BETWEEN)
        for word, spoken, target in self._arcs.get((node, said[place : place + 1]), ()):
            if said[place : place + len(spoken)] == spoken:
                yield _Step(cost, place + len(spoken), target, _with(parse, word, spoken))
        for target in self._wild.get(node, ()):
            for taken in range(1, len(said) - place + 1)[: None if wild_runs else 1]:
                yield _Step(cost + _WILD_WORD * taken, place + taken, target, _with(parse, WordClass.GARBAGE))

    def _liberties(self, said: Words, step: _Step) -> Iterator[_Step]:
        cost, place, node, parse = step
        for aside in self._asides:
            if said[place : place + len(aside)] == aside:
                yield _Step(cost + _ASIDE * len(aside), place + len(aside), node, parse)
        # Only within a command: "to cancel" is talk.
        if node != _BETWEEN and parse.paths[-1]:
            for spoken in self._function_words:
                if said[place : place + len(spoken)] == spoken:
                    longer = parse._replace(kept=parse.kept + spoken)
                    yield _Step(cost + _FUNCTION_WORD, place + len(spoken), node, longer)
            for word, target in self._omissible.get(node, ()):
                supplied = (*parse.supplied, (len(parse.paths) - 1, len(parse.paths[-1])))
                yield _Step(cost + _FUNCTION_WORD, place, target, _with(parse, word)._replace(supplied=supplied))


def _with(parse: Parse, word: str, spoken: Words = ()) -> Parse:
    return parse._replace(paths=(*parse.paths[:-1], (*parse.paths[-1], word)), kept=parse.kept + spoken)
