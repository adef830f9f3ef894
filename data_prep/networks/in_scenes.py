"""Training a network in simulated scenes, and fitting what stands on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from carasr.endpointing.endpointer import Endpointer, EndpointSettings
from carasr.features.causal import CausalFrontEnd
from carasr.features.network import LayerStream
from carasr.formats.store import read_file, write_file
from carasr.hmm.acoustic import AcousticModel
from carasr.model.model import Model
from carasr.training.endpointer import Labelled, train_endpointer
from carasr.units import Ints
from data_prep.centring import uncentred
from data_prep.networks.network import Architecture, Network
from data_prep.networks.sequence import StateBigram
from data_prep.networks.states import kept_priors, staying_in
from data_prep.networks.stored_weights import adopt
from data_prep.networks.trainer import BATCH, LossWeights, train_network
from data_prep.scenes.scenes import Scenes

# With 1,200, one change of state in 17 was new to the bigram, and the sequence loss went into excusing those.
_MOST_COUNTED_SCENES = 24_000


@dataclass(frozen=True)
class Training:
    architecture: Architecture
    steps: int
    #: Whether the loss counts whole sequences of states beside single frames.
    sequences: bool = False
    #: Its layers of the same shape take the place of random weights.
    start: Model | None = None
    cores: int = 1
    #: Those that made `start`, if it learned the same states. Its Gaussians are then kept, and its scenes not repeated.
    earlier_steps: int = 0
    learning_rate: float = 3e-3
    loss_weights: LossWeights = LossWeights()  # noqa: RUF009


#: What a finishing round dwells on, as changes to the scenes and the weights of the losses.
FINISHES: dict[str, tuple[dict[str, Any], LossWeights]] = {
    "noise": ({"radio": 0.36}, LossWeights(speech=3)),
    "radio": ({"radio": 0.56, "trailing_off": 0.35}, LossWeights(speech=3, nearest=2)),
}


def finishing(name: str, scenes: Scenes, training: Training) -> tuple[Scenes, Training]:
    """Lone words are learned sooner than running speech under noise or the radio, and where that ends."""
    mix, loss_weights = FINISHES[name]
    gentler = replace(training, learning_rate=training.learning_rate / 2, loss_weights=loss_weights)
    return replace(scenes, sentences=0.72, snrs=(-8, 2, 24), **mix), gentler


def drawn_states(scenes: Scenes, count: int = 1200) -> Ints:
    """The tied states of so many scenes, as (scenes, frames)."""
    rng = np.random.default_rng(0)
    return np.stack([scenes.tree.states_of(scenes.said(rng).contexts[::2]) for _ in range(count)])


def trained_network(folder: Path, scenes: Scenes, training: Training) -> tuple[CausalFrontEnd, Network]:
    torch.manual_seed(0)
    states = scenes.tree.states
    network = Network(states, training.architecture, tonal=scenes.pitched > 0)
    folder.mkdir(parents=True, exist_ok=True)
    first = training.earlier_steps
    seeds, counted = range(first, first + training.steps), min(training.steps * BATCH, _MOST_COUNTED_SCENES)
    drawn = drawn_states(scenes, counted)
    bigram = StateBigram.counted(drawn, states) if training.sequences else None
    if start := training.start:
        if training.earlier_steps:
            start = _with_gaussians_of(start, network, drawn)
        assert isinstance(start.front_end, CausalFrontEnd)
        adopt(network, start.front_end, scenes.batch(100, seed=3).heard)
    train_network(
        network,
        scenes,
        seeds,
        folder / "network.pt",
        partial(print, flush=True),
        learning_rate=training.learning_rate,
        loss_weights=training.loss_weights,
        bigram=bigram,
        cores=training.cores,
    )
    # Everything that follows is fitted to the weights as they are stored.
    return CausalFrontEnd.load(*network.export(scenes.filters).stored()), network


def _with_gaussians_of(model: Model, network: Network, drawn: Ints) -> Model:
    """Gives them to the network, and returns the model as it is before centring."""
    counts = 1 + np.bincount(drawn.ravel(), minlength=len(network.counts)).astype(np.float32)
    model = uncentred(model, kept_priors(counts))
    means = torch.tensor(model.acoustic.mixtures.means)
    network.load_state_dict({"means": means, "counts": torch.tensor(counts)}, strict=False)
    return model


def exported(folder: Path, scenes: Callable[[], Scenes], training: Training) -> CausalFrontEnd:
    """The front end alone. Once it is in the folder, no scenes are made."""
    if not (path := folder / "front-end").exists():
        write_file(path, "checkpoint", *trained_network(folder, scenes(), training)[0].stored())
    stored = read_file(path, "checkpoint")
    return CausalFrontEnd.load(stored.description, stored.arrays)


def acoustic_model(network: Network, aligner: AcousticModel, scenes: Scenes) -> AcousticModel:
    """The aligner's tree, with the network's own Gaussians and the durations of the scenes."""
    return replace(aligner, mixtures=network.mixtures(), staying=staying_in(drawn_states(scenes), aligner.tree.states))


def endpointer_on(front_end: CausalFrontEnd, scenes: Scenes, settings: EndpointSettings) -> Endpointer:
    """From scenes without the radio. The same HMMs then serve for the nearest voice."""
    batch = replace(scenes, radio=0, pitched=0).batch(400, seed=1)
    hidden = (LayerStream(front_end.lower).outputs(inputs, last=True)[:, 0] for inputs in batch.inputs)
    labelled = map(Labelled, map(front_end.endpoint_head, hidden), batch.speech > 0)
    return train_endpointer(labelled, front_end, settings, states=(3, 3))


def halfway(earlier: Model, later: Model, scenes: Scenes) -> Model:
    """The mean of two rounds' weights (Wortsman et al., 2022), with an endpointer of its own."""
    (_, first), (description, second) = earlier.front_end.stored(), later.front_end.stored()
    arrays = {name: ((first[name].astype(np.float32) + own) / 2).astype(own.dtype) for name, own in second.items()}
    front_end, one, other = CausalFrontEnd.load(description, arrays), earlier.acoustic.mixtures, later.acoustic.mixtures
    mixtures = replace(
        other, means=(one.means + other.means) / 2, log_weights=(one.log_weights + other.log_weights) / 2
    )
    endpointer = endpointer_on(front_end, scenes, later.endpointer.settings)
    acoustic = replace(later.acoustic, mixtures=mixtures)
    return replace(later, front_end=front_end, endpointer=endpointer, acoustic=acoustic)
