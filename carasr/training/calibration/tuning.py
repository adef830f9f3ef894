"""Training the first layers of the small network, and then the ear's head, a little further on scenes in one car.

The small network's first layers read the spectrum, which is what a whine or a microphone changes. The others, which
know the sounds of speech, only pass the gradient down: to train them too did less well, on so few scenes.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from carasr.features.causal import CausalFrontEnd
from carasr.features.ear import Ear
from carasr.features.foreground import CUES, MEMORIES, LevelTracker, coarse_spectra, relative_levels, running_means
from carasr.features.learned import LearnedFrontEnd, NetworkInputs
from carasr.features.network import Affine, LayerStream
from carasr.features.pitch import PitchCueStream
from carasr.hmm.gaussians import Mixtures
from carasr.model.car import Tuning
from carasr.model.model import Model
from carasr.training.calibration.gradients import LearningLayer, Weights, backward, forward
from carasr.training.calibration.rehearsal import SCENE_FRAMES, Rehearsal, Scene
from carasr.training.calibration.sound import FRAME
from carasr.units import Floats, Ints, to_probability

LAYERS, EAR_LAYERS = 3, 1
STEPS, _BATCH, _RATE, _EAR_RATE = 80, 10, 0.04, 0.01
_WARM_UP, _DECAY_SHARE = 5, 0.67
# Beside the states' cross-entropy, as when the network was first trained.
_SPEECH_WEIGHT, _VOICE_WEIGHT, _CENTRING = 1.5, 0.5, 0.002
# The Gaussians' weights hold the rest of each state's prior.
_MISSING_PRIOR = 0.8
# A scene is taken to come after so many frames that left the network no memory.
_FRAMES_BEFORE = 30


def tune(model: Model, rehearsal: Rehearsal) -> Tuning:
    """The model has one Gaussian for each state, all of the same variance."""
    assert isinstance(model.front_end, LearnedFrontEnd)
    batches = [rehearsal.batch(_BATCH) for _ in range(STEPS)]
    states = np.ravel([scene.states for batch in batches for scene in batch])
    network = LearningNetwork(model.front_end, _StateLoss(model.proposer.acoustic.mixtures, states))
    tuning = Tuning(_trained(network, batches))
    if not model.ear:
        return tuning
    head = LearningHead(tuning.applied_to(model), model.ear, _StateLoss(model.acoustic.mixtures, states))
    return tuning._replace(ear=_trained(head, batches))


def _trained(network: "LearningNetwork | LearningHead", batches: Sequence[Sequence[Scene]]) -> tuple[Affine, ...]:
    for step, batch in enumerate(batches):
        network.find_gradients(batch)
        for weights in network.learning:
            weights.step(min((step + 1) / _WARM_UP, 1, (1 - step / len(batches)) / _DECAY_SHARE))
    return tuple(weights.change() for weights in network.learning)


class _StateLoss:
    """The cross-entropy of the states. With the priors of the `seen` ones, it has no cause to favour those."""

    def __init__(self, gaussians: Mixtures, seen: Ints) -> None:
        self._means, self._precision = gaussians.means.astype(np.float32), 1 / float(gaussians.variances.mean())
        log_priors = gaussians.log_weights + _MISSING_PRIOR * np.log1p(np.bincount(seen, minlength=gaussians.states))
        self._offsets = (log_priors - 0.5 * self._precision * np.square(self._means).sum(axis=1)).astype(np.float32)

    def gradient(self, features: Floats, scenes: Iterable[Scene]) -> Floats:
        means = self._means[np.ravel([scene.states for scene in scenes])]
        rows = features.reshape(means.shape)
        logits = self._precision * rows @ self._means.T + self._offsets
        # Odds that are too small for a normal float would slow the product down many times.
        odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -30))
        expected = odds @ self._means / odds.sum(axis=1, keepdims=True)
        return (self._precision * (expected - means) + 2 * _CENTRING * (rows - means)).reshape(features.shape)


class LearningHead:
    """The ear's head in floating point. The encoder and the small network stay as they are."""

    def __init__(self, model: Model, ear: Ear, loss: _StateLoss) -> None:
        self._front_end, self._ear, self._loss, self._head = model.front_end, ear, loss, Weights(ear.head)
        self._layers = [LearningLayer(layer, _EAR_RATE * (at < EAR_LAYERS)) for at, layer in enumerate(ear.layers)]
        self.learning = [layer.first for layer in self._layers[:EAR_LAYERS]]

    def find_gradients(self, scenes: Sequence[Scene]) -> None:
        features = self._head.forward(forward(self._layers, np.array([*map(self._inputs, scenes)])[:, :, None]))
        backward(self._layers, self._head.backward(self._loss.gradient(features, scenes)))

    def _inputs(self, scene: Scene) -> Floats:
        rows = self._front_end.stream().frames(scene.samples, last=True).acoustic[-SCENE_FRAMES:]
        return self._ear.inputs(scene.samples[-SCENE_FRAMES * FRAME :], self._front_end.finish(rows))


