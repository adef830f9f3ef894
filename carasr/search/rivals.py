"""Rivals that differ from a sentence in one place.

A rival shares all the other words, so it gains nothing from a voice that the model hears badly. With

    before[i, s]   the best score of the first i words, ending at frame s
    after[j, t]    the best score of the words from number j on, starting at frame t

the sentence less the words from i up to j scores max over t of before[i, t] + after[j, t]. With any speech in their
place it scores max over s <= t of before[i, s] + any_speech[s:t] + after[j, t]. For i = j, that puts speech in.
"""

from collections.abc import Sequence

import numpy as np

from carasr.hmm.graph import BACKGROUND, Transitions
from carasr.kernels import kernel
from carasr.search.table import ScoreTable
from carasr.units import Floats, Ints


@kernel
def _word_ends(scores: Floats, stay: Floats, leave: Floats, columns: Ints, bounds: Ints) -> Floats:
    """Viterbi along one chain of the `columns`, with an optional pause, column 0, before and after each word."""
    frames = len(scores)
    ends = np.full((len(bounds), frames + 1), -np.inf)
    ends[0, 0] = 0
    inside, pauses = np.full(len(columns), -np.inf), np.full(len(bounds), -np.inf)
    for t in range(frames):
        for word in range(len(bounds)):
            pauses[word] = max(pauses[word] + stay[0], ends[word, t]) + scores[t, 0]
            ends[word, t + 1] = pauses[word] + leave[0]
        for word in range(len(bounds) - 1):
            entry = ends[word, t]
            for at in range(bounds[word], bounds[word + 1]):
                column, earlier = columns[at], inside[at]
                inside[at] = max(earlier + stay[column], entry) + scores[t, column]
                entry = earlier + leave[column]
            last = bounds[word + 1] - 1
            ends[word + 1, t + 1] = max(ends[word + 1, t + 1], inside[last] + leave[columns[last]])
    return ends


@kernel
def _bridged(before: Floats, after: Floats, filling: Floats, firsts: Ints, stops: Ints) -> Floats:
    totals = np.full(len(firsts), -np.inf)
    for rival in range(len(firsts)):
        bridge = -np.inf
        for t in range(before.shape[1]):
            bridge = max(bridge + filling[t - 1], before[firsts[rival], t]) if t else before[firsts[rival], t]
            totals[rival] = max(totals[rival], bridge + after[stops[rival], t])
    return totals


class SentenceRivals:
    """Of the sentence whose words have these states. Each method gives how far its rivals score above the sentence."""

    def __init__(self, table: ScoreTable, transitions: Transitions, words: Sequence[Ints]) -> None:
        states = np.concatenate([[BACKGROUND], *words])
        scores, (stay, leave) = table.columns(states), (table.scale * own[states] for own in transitions)
        columns, bounds = np.arange(1, len(states)), np.cumsum([0, *map(len, words)])
        self._before = _word_ends(scores, stay, leave, columns, bounds)
        backward = _word_ends(scores[::-1].copy(), stay, leave, columns[::-1].copy(), bounds[-1] - bounds[::-1])
        self._after, self._own = backward[::-1, ::-1].copy(), self._before[-1, -1]

    def without_each_word(self) -> Floats:
        return (self._before[:-1] + self._after[1:]).max(axis=1) - self._own

    def with_open_places(self, any_speech: Floats, firsts: Sequence[int], stops: Sequence[int]) -> Floats:
        """Each has any speech for the words from its first up to its stop. That has this score in each frame."""
        places = (np.array(own, np.int64) for own in (firsts, stops))
        return _bridged(self._before, self._after, any_speech, *places) - self._own
