"""Beam Viterbi search. It asks the table for its active states, and knows nothing of how they are scored."""

from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import JUNCTION, Graph, Transitions
from carasr.kernels import inlined, kernel, with_room
from carasr.search.lattice import ARRIVAL, TOKEN, Lattice
from carasr.search.table import UNASKED, Rows, ScoreTable, ask
from carasr.units import Bools, Floats, Ints

MOST_ACTIVE = 4000
# An unsigned index needs no check for counting from the end.
_at = np.uint64
_NO_WORDS = np.zeros(0, bool)


class _Frontier(NamedTuple):
    """The best way into each node in this frame: its score and the token that it comes from."""

    best: Floats
    source: Ints
    #: The nodes that have one come first.
    reached: Ints


class _Progress(NamedTuple):
    #: The tokens of the latest frame are those from `begin` to `end`.
    tokens: np.ndarray
    begin: int
    end: int
    arrivals: np.ndarray
    arrived: int


@inlined
def _offer(best: Floats, source: Ints, reached: Ints, count: int, node: int, score: float, token: int) -> int:
    """Returns the new count of reached nodes. It has no branch, since no processor could guess which way wins."""
    held, holder = best[_at(node)], source[_at(node)]
    best[_at(node)], source[_at(node)] = max(held, score), token if score > held else holder
    reached[_at(count)] = node
    return count + ((held == -np.inf) & (score > held))


@kernel
def _propagate(
    graph: Graph, transitions: Transitions, tokens: np.ndarray, begin: int, end: int, frontier: _Frontier
) -> int:
    """Pass the last frame's tokens along self-loops and arcs to emitting nodes. Returns how many are reached."""
    states, first_arcs, targets, weights, _, _ = graph
    (stay, leave), (best, source, reached), count = transitions, frontier, 0
    for index in range(begin, end):
        node, score = tokens[_at(index)].node, tokens[_at(index)].score
        state = states[_at(node)]
        if state != JUNCTION:
            count = _offer(best, source, reached, count, node, score + stay[_at(state)], index)
            score += leave[_at(state)]
        for arc in range(_at(first_arcs[_at(node)]), _at(first_arcs[_at(node + 1)])):
            if states[_at(targets[arc])] != JUNCTION:
                count = _offer(best, source, reached, count, targets[arc], score + weights[arc], index)
    return count


@kernel
def _emit(states: Ints, active: Ints, row: Floats, best: Floats) -> tuple[float, float]:
    """Add the frame's scores to the active nodes. Returns the best total, and the best of those scores."""
    top, ceiling = -np.inf, -np.inf
    for node in active:
        score = row[_at(states[_at(node)])]
        best[_at(node)] += score
        top, ceiling = max(top, best[_at(node)]), max(ceiling, score)
    return top, ceiling


@inlined
def _cutoff(active: Ints, best: Floats, top: float, beam: float) -> float:
    """The beam is narrowed until at most `MOST_ACTIVE` nodes lie within it."""
    kept = len(active)
    while kept > MOST_ACTIVE and 1 < beam < np.inf:
        kept = 0
        for node in active:
            kept += best[_at(node)] >= top - beam
        beam *= 0.85 if kept > MOST_ACTIVE else 1.0
    return top - beam


@kernel
def _prune(
    first_arcs: Ints, frontier: _Frontier, count: int, cutoff: float, tokens: np.ndarray, end: int
) -> tuple[int, int]:
    """Make a token of each node above the cutoff. Returns the tokens' new end, and how many arcs leave them."""
    (best, source, reached), leaving = frontier, 0
    for node in reached[:count]:
        # Each is written, and one that is not kept is written over.
        token, score, previous = tokens[_at(end)], best[_at(node)], source[_at(node)]
        token.node, token.previous, token.junction, token.score = node, previous, tokens[_at(previous)].junction, score
        end += score >= cutoff
        leaving += (score >= cutoff) * (first_arcs[_at(node + 1)] - first_arcs[_at(node)])
        best[_at(node)] = -np.inf
    return end, leaving


