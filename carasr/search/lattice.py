"""What a search leaves behind, and the N best paths through it."""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carasr.hmm.graph import JUNCTION, NO_WORD, Graph
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Ints

#: A node at a frame. `junction` is the last junction's token on its path. `previous` is the token a frame earlier,
#: but for a junction its latest arrival.
TOKEN = np.dtype([("node", "i4"), ("previous", "i4"), ("junction", "i4"), ("score", "f8")], align=True)
#: One way into a junction: from which token, with which word, and the arrival at the same junction before it.
ARRIVAL = np.dtype([("token", "i4"), ("word", "i4"), ("earlier", "i4"), ("score", "f8")], align=True)
_MOST_STEPS, _BATCH = 1000, 10
# An odd multiplier, for hashes of 64 bits.
_HASH = 0x2545F4914F6CDD1D


@dataclass(frozen=True)
class Path:
    words: tuple[int, ...]
    score: float
    arrivals: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Alignment:
    """A path frame by frame: its node, and what the frame adds to its score."""

    nodes: Ints
    increments: Floats
    #: Frame t lies between the junctions number stretches[t] and stretches[t] + 1 of the path.
    stretches: Ints


@kernel
def _trace(tokens: np.ndarray, arrivals: np.ndarray, path: Ints, frames: int) -> tuple[Ints, Floats, Ints]:
    nodes, increments, stretches = np.empty(frames, np.int32), np.empty(frames), np.empty(frames, np.int32)
    t = frames
    for stretch in range(len(path) - 1, -1, -1):
        index, score = arrivals[path[stretch]].token, arrivals[path[stretch]].score
        while index != tokens[index].junction:
            t -= 1
            earlier = tokens[index].previous
            nodes[t], increments[t], stretches[t] = tokens[index].node, score - tokens[earlier].score, stretch
            index, score = earlier, tokens[earlier].score
    return nodes, increments, stretches


@kernel
def _best_routes(
    tokens: np.ndarray, arrivals: np.ndarray, ends: Ints, totals: Floats, floor: float, barred: Ints, count: int
) -> tuple[Floats, Ints, Ints]:
    """The scores of up to `count` paths, and their arrivals: those of path n lie from bounds[n] to bounds[n + 1].

    An entry of the queue is a cost, a junction's token, a hash of the words after it, and its step. A step is an
    arrival, and the step that follows it in time.
    """
    queue = [(-totals[at], np.int64(ends[at]), 0, 0) for at in range(len(ends)) if totals[at] > floor]
    heapq.heapify(queue)
    steps, seen = [(0, 0)], {(-1, 0)}
    scores, routes, bounds = np.empty(count), [0] * 0, [0]
    # The estimate is exact, and leads straight to a first path, only if no word is left out.
    while queue and len(bounds) <= count and (len(bounds) + len(barred) == 1 or len(seen) <= _MOST_STEPS * len(bounds)):
        cost, index, words, step = heapq.heappop(queue)
        if (index, words) in seen:
            continue
        seen.add((index, words))  # type: ignore[arg-type]
        if index == 0:
            while step:
                routes.append(steps[step][0])
                step = steps[step][1]
            scores[len(bounds) - 1] = -cost
            bounds.append(len(routes))
            continue
        at = np.int64(tokens[index].previous)
        while at >= 0:
            arrival = arrivals[at]
            dearer = cost + (tokens[index].score - arrival.score)
            if -dearer > floor and arrival.word not in barred:
                longer = words if arrival.word == NO_WORD else words * _HASH + arrival.word + 1
                heapq.heappush(queue, (dearer, np.int64(tokens[arrival.token].junction), longer, len(steps)))
                steps.append((at, step))  # type: ignore[arg-type]
            at = np.int64(arrival.earlier)
    return scores[: len(bounds) - 1], np.array(routes), np.array(bounds)


@dataclass(frozen=True, eq=False)
class Lattice:
    graph: Graph
    tokens: np.ndarray
    arrivals: np.ndarray
    #: The first token of the last frame.
    last: int

    @cached_property
    def _last_junctions(self) -> tuple[Ints, Ints, Floats]:
        final = self.tokens[self.last :]
        at = np.flatnonzero(self.graph.states[final["node"]] == JUNCTION)
        return at + self.last, final["node"][at], final["score"][at]

    def best_score_at(self, nodes: Bools) -> float:
        """In the last frame, among the nodes that are marked. Those beyond the marks are not."""
        final = self.tokens[self.last :]
        final = final[final["node"] < len(nodes)]
        return float(final["score"].max(where=nodes[final["node"]], initial=-np.inf))

    def words_so_far(self, slack: float) -> list[int]:
        """Of the leading path, finished or not. One that has just ended a word may lie `slack` under the best."""
        final = self.tokens[self.last :]
        if not len(final):
            return []
        leader = (final["score"] + slack * (self.graph.states[final["node"]] == JUNCTION)).argmax()
        index, words = int(final["junction"][leader]), []
        while index:
            _, arrival, _, score = self.tokens.item(index)
            while self.arrivals["score"][arrival] < score:
                arrival = self.arrivals["earlier"][arrival]
            token, word, _, _ = self.arrivals.item(arrival)
            words += [] if word == NO_WORD else [word]
            index = self.tokens.item(token)[2]
        return words[::-1]

    def best(self, count: int = 1) -> list[Path]:
        return list(itertools.islice(self.paths(), count))

    def paths(self, *, beam: float = np.inf, without: Iterable[int] = ()) -> Iterator[Path]:
        """The paths with different words, best first: A* backward, with the forward scores as its estimate.

        None lies more than `beam` under the best, or has any of the words `without`.
        """
        indices, nodes, scores = self._last_junctions
        totals, barred = scores + self.graph.endings[nodes], np.fromiter(without, np.int32)
        floor, given = float(totals.max(initial=-np.inf)) - beam, 0
        # Most callers want only the best, so more are found in ever larger batches.
        for count in (_BATCH**turn for turn in itertools.count()):
            found, routes, bounds = _best_routes(self.tokens, self.arrivals, indices, totals, floor, barred, count)
            for number in range(given, len(found)):
                route = routes[bounds[number] : bounds[number + 1]]
                words = tuple(word for word in self.arrivals["word"][route].tolist() if word != NO_WORD)
                yield Path(words, float(found[number]), tuple(route.tolist()))
            if (given := len(found)) < count:
                return

    def align(self, path: Path, frames: int) -> Alignment:
        return Alignment(*_trace(self.tokens, self.arrivals, np.array(path.arrivals, np.int64), frames))

    def stretches(self, path: Path) -> tuple[Ints, Ints]:
        """For each stretch of the path: the junction that it leaves, and its word."""
        arrivals = self.arrivals[list(path.arrivals)]
        return self.tokens["node"][self.tokens["junction"][arrivals["token"]]], arrivals["word"]
