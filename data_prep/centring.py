"""Moving a network's Gaussians to where their frames lie, without changing what is recognised.

Training fixes only the products z . mu of features and means, so the frames of a state can lie well beyond its mean.
Calibration would take that for every driver's accent. If the frames are `slope` times as far out as the means, then

    z' = (z - mean z) / sqrt(slope)        mu' = (mu - mean mu) sqrt(slope)

agree, and each state scores as before, but for a term that all share, with the log weight

    w' = w + mean z . mu - |mu|^2 / 2 + |mu'|^2 / 2
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carasr.features.learned import LearnedFrontEnd
from carasr.features.network import Affine
from carasr.formats.utterance import Utterance
from carasr.hmm.graph import BACKGROUND
from carasr.model.model import Model
from carasr.training.calibration.takes import Screener, Take
from carasr.units import Floats, Ints


def centred(model: Model, features: Floats, states: Ints) -> Model:
    """For a unit Gaussian in each state, from the frames that they see and their states."""
    assert isinstance(model.front_end, LearnedFrontEnd)
    mixtures, is_speech = model.acoustic.mixtures, states > BACKGROUND
    heard, meant = features[is_speech], mixtures.means[states[is_speech]]
    origin, centre = heard.mean(axis=0), meant.mean(axis=0)
    stretch = np.sqrt(np.sum((heard - origin) * (meant - centre)) / np.sum((meant - centre) ** 2))
    means = stretch * (mixtures.means - centre)
    changes = mixtures.means @ origin + (np.square(means) - np.square(mixtures.means)).sum(axis=1) / 2
    mixtures = replace(mixtures, means=means, log_weights=mixtures.log_weights + changes - changes.mean())
    head = model.ear.head if model.ear else model.front_end.acoustic_head
    head, acoustic = (
        Affine(head.weights / stretch, (head.bias - origin) / stretch),
        replace(model.acoustic, mixtures=mixtures),
    )
    if model.ear:
        return replace(model, ear=replace(model.ear, head=head), acoustic=acoustic)
    return replace(model, front_end=replace(model.front_end, acoustic_head=head), acoustic=acoustic)


def centred_on(recordings: Sequence[Utterance], model: Model) -> Model:
    """As calibration hears and aligns them. The training scenes are harder, so their frames lie nearer the middle."""
    takes = [take for take in Screener(model)(recordings) if isinstance(take, Take)]
    aligned = [(take.frames, take.states) for take in takes if take.states is not None]
    return centred(model, *map(np.concatenate, zip(*aligned, strict=True)))


def uncentred(model: Model, log_weights: Floats) -> Model:
    """With these log weights, as in training, and each speech state's score as near to the model's as they allow.

    The model's own differ from them by a |mu|^2 / 2 + b . mu + c, and least squares finds a and b. Then

        z' = (z + b) / sqrt(1 - a)        mu' = mu sqrt(1 - a)
    """
    assert isinstance(model.front_end, LearnedFrontEnd)
    mixtures, head, speech = model.acoustic.mixtures, model.front_end.acoustic_head, slice(BACKGROUND + 1, None)
    terms = np.column_stack([np.square(mixtures.means).sum(axis=1) / 2, mixtures.means, np.ones(len(log_weights))])
    a, *b, _ = np.linalg.lstsq(terms[speech], (mixtures.log_weights - log_weights)[speech], rcond=None)[0]
    shrink = np.sqrt(1 - a)
    mixtures = replace(mixtures, means=shrink * mixtures.means, log_weights=log_weights)
    front_end = replace(model.front_end, acoustic_head=Affine(head.weights / shrink, (head.bias + b) / shrink))
    return replace(model, front_end=front_end, acoustic=replace(model.acoustic, mixtures=mixtures))
