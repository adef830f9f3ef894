"""How likely the best path is to be what was said.

    confidence = sigmoid(w . evidence + b) * share

The first factor asks whether the speech is in the vocabulary at all, by how the path compares with the phone loop,
which can say anything. The share is the softmax of the path's score among its rivals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.units import Bools, Floats, Seconds, to_probability, to_samples

_WINDOW: Seconds = 0.2
# Paths overlap in most frames, so their scores overstate how far apart they are.
_RIVAL_SHARPNESS = 0.8


class Evidence(NamedTuple):
    #: The path's score less the phone loop's: for each second of speech, and over the worst 200 ms.
    mean_gain: float
    worst_gain: float
    #: The same in all, as sign(x) log(1 + |x|).
    total_gain: float
    #: The path's score less that of pure noise, likewise.
    audibility: float
    log_seconds: float


def _squashed(value: float) -> float:
    return float(np.sign(value) * np.log1p(abs(value)))


def weigh(path: Floats, loop: Floats, noise: Floats, spoken: Bools, frame_rate: int) -> Evidence:
    """From what each frame adds to the path, to the phone loop and to the background alone."""
    gains, seconds = path - loop, max(1, spoken.sum()) / frame_rate
    worst = np.convolve(gains, np.ones(to_samples(_WINDOW, frame_rate))).min()
    total = gains.sum()
    return Evidence(
        total / seconds, _squashed(worst), _squashed(total), _squashed((path - noise).sum()), np.log(seconds)
    )


def in_vocabulary(evidence: Evidence, weights: Sequence[float]) -> float:
    odds = np.dot(weights, (*evidence, 1)) if weights else 0.0
    return float(to_probability(odds))


def shares(scores: Sequence[float]) -> Floats:
    odds = np.exp(_RIVAL_SHARPNESS * (np.array(scores) - max(scores)))
    return odds / odds.sum()