@kernel
def _end_words(
    graph: Graph,
    leave: Floats,
    frontier: _Frontier,
    tokens: np.ndarray,
    begin: int,
    end: int,
    arrivals: np.ndarray,
    arrived: int,
) -> tuple[int, int]:
    """Pass this frame's tokens on to the junctions. Every arrival is kept, since the others are the N best."""
    states, first_arcs, targets, weights, words, _ = graph
    (best, source, _), emitting_end = frontier, end
    for index in range(begin, emitting_end):
        node = tokens[_at(index)].node
        for arc in range(_at(first_arcs[_at(node)]), _at(first_arcs[_at(node + 1)])):
            target = targets[arc]
            if states[_at(target)] != JUNCTION:
                continue
            score = tokens[index].score + leave[states[node]] + weights[arc]
            if best[target] == -np.inf:
                source[target] = end
                tokens[end].node, tokens[end].junction, tokens[end].previous = target, end, -1
                end += 1
            junction, arrival = tokens[source[target]], arrivals[arrived]
            arrival.token, arrival.word, arrival.score, arrival.earlier = index, words[arc], score, junction.previous
            junction.previous = arrived
            junction.score = best[target] = max(best[target], score)
            arrived += 1
    for index in range(emitting_end, end):
        best[tokens[index].node] = -np.inf
    return end, arrived


@kernel
def _advance(
    graph: Graph,
    transitions: Transitions,
    rows: Rows,
    beam: float,
    frontier: _Frontier,
    progress: _Progress,
    watching: Bools,
    leaders: Floats,
) -> _Progress:
    """Token passing."""
    tokens, begin, end, arrivals, arrived = progress
    missing = np.empty(rows.scores.shape[1] + 1, np.int32)
    for t in range(len(rows.scores)):
        count = _propagate(graph, transitions, tokens, begin, end, frontier)
        active, row, wanted = frontier.reached[:count], rows.scores[t], 0
        for node in active:
            state = missing[_at(wanted)] = graph.states[_at(node)]
            is_missing = row[_at(state)] == UNASKED
            row[_at(state)], wanted = 0 if is_missing else row[_at(state)], wanted + is_missing
        ask(rows, t, missing[:wanted])
        top, ceiling = _emit(graph.states, active, row, frontier.best)
        leaders[t, 0], leaders[t, 1] = top, ceiling
        tokens, begin = with_room(tokens, end + count), end
        end, leaving = _prune(graph.first_arcs, frontier, count, _cutoff(active, frontier.best, top, beam), tokens, end)
        tokens, arrivals = with_room(tokens, end + leaving), with_room(arrivals, arrived + leaving)
        earlier, watched = arrived, -np.inf
        end, arrived = _end_words(graph, transitions.leave, frontier, tokens, begin, end, arrivals, arrived)
        for index in range(earlier, arrived if len(watching) else 0):
            if 0 <= arrivals[index].word < len(watching) and watching[arrivals[index].word]:
                watched = max(watched, arrivals[index].score)
        leaders[t, 2] = watched
    return _Progress(tokens, begin, end, arrivals, arrived)


class Leaders(NamedTuple):
    """For each frame: the score of the best path so far, and the best that any active state gave the frame."""

    paths: Floats
    states: Floats
    #: The score of the best path that ends a watched word in this frame.
    watched: Floats


class Search:
    """Follows a table as it grows. The table's scale weighs the transitions too, and `beam` is in its units."""

    def __init__(self, graph: Graph, transitions: Transitions, table: ScoreTable, beam: float = np.inf) -> None:
        self._graph, self._table, self._beam, self._frames = graph, table, beam, 0
        self._transitions = Transitions(table.scale * transitions.stay, table.scale * transitions.leave)
        nodes, room = len(graph.states), 64 * len(table) + 1
        self._frontier = _Frontier(np.full(nodes, -np.inf), np.empty(nodes, np.int32), np.empty(nodes + 1, np.int32))
        self._progress = _Progress(np.empty(room, TOKEN), 0, 1, np.empty(room, ARRIVAL), 0)
        self._progress.tokens[0] = 0, -1, 0, 0.0

    def advance(self, watching: Bools = _NO_WORDS) -> Leaders:
        """Over the frames that the table has gained. Words beyond the marks of `watching` are not watched."""
        rows, self._frames = self._table.rows(slice(self._frames, None)), len(self._table)
        leaders = np.empty((len(rows.scores), 3))
        self._progress = _advance(
            self._graph, self._transitions, rows, self._beam, self._frontier, self._progress, watching, leaders
        )
        return Leaders(*leaders.T)

    def lattice(self) -> Lattice:
        """The paths through all the frames so far. The search may go on afterwards."""
        if self._frames < len(self._table):
            self.advance()
        tokens, begin, end, arrivals, arrived = self._progress
        return Lattice(self._graph, tokens[:end], arrivals[:arrived], begin)
