"""The echo canceller: samples in, samples out."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carasr.channels.echo.coherence import Coherence, new_coherence, watch
from carasr.channels.echo.drift import EVERY, Drift
from carasr.channels.echo.fourier import TINY, Plan, forward, inverse, plan
from carasr.channels.echo.kalman import Filter, constrain, correct, new_filter, predict
from carasr.channels.echo.suppressor import Suppressor, expect_leftovers, leftovers, new_suppressor
from carasr.kernels import kernel
from carasr.units import Floats, Hertz, Seconds

SHORTEST_HOP: Seconds = 0.008
# A delay of 250 ms, and a cabin's reverberation after it.
SPAN: Seconds = 0.36
CANCELLED_TO: Hertz = 8000
WATCHED_TO: Hertz = 4000
# The filter works on signals that are tilted up from here, or the car's rumble would leak into every bin.
EMPHASIS_FROM: Hertz = 70
FIT_MEMORY = 0.97
# The estimate is left out if less than the first share of it is found in the microphone, and whole from the second.
UNFIT, FIT = 0.3, 0.6


class State(NamedTuple):
    filter: Filter
    coherence: Coherence
    suppressor: Suppressor
    #: The FFTs of two hops, and of the cancelled band alone.
    full: Plan
    narrow: Plan
    emphasis: float
    #: Leaky sums of microphone x estimate and of estimate^2, and the share of the estimate that was last taken.
    fit: Floats
    #: For the last hop, which is not yet given out: the estimate that was taken, and the suppressor's overlap.
    pending: Floats
    #: The last sample of what was subtracted, from which the emphasis is undone.
    subtracted: Floats


class EchoCanceller:
    """Subtracts from a microphone what it hears of the references. It holds back less than two hops."""

    def __init__(self, rate: Hertz, references: int) -> None:
        hop = self._hop = 2 ** math.ceil(math.log2(SHORTEST_HOP * rate))
        bins = min(hop, 2 ** math.ceil(math.log2(2 * hop * CANCELLED_TO / rate)))
        partitions = math.ceil(SPAN * rate / hop)
        self.state = State(
            new_filter(references, partitions, bins + 1),
            new_coherence(references, partitions, min(hop, 2 * hop * WATCHED_TO // rate)),
            new_suppressor(hop, bins + 1),
            plan(2 * hop),
            plan(2 * bins),
            math.exp(-2 * math.pi * EMPHASIS_FROM / rate),
            np.zeros(3),
            np.zeros((2, hop)),
            np.zeros(1),
        )
        self.drift = Drift(self.state.filter)
        # Each hop also reads the one before it, and the emphasis one sample more.
        self._signals: Floats = np.zeros((1 + references, hop + 1))
        self._hops = 0

    def cancelled(self, microphone: Floats, references: Floats, *, last: bool = False) -> Floats:
        """`references` has the shape (samples, references), and as many samples as `microphone`."""
        hop, signals = self._hop, np.hstack([self._signals, np.vstack([microphone, references.T])])
        end = signals.shape[1] - 1
        if last:
            signals = np.pad(signals, [(0, 0), (0, hop + -end % hop)])
        count = (signals.shape[1] - 1) // hop - 1
        # Each hop completes the one before it, and the very first has none before it.
        cleaned, first = signals[0, 1 : count * hop + 1].astype(np.float32), 0 if self._hops else hop
        signals = np.ascontiguousarray(signals)
        for start, stop in pairwise([0, *range(EVERY - self._hops % EVERY, count, EVERY), count]):
            _cancel(self.state, self._hops, signals, cleaned, start, stop)
            if start < stop and (self._hops + stop) % EVERY == 0:
                self.drift.follow()
        self._signals, self._hops = signals[:, count * hop :].copy(), self._hops + count
        return cleaned[first:end]


@kernel
def _cancel(state: State, first_hop: int, signals: Floats, cleaned: Floats, first: int, stop: int) -> None:
    """Does the hops from `first` up to `stop` of these signals, which begin with the stream's `first_hop`."""
    channels, partitions, bins = state.filter.weights.shape
    size = len(state.full.roots) - 1
    spectrum, echo_variance = np.empty(bins, np.complex128), np.empty(bins)
    windows, scratch = np.empty((1 + channels, 2 * size)), np.empty((2, 2 * size))
    heard, echo, error = windows[0], scratch[0], scratch[1]
    for start in range(first * size, stop * size, size):
        hop = first_hop + start // size
        for c in range(1 + channels):
            signal, window = signals[c, start:], windows[c]
            for n in range(2 * size):
                window[n] = signal[n + 1] - state.emphasis * signal[n]
            if c:
                forward(state.full, window, state.filter.references[c - 1, hop % partitions])
        predict(state.filter, hop, spectrum, echo_variance)
        inverse(state.full, spectrum, echo)
        # Overlap-save: only the later half of the window is a true convolution.
        for n in range(size):
            error[n], error[size + n] = 0, heard[size + n] - echo[size + n]
        share = _take_if_it_fits(state.fit, heard[size:], echo[size:])
        expect_leftovers(state.suppressor, spectrum, echo_variance, share)
        _subtract(state, heard, echo[size:], cleaned[start : start + size])
        forward(state.full, error, spectrum)
        watch(state.coherence, state.filter, hop, spectrum)
        correct(state.filter, hop, spectrum, echo_variance)
        constrain(state.filter, state.narrow)


@kernel
def _take_if_it_fits(fit: Floats, heard: Floats, echo: Floats) -> float:
    """Fades the estimate out unless it has lately been found in the microphone, so that a wrong one adds nothing."""
    common, estimated, scale = 0.0, 0.0, TINY
    for n in range(len(echo)):
        common += heard[n] * echo[n]
        estimated += echo[n] ** 2
        scale += heard[n] ** 2 + echo[n] ** 2
    fit[0] = FIT_MEMORY * fit[0] + common / scale + TINY**2
    fit[1] = FIT_MEMORY * fit[1] + estimated / scale + TINY
    earlier, fit[2] = fit[2], min(max((fit[0] / fit[1] - UNFIT) / (FIT - UNFIT), 0.0), 1.0)
    for n in range(len(echo)):
        echo[n] *= earlier + (fit[2] - earlier) * (n + 1) / len(echo)
    return fit[2]


@kernel
def _subtract(state: State, heard: Floats, echo: Floats, cleaned: Floats) -> None:
    """Takes the estimate and its leftovers out of the earlier of the two hops in `heard`, which is overwritten."""
    size, earlier_echo, overlap = len(echo), state.pending[0], state.pending[1]
    for n in range(size):
        heard[n] -= earlier_echo[n]
        heard[size + n] -= echo[n]
    leftovers(state.suppressor, state.full, heard)
    sample = state.subtracted[0] if abs(state.subtracted[0]) > TINY else 0.0
    for n in range(size):
        sample = state.emphasis * sample + earlier_echo[n] + overlap[n] + heard[n]
        cleaned[n] -= sample
        earlier_echo[n], overlap[n] = echo[n], heard[size + n]
    state.subtracted[0] = sample
