"""Rivals that differ from a sentence in one place.

A rival shares all the other words, so it gains nothing from a voice that the model hears badly. With

    before[i, s]   the best score of the first i words, ending at frame s
    after[j, t]    the best score of the words from number j on, starting at frame t

the sentence less the words from i up to j scores max over t of before[i, t] + after[j, t]. With any speech in their
place it scores max over s <= t of before[i, s] + any_speech[s:t] + after[j, t]. For i = j, that puts speech in.
Other words take their place in the same way, with the scores of their own states.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import BACKGROUND, Transitions
from carasr.kernels import kernel
from carasr.search.table import ScoreTable
from carasr.units import Floats, Ints

# A rival's edge may lie wherever the sentence's own could, at no greater loss than this.
_SLACK = 25.0


class Choices(NamedTuple):
    """Chains of states, any one of which may be said."""

    #: Each once.
    states: Ints
    #: Chain n is that of the states at columns[bounds[n]:bounds[n + 1]].
    columns: Ints
    bounds: Ints

    @classmethod
    def of(cls, states: Ints, lengths: Sequence[int]) -> "Choices":
        distinct, columns = np.unique(states, return_inverse=True)
        return cls(distinct, columns, np.cumsum([0, *lengths]))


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


@kernel
def _best_chain(scores: Floats, stay: Floats, leave: Floats, choices: Choices, before: Floats, after: Floats) -> float:
    states, columns, bounds = choices
    best, inside = -np.inf, np.full(len(columns), -np.inf)
    for t in range(len(scores)):
        for chain in range(len(bounds) - 1):
            entry = before[t]
            for at in range(bounds[chain], bounds[chain + 1]):
                column, earlier = columns[at], inside[at]
                inside[at] = max(earlier + stay[states[column]], entry) + scores[t, column]
                entry = earlier + leave[states[column]]
            last = bounds[chain + 1] - 1
            best = max(best, inside[last] + leave[states[columns[last]]] + after[t + 1])
    return best


class SentenceRivals:
    """Of the sentence whose words have these states. Each method gives how far its rivals score above the sentence."""

    def __init__(
        self, table: ScoreTable, transitions: Transitions, words: Sequence[Ints], slack: float = _SLACK
    ) -> None:
        self._table, self._transitions = table, Transitions(*(table.scale * own for own in transitions))
        states = np.concatenate([[BACKGROUND], *words])
        scores, (stay, leave) = table.columns(states), (own[states] for own in self._transitions)
        columns, bounds = np.arange(1, len(states)), np.cumsum([0, *map(len, words)])
        self._before = _word_ends(scores, stay, leave, columns, bounds)
        backward = _word_ends(scores[::-1].copy(), stay, leave, columns[::-1].copy(), bounds[-1] - bounds[::-1])
        self._after, self._own = backward[::-1, ::-1].copy(), self._before[-1, -1]
        is_edge = self._before + self._after >= self._own - slack
        self._earliest = is_edge.argmax(axis=1).tolist()
        self._latest = (len(table) - is_edge[:, ::-1].argmax(axis=1)).tolist()

    def without_each_word(self) -> Floats:
        return (self._before[:-1] + self._after[1:]).max(axis=1) - self._own

    def with_open_places(self, any_speech: Floats, firsts: Sequence[int], stops: Sequence[int]) -> Floats:
        """Each has any speech for the words from its first up to its stop. That has this score in each frame."""
        places = (np.array(own, np.int64) for own in (firsts, stops))
        return _bridged(self._before, self._after, any_speech, *places) - self._own

    def with_one_of(self, choices: Choices, firsts: range, stops: range) -> float:
        """The best that has one of the `choices` for the words from any of the `firsts` up to any of the `stops`."""
        if not len(choices.states):
            return -np.inf
        frames = slice(self._earliest[firsts[0]], self._latest[stops[-1]])
        before, after = (
            own[places.start : places.stop, frames.start :].max(axis=0)
            for own, places in ((self._before, firsts), (self._after, stops))
        )
        scores = self._table.columns(choices.states, frames)
        return _best_chain(scores, *self._transitions, choices, before, after) - self._own
