"""What the recipes with a network share: training it in simulated scenes, and fitting what stands on it."""

from functools import partial
from pathlib import Path

import numpy as np
import torch

from carasr.endpointing.endpointer import Endpointer, EndpointSettings
from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.features.learned import RATE, LearnedFrontEnd
from carasr.features.network import LayerStream
from carasr.formats.audio import AUDIO_SUFFIXES, read_audio
from carasr.hmm.gaussians import Mixtures
from carasr.training.endpointer import Labelled, train_endpointer
from carasr.training.front_end.network import Network
from carasr.training.front_end.scenes import Scenes
from carasr.training.front_end.trainer import Curriculum, train_network
from carasr.units import Floats

# Dividing the posteriors by all of the prior makes rare states too likely in noise, so the Gaussians keep a part.
_KEPT_PRIOR = 0.2
_FRAMES_BEHIND_THE_PRIOR = 200_000


def read_music(folder: Path) -> list[Floats]:
    pieces = [read_audio(path) for path in sorted(folder.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES]
    if not pieces:
        raise CarasrError("there is no music here", folder)
    return [resample(piece.samples, piece.rate, RATE) for piece in pieces]


def network_from(front_end: LearnedFrontEnd, scenes: Scenes, states: int) -> Network:
    """The torch twin of a stored network."""
    torch.manual_seed(0)
    network = Network(states, front_end.dimensions, tonal=scenes.pitched > 0)
    network.take(front_end, *map(torch.from_numpy, scenes.batch(48, seed=0).heard))
    return network


def unit_gaussians(means: Floats, counts: Floats) -> Mixtures:
    return Mixtures(np.arange(len(means) + 1), _KEPT_PRIOR * np.log(counts / counts.mean()), means, np.ones_like(means))


def with_gaussians(network: Network, gaussians: Mixtures) -> Network:
    """The inverse of `unit_gaussians`."""
    prior = np.exp(gaussians.log_weights / _KEPT_PRIOR)
    network.means.data = torch.tensor(gaussians.means, dtype=torch.float32)
    network.counts[:] = torch.from_numpy(_FRAMES_BEHIND_THE_PRIOR * prior / prior.sum())
    return network


def trained(network: Network, curriculum: Curriculum, seeds: range, rate: float, checkpoint: Path) -> LearnedFrontEnd:
    train_network(network, curriculum, seeds, checkpoint, partial(print, flush=True), learning_rate=rate)
    # Everything that follows is fitted to the weights as they are stored, in 16 bits.
    return LearnedFrontEnd.load(*network.export(curriculum(0).filters).stored())


def endpointer_on(front_end: LearnedFrontEnd, scenes: Scenes, settings: EndpointSettings) -> Endpointer:
    """From scenes without the radio. The same HMMs then serve for the nearest voice."""
    batch = scenes.batch(400, seed=1)
    hidden = (LayerStream(front_end.lower).push(inputs, last=True)[:, 0] for inputs in batch.inputs)
    labelled = map(Labelled, map(front_end.endpoint_head, hidden), batch.speech > 0)
    return train_endpointer(labelled, front_end, settings, states=(3, 3))
