"""The front end of `en-1`, `zh-1` and the models trained on them, whose upper layers hear a whole utterance at once."""

from dataclasses import dataclass

import numpy as np

from carasr.features.foreground import CUES, cued
from carasr.features.front_end import FeatureStream
from carasr.features.learned import LearnedFrontEnd, NetworkStream, PitchedStream
from carasr.features.network import LayerStream
from carasr.features.pitch import PITCHES, TRACKING, SalienceStream, advance_tracks, as_cues, refined
from carasr.smoothing import gaussian_smoothed
from carasr.units import Floats, Ints

# In frames: a tone is high or low beside the pitch of about this long around it.
_REGISTER = 22.0


def best_track(salience: Floats, step_cost: float, jump_cost: float, longest_step: int) -> Ints:
    """The pitch of each frame, once all are known."""
    track, origins = advance_tracks(salience, np.zeros(salience.shape[1]), step_cost, jump_cost, longest_step)
    for t in range(len(track) - 1, 0, -1):
        track[t - 1] = origins[t, track[t]]
    return track


def pitch_track(salience: Floats) -> tuple[Floats, Floats]:
    return refined(salience, best_track(np.ascontiguousarray(salience), *TRACKING))


def pitch_cues(salience: Floats) -> Floats:
    octaves, voicing = pitch_track(salience)
    total, weight = gaussian_smoothed(np.array([octaves * voicing**2, voicing**2]), _REGISTER)
    return as_cues(octaves, voicing, total / (weight + 1e-6), octaves[:1])


@dataclass(frozen=True, eq=False)
class HindsightFrontEnd(LearnedFrontEnd):
    """With `tones`, each acoustic row opens with the salience of every pitch."""

    kind = "learned"

    def stream(self) -> FeatureStream:
        return PitchedStream(self, SalienceStream().salience) if self.tones else NetworkStream(self)

    def finish(self, utterance: Floats) -> Floats:
        salience, hidden = self._split(utterance)
        if self.foreground:
            focus = LayerStream([self.foreground.focus])
            hidden = focus.outputs(cued(hidden, hindsight=True), last=True)[:, 0, :-CUES]
        if self.tones:
            tones = LayerStream([self.tones.layer]).outputs(pitch_cues(salience)[:, None], last=True)
            hidden = hidden + self.tones.head(tones[:, 0])
        return self.acoustic_head(LayerStream(self.upper).outputs(hidden[:, None], last=True)[:, 0])

    def _split(self, acoustic: Floats) -> list[Floats]:
        return np.hsplit(acoustic, [len(PITCHES) if self.tones else 0])
