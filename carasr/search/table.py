"""The scores of every state in every frame. Each is worked out once, when a search first asks for it."""

from typing import NamedTuple

import numpy as np

from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import inlined, kernel
from carasr.units import Floats, Ints

#: Stands for a score that nobody has asked for. No score is this high.
UNASKED = np.float32(np.inf)


class Rows(NamedTuple):
    """Some frames of a table, for a kernel. It reads `scores`, and the rest is for `ask`."""

    scores: Floats
    scorer: Scorer
    frames: Floats
    scale: float
    #: Holds a value for each Gaussian.
    scratch: Floats


@inlined
def ask(rows: Rows, t: int, states: Ints) -> None:
    """Fill these `states` of one row."""
    row = rows.scores[t]
    score_states(rows.scorer, rows.frames[t], states, rows.scratch, row)
    for state in states:
        row[state] *= rows.scale


@kernel
def _columns(rows: Rows, states: Ints) -> Floats:
    columns, missing = np.empty((len(rows.scores), len(states)), np.float32), np.empty(len(states), np.int32)
    for t in range(len(columns)):
        row, count = rows.scores[t], 0
        for state in states:
            if row[state] == UNASKED:
                row[state], missing[count] = 0, state
                count += 1
        ask(rows, t, missing[:count])
        for column in range(len(states)):
            columns[t, column] = row[states[column]]
    return columns


class ScoreTable:
    """Log-likelihoods times `scale`, with a row for each frame. It grows as frames come.

    After the columns of the states comes that of `any_speech`, which is for whoever knows it to fill.
    """

    def __init__(self, scorer: Scorer, scale: float = 1.0) -> None:
        self.scorer, self.scale, self.any_speech = scorer, scale, len(scorer.offsets) - 1
        self.frames: Floats = np.zeros((0, scorer.means.shape[1]), np.float32)
        self.scores: Floats = np.zeros((0, self.any_speech + 1), np.float32)
        self._room, self._scratch = self.scores, np.empty(len(scorer.constants), np.float32)

    def __len__(self) -> int:
        return len(self.scores)

    def extend(self, frames: Floats, background: Floats | None = None) -> None:
        """`background` gives each frame's log-likelihood in that state, in place of the scorer's."""
        first, stop = len(self), len(self) + len(frames)
        if stop > len(self._room):
            self._room = np.empty((first + stop, self.any_speech + 1), np.float32)
            self._room[:first] = self.scores
        self.frames, self.scores = np.concatenate([self.frames, padded(frames)]), self._room[:stop]
        self.scores[first:] = UNASKED
        self.scores[first:, self.any_speech] = -np.inf
        if background is not None:
            self.scores[first:, BACKGROUND] = self.scale * background

    def rows(self, frames: slice) -> Rows:
        return Rows(self.scores[frames], self.scorer, self.frames[frames], float(self.scale), self._scratch)

    def columns(self, states: Ints, frames: slice = slice(None)) -> Floats:
        """(frames, states)."""
        return _columns(self.rows(frames), states.astype(np.int32))


def table_of(scorer: Scorer, frames: Floats, scale: float = 1.0, background: Floats | None = None) -> ScoreTable:
    """Of finished (frames, dimensions)."""
    table = ScoreTable(scorer, scale)
    table.extend(frames, background)
    return table
