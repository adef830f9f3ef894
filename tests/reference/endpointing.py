"""Frame labels and noise floors of a whole recording."""

import numpy as np


def viterbi(scores, weights):
    """The best sequence of states, after an unseen frame in any state."""
    totals, sources = np.zeros(len(weights)), []
    for frame in scores:
        moves = totals[:, None] + weights
        sources.append(moves.argmax(axis=0))
        totals = moves.max(axis=0) + frame
    path = [totals.argmax()]
    for source in reversed(sources[1:]):
        path.insert(0, source[path[0]])
    return np.array(path)


def noise_floors(levels, window):
    floors = []
    for t in range(len(levels)):
        heard = sorted(level for level in levels[: max(t + 1, window)][-window:] if level > -30)
        floors.append(max(heard[len(heard) // 10], heard[-1] - 9) if heard else -30)
    return np.array(floors)
