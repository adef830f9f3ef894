"""What a search leaves behind, and the N best paths through it."""

import heapq
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from carasr.hmm.graph import JUNCTION, NO_WORD, Graph
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Ints

#: A node at a frame. `junction` is the last junction's token on its path. `previous` is the token a frame earlier,
#: but for a junction its latest arrival.
TOKEN = np.dtype([("node", "i4"), ("previous", "i4"), ("junction", "i4"), ("score", "f8")], align=True)
#: One way into a junction: from which token, with which word, and the arrival at the same junction before it.
ARRIVAL = np.dtype([("token", "i4"), ("word", "i4"), ("earlier", "i4"), ("score", "f8")], align=True)
_MOST_STEPS = 1000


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
        return list(islice(self.paths(), count))

    def paths(self, *, beam: float = np.inf, without: Container[int] = ()) -> Iterator[Path]:
        """The paths with different words, best first: A* backward, with the forward scores as its estimate.

        None lies more than `beam` under the best, or has any of the words `without`.
        """
        indices, nodes, scores = self._last_junctions
        totals = scores + self.graph.endings[nodes]
        floor = float(totals.max(initial=-np.inf)) - beam
        queue: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = [
            (-total, index, (), ())
            for total, index in zip(totals.tolist(), indices.tolist(), strict=True)
            if total > floor
        ]
        heapq.heapify(queue)
        found = 0
        seen: set[tuple[int, tuple[int, ...]]] = set()
        # The estimate is exact, and leads straight to a first path, only if no word is left out.
        while queue and (not (found or without) or len(seen) < _MOST_STEPS * (found + 1)):
            cost, index, words, route = heapq.heappop(queue)
            if (index, words) in seen:
                continue
            seen.add((index, words))
            if index == 0:
                found += 1
                yield Path(words, -cost, route)
                continue
            _, arrival, _, reached_with = self.tokens.item(index)
            while arrival >= 0:
                token, word, earlier, score = self.arrivals.item(arrival)
                dearer = cost + (reached_with - score)
                if -dearer > floor and word not in without:
                    longer, junction = words if word == NO_WORD else (word, *words), self.tokens.item(token)[2]
                    heapq.heappush(queue, (dearer, junction, longer, (arrival, *route)))
                arrival = earlier

    def align(self, path: Path, frames: int) -> Alignment:
        return Alignment(*_trace(self.tokens, self.arrivals, np.array(path.arrivals, np.int64), frames))

    def stretches(self, path: Path) -> tuple[Ints, Ints]:
        """For each stretch of the path: the junction that it leaves, and its word."""
        arrivals = self.arrivals[list(path.arrivals)]
        return self.tokens["node"][self.tokens["junction"][arrivals["token"]]], arrivals["word"]
