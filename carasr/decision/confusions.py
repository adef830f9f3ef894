"""The commands that a model is apt to take for one another, as its own Gaussians tell.

Two sayings are as far apart as the cheapest alignment of their states, in which a pair of states costs its symmetric
divergence. The unit is the divergence of two states taken at random, times the states of a phone.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from carasr.hmm.acoustic import AcousticModel
from carasr.kernels import kernel
from carasr.language.lexicon import Lexicon
from carasr.units import Floats, Ints

_CLOSE = 0.8
# Every pair of so many rivals is tried, and of more none is.
_MOST_RIVALS = 500


class Confusion(NamedTuple):
    first: str
    second: str
    #: 1 is about one phone that is plainly another.
    distance: float


def confusions(
    groups: Sequence[Mapping[str, Sequence[str]]], lexicon: Lexicon, acoustic: AcousticModel
) -> list[Confusion]:
    """Within each group of rivals, which are texts with their words. The closest come first."""
    costs, tree = _divergences(acoustic), acoustic.tree
    costs /= np.median(costs) * tree.topology.states_per_phone

    def states_of(words: Sequence[str]) -> Ints:
        spoken = (phones for word in words for phones in lexicon.pronounce(word)[0])
        return tree.states_of(np.array([context for phones in spoken for context in tree.topology.contexts(phones)]))

    def within(group: Mapping[str, Sequence[str]]) -> Iterator[Confusion]:
        texts, chains = [*group], [*map(states_of, group.values())]
        distances = _distances(costs, np.concatenate(chains), np.cumsum([0, *map(len, chains)]), _CLOSE)
        for first, second in np.argwhere(distances < _CLOSE).tolist():
            yield Confusion(texts[first], texts[second], round(float(distances[first, second]), 2))

    found = {frozenset(pair[:2]): pair for group in groups if len(group) <= _MOST_RIVALS for pair in within(group)}
    return sorted(found.values(), key=lambda pair: pair.distance)


def _divergences(acoustic: AcousticModel) -> Floats:
    """Between every two states, each as the one Gaussian that has its mixture's mean and variance."""
    mixtures = acoustic.mixtures
    weights, starts = np.exp(mixtures.log_weights[:, None], dtype=float), mixtures.offsets[:-1]
    means = np.add.reduceat(weights * mixtures.means, starts)
    squares = np.add.reduceat(weights * (mixtures.variances + mixtures.means**2), starts)
    precisions = 1 / (squares - means**2)
    one_way = squares @ precisions.T - 2 * means @ (means * precisions).T + (means**2 * precisions).sum(axis=1)
    return np.maximum(one_way + one_way.T - 2 * means.shape[1], 0)


@kernel
def _distances(costs: Floats, states: Ints, bounds: Ints, limit: float) -> Floats:
    """Above the diagonal. One that passes the `limit` is given up, and is infinite."""
    count = len(bounds) - 1
    distances = np.full((count, count), np.inf)
    for first in range(count):
        for second in range(first + 1, count):
            other = states[bounds[second] : bounds[second + 1]]
            row = np.full(len(other) + 1, np.inf)
            row[0] = 0
            for state in states[bounds[first] : bounds[first + 1]]:
                diagonal, row[0] = row[0], np.inf
                for at in range(len(other)):
                    diagonal, row[at + 1] = row[at + 1], costs[state, other[at]] + min(diagonal, row[at], row[at + 1])
                if row.min() > limit:
                    break
            distances[first, second] = row[-1] if row[-1] <= limit else np.inf
    return distances
