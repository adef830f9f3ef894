"""From each frame's state scores to smoothed labels, with a fixed delay."""

import numpy as np

from carasr.features.framing import Context
from carasr.kernels import kernel
from carasr.units import Bools, Floats, Ints


@kernel
def _advance(scores: Floats, weights: Floats, is_speech: Bools, totals: Floats, histories: Ints) -> Ints:
    """The labels along the best path after each frame, as bits, the newest lowest."""
    best_paths = np.empty(len(scores), np.int64)
    earlier_totals, earlier_histories = totals.copy(), histories.copy()
    for t in range(len(scores)):
        leader = 0
        for state in range(len(totals)):
            source, best = 0, earlier_totals[0] + weights[0, state]
            for other in range(1, len(totals)):
                total = earlier_totals[other] + weights[other, state]
                source, best = (other, total) if total > best else (source, best)
            totals[state] = best + scores[t, state]
            histories[state] = earlier_histories[source] << 1 | is_speech[state]
            if totals[state] > totals[leader]:
                leader = state
        best_paths[t] = histories[leader]
        for state in range(len(totals)):
            earlier_totals[state], earlier_histories[state] = totals[state] - totals[leader], histories[state]
    totals[:] = earlier_totals
    return best_paths


class FixedLagViterbi:
    """Labels each frame by the best path as it stands `lag` frames later, so that it needs no end of the recording."""

    def __init__(self, weights: Floats, is_speech: Bools, lag: int) -> None:
        self._weights, self._is_speech, self.lag = weights, is_speech, lag
        self._totals, self._histories = np.zeros(len(weights)), np.zeros(len(weights), np.int64)
        self._seen = 0

    def labels(self, scores: Floats, *, last: bool = False) -> Bools:
        paths = _advance(scores, self._weights, self._is_speech, self._totals, self._histories)
        bits = paths[max(0, self.lag - self._seen) :] >> self.lag
        self._seen += len(scores)
        if last:
            final = self._histories[self._totals.argmax()]
            bits = np.append(bits, final >> np.arange(min(self.lag, self._seen))[::-1])
        return (bits & 1).astype(bool)


class MedianFilter:
    def __init__(self, width: int) -> None:
        self.reach = width // 2
        self._window = np.ones(2 * self.reach + 1, np.int64)
        self._context = Context(self.reach, self.reach, repeat_edges=True)

    def smoothed(self, labels: Bools, *, last: bool = False) -> Bools:
        padded, count = self._context.padded(labels.astype(np.float32), last=last)
        return np.correlate(padded, self._window) > self.reach if count else labels[:0]
