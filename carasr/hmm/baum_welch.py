"""Baum-Welch: statistics that add up over utterances and processes, and the mixtures that they give."""

from dataclasses import dataclass

import numpy as np

from carasr.hmm.forward_backward import Occupancy
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import Scorer, padded, score_states
from carasr.kernels import kernel
from carasr.units import Floats, Ints

# With fewer frames than this a Gaussian keeps its old shape.
_FEWEST_FRAMES = 3.0
_FRAMES_TO_SPLIT = 60.0


@kernel
def _accumulate(scorer: Scorer, frames: Floats, times: Ints, states: Ints, posteriors: Floats, moments: Floats) -> None:
    offsets, width = scorer.offsets, (moments.shape[1] - 1) // 2
    gaussians, totals = np.empty(len(scorer.constants), np.float32), np.empty(len(offsets) - 1, np.float32)
    for index in range(len(times)):
        frame, state = frames[times[index]], states[index]
        score_states(scorer, frame, states[index : index + 1], gaussians, totals)
        for g in range(offsets[state], offsets[state + 1]):
            posterior = posteriors[index] * np.exp(gaussians[g] - totals[state])
            if posterior > 1e-7:
                moments[g, 0] += posterior
                sums, squares = moments[g, 1 : 1 + width], moments[g, 1 + width :]
                for d in range(width):
                    sums[d] += posterior * frame[d]
                    squares[d] += posterior * frame[d] * frame[d]


def moments_of(frames: Floats) -> Floats:
    """Each frame as (1, x, x^2). Sums of such rows are all that a diagonal Gaussian needs."""
    return np.concatenate([np.ones((len(frames), 1)), frames, np.square(frames, dtype=np.float64)], axis=1)


def mean_and_variance(moments: Floats) -> tuple[Floats, Floats]:
    means, squares = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-10), 2, axis=-1)
    return means, squares - means**2


@dataclass
class Statistics:
    moments: Floats
    #: For each tied state, the frames after which it stayed.
    stays: Floats
    log_likelihood: float = 0.0
    frames: int = 0

    @classmethod
    def empty(cls, mixtures: Mixtures) -> "Statistics":
        gaussians, width = mixtures.means.shape
        return cls(np.zeros((gaussians, 1 + 2 * width)), np.zeros(mixtures.states))

    def add_utterance(self, scorer: Scorer, frames: Floats, node_states: Ints, found: Occupancy) -> None:
        states = node_states[found.nodes]
        _accumulate(scorer, padded(frames), found.frames, states, found.probabilities, self.moments)
        self.stays += np.bincount(states, found.staying, len(self.stays))
        self.log_likelihood += found.log_likelihood
        self.frames += len(frames)

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.moments + other.moments,
            self.stays + other.stays,
            self.log_likelihood + other.log_likelihood,
            self.frames + other.frames,
        )


def reestimate(old: Mixtures, statistics: Statistics, floor: Floats) -> tuple[Mixtures, Floats]:
    """New mixtures with no variance under `floor`, and each state's probability of staying."""
    counts = statistics.moments[:, 0]
    state_counts = np.add.reduceat(counts, old.offsets[:-1])
    means, variances = mean_and_variance(statistics.moments)
    seen = (counts >= _FEWEST_FRAMES)[:, None]
    weights = (counts + 1e-3) / (state_counts + 1e-3 * np.diff(old.offsets))[old.owners]
    mixtures = Mixtures(
        old.offsets,
        np.log(weights),
        np.where(seen, means, old.means),
        np.where(seen, np.maximum(variances, floor), old.variances),
    )
    return mixtures, np.clip((statistics.stays + 0.5) / (state_counts + 1), 0.05, 0.99)


def split(mixtures: Mixtures, counts: Floats, sizes: Ints, rng: np.random.Generator) -> Mixtures:
    """Grow each state toward its size by splitting its heaviest Gaussians, as far as their frame `counts` allow."""
    copies = np.ones(len(counts), int)
    for state, size in enumerate(sizes):
        first, stop = mixtures.offsets[state : state + 2]
        heaviest = first + np.argsort(-counts[first:stop], kind="stable")[: max(0, size - (stop - first))]
        copies[heaviest[counts[heaviest] >= _FRAMES_TO_SPLIT]] = 2
    parents = np.repeat(np.arange(len(counts)), copies)
    sides = np.where(np.diff(parents, prepend=-1), 1, -1) * (copies[parents] - 1)
    nudges = 0.2 * np.sqrt(mixtures.variances) * rng.choice([-1, 1], mixtures.means.shape)
    return Mixtures(
        np.concatenate([[0], np.cumsum(copies)])[mixtures.offsets],
        (mixtures.log_weights - np.log(copies))[parents],
        mixtures.means[parents] + sides[:, None] * nudges[parents],
        mixtures.variances[parents],
    )
