"""Lattice-free MMI (Povey et al., 2016): the states that were said, against every sequence of states.

The frame loss spends as much on a boundary that is 20 ms off as on a wrong phone. This one forgives the first, and
punishes the second only where a search would fall for it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carasr.hmm.graph import BACKGROUND
from carasr.kernels import kernel
from carasr.units import Floats, Ints

#: In frames: how far a boundary may lie from the aligner's.
TOLERANCE = 2
#: The chance of going on to any state at all, which lets in the successions that were never counted.
LEAK = 1e-3
# A score further under a frame's best counts as this much, which keeps float32 from underflow.
_SCORE_RANGE = 30


@kernel
def _passed_on(shares: Floats, origins: Ints, targets: Ints, chances: Floats, into: Floats) -> None:
    """Both arrays are (states, scenes), so that each arc is one vector operation."""
    for arc in range(len(chances)):
        origin, target, chance = origins[arc], targets[arc], chances[arc]
        for scene in range(shares.shape[1]):
            into[target, scene] += chance * shares[origin, scene]


@kernel
def _said_occupancy(likelihoods: Floats, states: Ints, chances: Floats, tolerance: int, into: Floats) -> float:
    """The log-likelihood of one scene's runs of states, wherever their boundaries may lie. Adds their posteriors."""
    frames, runs = len(states), np.zeros(len(states), np.int64)
    said = states.copy()
    for t in range(1, frames):
        runs[t] = runs[t - 1] + (states[t] != states[t - 1])
        said[runs[t]] = states[t]
    forward, backward = np.zeros((frames, runs[-1] + 1)), np.zeros((frames, runs[-1] + 1))
    scales = np.empty(frames)
    forward[0, 0] = backward[-1, -1] = 1
    scales[0] = likelihoods[0, said[0]]
    for t in range(1, frames):
        for run in range(runs[max(t - tolerance, 0)], runs[min(t + tolerance, frames - 1)] + 1):
            entering = forward[t - 1, run - 1] * chances[said[run - 1], said[run]] if run else 0.0
            staying = forward[t - 1, run] * chances[said[run], said[run]]
            forward[t, run] = (entering + staying) * likelihoods[t, said[run]]
        scales[t] = forward[t].sum()
        forward[t] /= scales[t]
    for t in range(frames - 1, -1, -1):
        for run in range(runs[max(t - tolerance, 0)], runs[min(t + tolerance, frames - 1)] + 1):
            into[t, said[run]] += forward[t, run] * backward[t, run] / forward[-1, -1]
            for earlier in range(max(run - 1, 0), run + 1 if t else 0):
                onward = chances[said[earlier], said[run]] * likelihoods[t, said[run]] / scales[t]
                backward[t - 1, earlier] += onward * backward[t, run]
    return np.log(scales).sum() + np.log(forward[-1, -1])


@dataclass(frozen=True, eq=False)
class StateBigram:
    """P(j | i) = (1 - LEAK) n(i, j) / n(i) + LEAK / states, from one frame to the next. Any state may come first."""

    #: n(i, j).
    counts: Floats

    @classmethod
    def counted(cls, labels: Ints, states: int) -> "StateBigram":
        """From (scenes, frames). Every state has also stayed once, and given way to the background once."""
        counts, labels = np.eye(states, dtype=np.float32), labels.clip(BACKGROUND)
        counts[:, BACKGROUND] += 1
        np.add.at(counts, (labels[:, :-1], labels[:, 1:]), 1)
        return cls(counts)

    @cached_property
    def chances(self) -> Floats:
        return self._counted_chances + self._leak

    @property
    def _leak(self) -> np.float32:
        return np.float32(LEAK / len(self.counts))

    @cached_property
    def _counted_chances(self) -> Floats:
        return (1 - LEAK) * self.counts / self.counts.sum(axis=1, keepdims=True)

    @cached_property
    def _arcs(self) -> tuple[Ints, Ints, Floats]:
        origins, targets = (ends.astype(np.uint32) for ends in np.nonzero(self.counts))
        return origins, targets, self._counted_chances[origins, targets]

    def loss(self, scores: Floats, labels: Ints) -> tuple[float, Floats]:
        """log P(all sequences) - log P(those said), and its gradient by the (scenes, frames, states) log scores.

        A frame with a negative label is background on which no state does better than another.
        """
        likelihoods = scores - scores.max(axis=2, keepdims=True)
        np.exp(likelihoods.clip(-_SCORE_RANGE, out=likelihoods), out=likelihoods)
        likelihoods[labels < 0] = 1
        total, gradient = self._occupancy(np.ascontiguousarray(likelihoods.transpose(1, 2, 0)))
        gradient, said = np.ascontiguousarray(gradient.transpose(2, 0, 1)), np.zeros_like(likelihoods)
        for own, states, into in zip(likelihoods, labels.clip(BACKGROUND), said, strict=True):
            total -= _said_occupancy(own, states, self.chances, TOLERANCE, into)
        gradient -= said
        gradient[labels < 0] = 0
        return total, gradient

    def _occupancy(self, likelihoods: Floats) -> tuple[float, Floats]:
        """Forward-backward over (frames, states, scenes): the log-likelihood of all the scenes, and the posteriors."""
        origins, targets, chances = self._arcs
        posteriors, scales = np.full_like(likelihoods, self._leak), np.empty_like(likelihoods[:, 0])
        ones = posteriors[0] = np.ones(likelihoods.shape[1], np.float32)[:, None]
        for t, forward in enumerate(posteriors):
            if t:
                _passed_on(posteriors[t - 1], origins, targets, chances, forward)
            forward *= likelihoods[t]
            scales[t] = ones.T @ forward
            forward /= scales[t]
        backward = np.ones_like(likelihoods[0])
        for t in range(len(likelihoods) - 1, 0, -1):
            onward = backward * likelihoods[t] / scales[t]
            backward[:] = self._leak * (ones.T @ onward)
            _passed_on(onward, targets, origins, chances, backward)
            posteriors[t - 1] *= backward
        return float(np.log(scales).sum(dtype=float)), posteriors
