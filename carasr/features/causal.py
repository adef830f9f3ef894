"""The learned front end with a fixed look-ahead: a frame's features are final as soon as the stream gives the frame.

Only the lower layers look ahead. The voice's level and its pitch are those so far, and the layers above look back.
"""

from dataclasses import dataclass

import numpy as np

from carasr.features.foreground import CUES, cued
from carasr.features.front_end import FeatureStream
from carasr.features.learned import HOP, RATE, WINDOW, LearnedFrontEnd, NetworkStream, PitchedStream
from carasr.features.network import LayerStream
from carasr.features.pitch import PITCH_CUES, PITCH_LEAD, PitchCueStream
from carasr.units import Floats, Seconds


@dataclass(frozen=True, eq=False)
class CausalFrontEnd(LearnedFrontEnd):
    """With `tones`, each acoustic row opens with its pitch cues."""

    kind = "causal"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.foreground:
            raise ValueError("the network has no foreground")
        later = [*self.upper, self.foreground.focus, *([self.tones.layer] if self.tones else [])]
        if any(layer.shape.after for layer in later):
            raise ValueError("only the lower layers may look ahead")
        if self.tones and self.look_ahead < (PITCH_LEAD + 0.5) / self.frame_rate:
            raise ValueError("the pitch would look further ahead than the network")

    @property
    def look_ahead(self) -> Seconds:
        """How far past its end a frame hears."""
        samples, hop = (len(WINDOW) - HOP) // 2, HOP
        for layer in self.lower:
            samples, hop = samples + hop * layer.shape.after, hop * layer.shape.step
        return samples / RATE

    def stream(self) -> FeatureStream:
        return PitchedStream(self, PitchCueStream().cues) if self.tones else NetworkStream(self)

    def finisher(self) -> "Finisher":
        return Finisher(self)

    def finish(self, utterance: Floats) -> Floats:
        return self.finisher().finished(utterance)

    def _split(self, acoustic: Floats) -> list[Floats]:
        return np.hsplit(acoustic, [PITCH_CUES if self.tones else 0])


class Finisher:
    """`finish` for an utterance that is still going on: each acoustic row gives its features at once."""

    def __init__(self, front_end: CausalFrontEnd) -> None:
        assert front_end.foreground
        self._front_end, self._upper = front_end, LayerStream(front_end.upper)
        self._focus = LayerStream([front_end.foreground.focus])
        self._tones = LayerStream([front_end.tones.layer] if front_end.tones else [])

    def finished(self, acoustic: Floats) -> Floats:
        cues, rows = self._front_end._split(acoustic)
        hidden = self._focus.outputs(cued(rows, hindsight=False), last=False)[:, 0, :-CUES]
        if tones := self._front_end.tones:
            hidden = hidden + tones.head.by_rows(self._tones.outputs(cues[:, None], last=False)[:, 0])
        return self._front_end.acoustic_head.by_rows(self._upper.outputs(hidden[:, None], last=False)[:, 0])
