"""Moving a network's Gaussians to where their frames lie, without changing what is recognised.

Training fixes only the products z . mu of features and means, so the frames of a state can lie well beyond its mean.
Calibration would take that for every driver's accent. If the frames are `slope` times as far out as the means, then

    z' = (z - mean z) / sqrt(slope)        mu' = (mu - mean mu) sqrt(slope)

agree, and each state scores as before, but for a term that all share, with the log weight

    w' = w + mean z . mu - |mu|^2 / 2 + |mu'|^2 / 2
"""

from dataclasses import replace

import numpy as np

from carasr.features.learned import LearnedFrontEnd
from carasr.features.network import Affine
from carasr.hmm.graph import BACKGROUND
from carasr.recognition.model import Model
from carasr.units import Floats, Ints


def centred(model: Model, features: Floats, states: Ints) -> Model:
    """For a unit Gaussian in each state, from frames of its network and their states."""
    assert isinstance(model.front_end, LearnedFrontEnd)
    mixtures, head, is_speech = model.acoustic.mixtures, model.front_end.acoustic_head, states > BACKGROUND
    heard, meant = features[is_speech], mixtures.means[states[is_speech]]
    origin, centre = heard.mean(axis=0), meant.mean(axis=0)
    stretch = np.sqrt(np.sum((heard - origin) * (meant - centre)) / np.sum((meant - centre) ** 2))
    means = stretch * (mixtures.means - centre)
    changes = mixtures.means @ origin + (np.square(means) - np.square(mixtures.means)).sum(axis=1) / 2
    mixtures = replace(mixtures, means=means, log_weights=mixtures.log_weights + changes - changes.mean())
    front_end = replace(model.front_end, acoustic_head=Affine(head.weights / stretch, (head.bias - origin) / stretch))
    return replace(model, front_end=front_end, acoustic=replace(model.acoustic, mixtures=mixtures))
