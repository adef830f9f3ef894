"""The scores of every state in every frame. Each is worked out once, when a search first asks for it."""

import numpy as np

from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import inlined, kernel
from carasr.units import Floats, Ints

#: Stands for a score that nobody has asked for. No score is this high.
UNASKED = np.float32(np.inf)


@inlined
def ask(scorer: Scorer, frame: Floats, scale: float, states: Ints, row: Floats, scratch: Floats) -> None:
    """Fill these `states` of one row. `scratch` holds a value for each Gaussian."""
    score_states(scorer, frame, states, scratch, row)
    for state in states:
        row[state] *= scale


@kernel
def _columns(scorer: Scorer, frames: Floats, scale: float, scores: Floats, states: Ints) -> Floats:
    columns = np.empty((len(frames), len(states)), np.float32)
    missing, scratch = np.empty(len(states), np.int32), np.empty(len(scorer.constants), np.float32)
    for t in range(len(frames)):
        row, count = scores[t], 0
        for state in states:
            if row[state] == UNASKED:
                row[state], missing[count] = 0, state
                count += 1
        ask(scorer, frames[t], scale, missing[:count], row, scratch)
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
        self._room = self.scores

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

    def columns(self, states: Ints) -> Floats:
        """(frames, states)."""
        return _columns(self.scorer, self.frames, self.scale, self.scores, states.astype(np.int32))
