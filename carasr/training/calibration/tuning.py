"""Training the network's first layers a little further, on scenes in one car.

Those layers read the spectrum, which is what a whine or a microphone changes. The others, which know the sounds of
speech, only pass the gradient down: to train them too did less well, on so few scenes.
"""

import numpy as np

from carasr.features.causal import CausalFrontEnd
from carasr.features.foreground import CUES, MEMORIES, LevelTracker, relative_levels, running_means
from carasr.features.learned import LearnedFrontEnd
from carasr.features.network import Affine
from carasr.hmm.gaussians import Mixtures
from carasr.training.calibration.gradients import LearningLayer, Weights, backward, forward
from carasr.training.calibration.rehearsal import Rehearsal, Scene
from carasr.units import Floats, Ints, to_probability

LAYERS = 3
STEPS, _BATCH, _RATE = 80, 10, 0.04
_WARM_UP, _DECAY_SHARE = 5, 0.67
# Beside the states' cross-entropy, as when the network was first trained.
_SPEECH_WEIGHT, _VOICE_WEIGHT, _CENTRING = 1.5, 0.5, 0.002
# A scene is taken to come after so many frames that left the network no memory.
_FRAMES_BEFORE = 30


def tune(front_end: LearnedFrontEnd, gaussians: Mixtures, rehearsal: Rehearsal) -> tuple[Affine, ...]:
    """What to add to each of the first layers. The `gaussians` are one for each state, of unit variance."""
    batches = [rehearsal.batch(_BATCH) for _ in range(STEPS)]
    # With the scenes' own priors, the network has no cause to favour the states that are common in them.
    counts = 1 + np.bincount(np.ravel([batch.states for batch in batches]), minlength=gaussians.states)
    network = LearningNetwork(front_end, gaussians.means, np.log(counts))
    for step, batch in enumerate(batches):
        network.find_gradients(batch)
        for weights in network.learning:
            weights.step(min((step + 1) / _WARM_UP, 1, (1 - step / STEPS) / _DECAY_SHARE))
    return tuple(weights.change() for weights in network.learning)


class LearningNetwork:
    """A front end in floating point, as far as its features and its heads for speech and for the voice's share."""

    def __init__(self, front_end: LearnedFrontEnd, means: Floats, log_priors: Floats) -> None:
        assert front_end.foreground
        self._lower = [LearningLayer(layer, _RATE * (at < LAYERS)) for at, layer in enumerate(front_end.lower)]
        self._focus, self._upper = LearningLayer(front_end.foreground.focus), [*map(LearningLayer, front_end.upper)]
        self._speech, self._voice = Weights(front_end.endpoint_head), Weights(front_end.foreground.voice_head)
        self._head, self._means = Weights(front_end.acoustic_head), means.astype(np.float32)
        self._offsets = (log_priors - 0.5 * np.square(means).sum(axis=1)).astype(np.float32)
        self._hindsight = not isinstance(front_end, CausalFrontEnd)
        self.learning = [layer.first for layer in self._lower[:LAYERS]]

    def find_gradients(self, scenes: Scene) -> None:
        hidden = forward(self._lower, scenes.inputs)
        speech, voice = self._speech.forward(hidden), self._voice.forward(hidden)
        heard = zip(scenes.coarse, voice[:, :, 0], strict=True)
        cues = np.array([_cues(*scene, hindsight=self._hindsight) for scene in heard], np.float32)
        focused = self._focus.forward(np.concatenate([hidden, cues[:, :, None]], axis=3))
        features = self._head.forward(forward(self._upper, focused[..., :-CUES]))

        by_features = self._state_gradient(features.reshape(scenes.states.size, -1), scenes.states.ravel())
        gradient = backward(self._upper, self._head.backward(by_features.reshape(features.shape)))
        gradient = self._focus.backward(np.pad(gradient, [(0, 0)] * 3 + [(0, CUES)]))[..., :-CUES]
        gradient += _SPEECH_WEIGHT * self._speech.backward(_binary_gradient(speech, scenes.speech))
        gradient += _VOICE_WEIGHT * self._voice.backward(_binary_gradient(voice, scenes.voice_share))
        backward(self._lower, gradient)

    def _state_gradient(self, features: Floats, states: Ints) -> Floats:
        logits, means = features @ self._means.T + self._offsets, self._means[states]
        # Odds that are too small for a normal float would slow the product down many times.
        odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -30))
        return odds @ self._means / odds.sum(axis=1, keepdims=True) - means + 2 * _CENTRING * (features - means)


def _cues(coarse: Floats, voice: Floats, *, hindsight: bool) -> Floats:
    """The levels and memories of one scene. No gradient goes through them."""
    levels = relative_levels(LevelTracker().levels(coarse, voice[:, 0]), hindsight=hindsight)
    return np.hstack([levels, running_means(np.tanh(voice[:, 1:]), np.zeros(MEMORIES), _FRAMES_BEFORE)])


def _binary_gradient(outputs: Floats, targets: Floats) -> Floats:
    """Of the cross-entropy of a head whose first output is the log-odds, where the targets are not NaN."""
    gradient = np.zeros_like(outputs)
    gradient[:, :, 0, 0] = np.nan_to_num(to_probability(outputs[:, :, 0, 0]) - targets)
    return gradient