class _Read(NamedTuple):
    """What the small network reads of a scene, and the voices' share of each frame's power."""

    inputs: Floats
    coarse: Floats
    tones: Floats
    voice_share: Floats


class LearningNetwork:
    """A front end in floating point, as far as its features and its heads for speech and for the voice's share."""

    def __init__(self, front_end: LearnedFrontEnd, loss: _StateLoss) -> None:
        assert front_end.foreground
        self._front_end, self._loss, self._head = front_end, loss, Weights(front_end.acoustic_head)
        self._lower = [LearningLayer(layer, _RATE * (at < LAYERS)) for at, layer in enumerate(front_end.lower)]
        self._focus, self._upper = LearningLayer(front_end.foreground.focus), [*map(LearningLayer, front_end.upper)]
        self._speech, self._voice = Weights(front_end.endpoint_head), Weights(front_end.foreground.voice_head)
        self.learning = [layer.first for layer in self._lower[:LAYERS]]

    def find_gradients(self, scenes: Sequence[Scene]) -> None:
        read = _Read(*map(np.array, zip(*map(self._read, scenes), strict=True)))
        hidden, hindsight = forward(self._lower, read.inputs), not isinstance(self._front_end, CausalFrontEnd)
        speech, voice = self._speech.forward(hidden), self._voice.forward(hidden)
        heard = zip(read.coarse, voice[:, :, 0], strict=True)
        cues = np.array([_cues(*scene, hindsight=hindsight) for scene in heard], np.float32)
        focused = self._focus.forward(np.concatenate([hidden, cues[:, :, None]], axis=3))
        features = self._head.forward(forward(self._upper, focused[..., :-CUES] + read.tones))

        gradient = backward(self._upper, self._head.backward(self._loss.gradient(features, scenes)))
        gradient = self._focus.backward(np.pad(gradient, [(0, 0)] * 3 + [(0, CUES)]))[..., :-CUES]
        is_speech = np.array([scene.speech for scene in scenes])
        gradient += _SPEECH_WEIGHT * self._speech.backward(_binary_gradient(speech, is_speech))
        gradient += _VOICE_WEIGHT * self._voice.backward(_binary_gradient(voice, read.voice_share))
        backward(self._lower, gradient)

    def _read(self, scene: Scene) -> _Read:
        front_end, added = self._front_end, np.zeros((SCENE_FRAMES, 1, 1), np.float32)
        reader, weights = NetworkInputs(front_end.filters), front_end.band_weights
        spectra = reader.spectra(scene.samples, last=True)
        inputs, spectra = reader.normalise(spectra)[-2 * SCENE_FRAMES :], spectra[-2 * SCENE_FRAMES :]
        if tones := front_end.tones:
            cues = PitchCueStream().cues(scene.samples[-SCENE_FRAMES * FRAME :], SCENE_FRAMES, last=True)
            added = tones.head(LayerStream([tones.layer]).outputs(cues[:, None], last=True))
        powers = (np.exp(spectra) @ weights).reshape(-1, 2).sum(axis=1)
        return _Read(inputs, coarse_spectra(spectra, weights), added, np.minimum(scene.voice_power / powers, 1))


def _cues(coarse: Floats, voice: Floats, *, hindsight: bool) -> Floats:
    """The levels and memories of one scene. No gradient goes through them."""
    levels = relative_levels(LevelTracker().levels(coarse, voice[:, 0]), hindsight=hindsight)
    return np.hstack([levels, running_means(np.tanh(voice[:, 1:]), np.zeros(MEMORIES), _FRAMES_BEFORE)])


def _binary_gradient(outputs: Floats, targets: Floats) -> Floats:
    """Of the cross-entropy of a head whose first output is the log-odds, where the targets are not NaN."""
    gradient = np.zeros_like(outputs)
    gradient[:, :, 0, 0] = np.nan_to_num(to_probability(outputs[:, :, 0, 0]) - targets)
    return gradient
