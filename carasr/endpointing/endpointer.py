"""The background and garbage HMMs, joined in a loop."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from carasr.arrays import nest, section
from carasr.hmm.gaussians import Mixtures
from carasr.units import Arrays, Bools, Floats, Seconds


@dataclass(frozen=True)
class EndpointSettings:
    #: Whether one more background state is learned from the recording itself.
    adaptive: bool = True
    #: Frames are not independent, so their likelihoods are weighed down against the cost of changing HMMs.
    scale: float = 0.2
    switch_cost: float = 4.0
    #: Added to each scaled log-likelihood of the garbage HMM.
    speech_bias: float = 0.0
    #: Added as well for the nearest voice, since recognition loses more by a missed word than by a little noise.
    foreground_bias: float = 0.0
    #: How long Viterbi waits before it commits to a label: at most 63 frames, the bits of its history.
    lag: Seconds = 0.15
    median: Seconds = 0.11
    shortest_pause: Seconds = 0.3
    shortest_speech: Seconds = 0.1
    #: How far from Viterbi's edge the frames' own probabilities may place it: at most the shortest speech and pause.
    edge_reach: Seconds = 0.0
    #: How far each segment is widened, for the weak sounds that noise hides.
    start_margin: Seconds = 0.02
    end_margin: Seconds = 0.04


@dataclass(frozen=True, eq=False)
class Endpointer:
    """Each state is one Gaussian on the first columns of the endpoint features."""

    gaussians: Mixtures
    is_speech: Bools
    #: Within each HMM, the probabilities of going from state to state; and those of entering it at each state.
    transitions: Floats
    entries: Floats
    settings: EndpointSettings

    @property
    def width(self) -> int:
        return self.gaussians.means.shape[1]

    @cached_property
    def of_foreground(self) -> "Endpointer":
        bias = self.settings.speech_bias + self.settings.foreground_bias
        return replace(self, settings=replace(self.settings, speech_bias=bias, foreground_bias=0.0))

    @cached_property
    def loop(self) -> tuple[Floats, Bools]:
        """The log weights between all states, and which are speech. The last state is the adaptive background."""
        is_speech, entries = np.append(self.is_speech, False), np.append(self.entries, 1)
        within = np.pad(self.transitions, (0, 1))
        within[-1], within[:, -1] = entries, 1
        log_weights = self.settings.scale * np.log(np.where(is_speech[:, None] == is_speech, within, entries) + 1e-6)
        return log_weights - self.settings.switch_cost * (is_speech[:, None] != is_speech), is_speech

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        own = {"is_speech": self.is_speech, "transitions": self.transitions, "entries": self.entries}
        return asdict(self.settings), own | nest("gaussians", self.gaussians.arrays())

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> "Endpointer":
        gaussians, settings = Mixtures(**section(arrays, "gaussians")), EndpointSettings(**description)
        return cls(gaussians, arrays["is_speech"], arrays["transitions"], arrays["entries"], settings)
