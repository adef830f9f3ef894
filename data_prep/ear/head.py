"""The torch twin of the ear's head, and its training on a supply of excerpts that has no end."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from carasr.features.ear import Ear
from carasr.features.network import Shape
from carasr.hmm.tying import Tree
from carasr.training.cabin.noise import Rng
from carasr.units import Floats, Ints
from data_prep.ear.excerpts import Excerpts
from data_prep.networks.network import Head, stack
from data_prep.networks.precision import quickest_floats
from data_prep.networks.sequence import StateBigram
from data_prep.networks.states import FEATURES, UnderGaussians
from data_prep.networks.trainer import (
    CHECKPOINT_STEPS,
    WORTH_COMPILING,
    LossWeights,
    optimisers_for,
    resume,
    save_checkpoint,
    schedule,
)

_WIDTH = 384
SHAPES = (Shape((0,), _WIDTH), *(Shape((-step, 0, step), 192, residual=True) for step in (1, 2, 1, 3)))
ROWS, FRAMES = 16, 160
# Six hours. Inputs are kept as bytes, in these steps of a standard deviation.
_MOST_FRAMES, _STEPS = 1 << 20, 20
_LEARNING_RATE, _DROPOUT = 3e-3, 0.1
# The share of rows that hear the encoder alone, so that the head does not just repeat the first pass's errors.
_WITHOUT_THE_SMALL = 0.3


class EarHead(UnderGaussians):
    def __init__(self, states: int, inputs: int) -> None:
        super().__init__(states)
        self._inputs = inputs
        self.layers, self.head = nn.Sequential(*stack(SHAPES, 1, inputs)), Head(FEATURES, _WIDTH)

    def forward(self, inputs: Tensor) -> Tensor:
        """(rows, frames, inputs) to (rows x frames, features)."""
        return self.head(self.layers(inputs[:, :, None]))

    def with_states(self, origins: Ints) -> "EarHead":
        """For a tree that has grown: each state starts from the one that it is a part of."""
        grown, shares = EarHead(len(origins), self._inputs), np.bincount(origins)[origins]
        own = {"means": self.means[origins], "counts": self.counts[origins] / torch.from_numpy(shares)}
        grown.load_state_dict(self.state_dict() | own)
        return grown

    def take_over(self, checkpoint: Path) -> None:
        """Another head's weights, wherever they have the shape of these."""
        own, theirs = self.state_dict(), torch.load(checkpoint, weights_only=True)[1]
        self.load_state_dict(own | {name: part for name, part in theirs.items() if part.shape == own[name].shape})


class Memory:
    """The latest excerpts, end to end. Encoding costs more than a step, so each is heard several times."""

    def __init__(self, excerpts: Excerpts, size: int = _MOST_FRAMES, sample: int = 100) -> None:
        self._excerpts, self.frames, rng = excerpts, 0, np.random.default_rng(0)
        first = np.vstack([excerpts.heard(rng).features for _ in range(sample)])
        self.means, self.deviations = first.mean(axis=0), first.std(axis=0)
        self._inputs, self._contexts = np.zeros((size, len(self.means)), np.int8), np.zeros(size, np.int32)

    def fill(self, frames: float, rng: Rng) -> None:
        """Until so many frames have come in, in all."""
        while self.frames < frames:
            features, contexts = self._excerpts.heard(rng)
            places = np.arange(self.frames, self.frames + len(contexts)) % len(self._contexts)
            self._inputs[places] = np.rint((features - self.means) * (_STEPS / self.deviations)).clip(-127, 127)
            self._contexts[places], self.frames = contexts, self.frames + len(contexts)

    def batch(self, rng: Rng, *, latest: float = np.inf) -> tuple[Tensor, Ints]:
        """(rows, frames) of inputs and contexts, from among the `latest` frames."""
        size = len(self._contexts)
        starts = self.frames - rng.integers(FRAMES, 1 + int(min(self.frames, size, latest)), ROWS)
        places = np.add.outer(starts, np.arange(FRAMES)) % size
        return torch.from_numpy(self._inputs[places]).to(quickest_floats()) / _STEPS, self._contexts[places]

    def ear(self, head: EarHead) -> Ear:
        """As it is stored, since all that follows is fitted to that."""
        layers = tuple(layer.export() for layer in head.layers)  # type: ignore[operator]
        return Ear.load(*Ear(self._excerpts.encoder, self.means, self.deviations, layers, head.head.export()).stored())


@dataclass(frozen=True)
class Round:
    steps: int
    #: How often each frame is heard, on average.
    repeats: float
    bigram: StateBigram | None = None


def _losses(head: EarHead, inputs: Tensor, kept: Tensor, states: Tensor, bigram: StateBigram | None) -> Tensor:
    return torch.stack(head.state_losses(head(inputs * kept), states, bigram))


def _kept_inputs(width: int, rng: Rng) -> Floats:
    kept = (rng.random((ROWS, 1, width)) > _DROPOUT) / (1 - _DROPOUT)
    kept[rng.random(ROWS) < _WITHOUT_THE_SMALL, :, -FEATURES:] = 0
    return kept


def train_head(head: EarHead, memory: Memory, tree: Tree, plan: Round, checkpoint: Path) -> None:
    """From the checkpoint, if there is one."""
    optimisers = optimisers_for(head.train(), [head.layers])
    done = resume(checkpoint, [head, *optimisers])
    rng, began, recent = np.random.default_rng([plan.steps, tree.states, done]), time.process_time(), []
    compiled = torch.compile(_losses) if plan.steps >= WORTH_COMPILING else _losses
    weights, each = torch.tensor(LossWeights()[:3]), ROWS * FRAMES / plan.repeats
    wanted = max(memory.frames, each * min(plan.steps, CHECKPOINT_STEPS))
    for step in range(done + 1, plan.steps + 1):
        memory.fill(wanted := wanted + each, rng)
        # While the memory is still filling, the first excerpts would otherwise be drawn far more often than the rest.
        inputs, contexts = memory.batch(rng, latest=0.6 * memory.frames + FRAMES)
        states = torch.from_numpy(tree.states_of(contexts))
        kept = torch.from_numpy(_kept_inputs(inputs.shape[2], rng)).to(inputs.dtype)
        with torch.autocast("cpu", torch.bfloat16, enabled=quickest_floats() == torch.bfloat16):
            losses = compiled(head, inputs, kept, states, plan.bigram)
        (losses @ weights).backward()
        nn.utils.clip_grad_norm_(head.parameters(), 2.0)
        schedule(optimisers, _LEARNING_RATE, step, plan.steps)
        for optimiser in optimisers:
            optimiser.step()
            optimiser.zero_grad()
        head.counts += torch.bincount(states.ravel(), minlength=tree.states)
        recent.append(losses.detach())
        if step % CHECKPOINT_STEPS == 0 or step == plan.steps:
            save_checkpoint(checkpoint, step, [head, *optimisers])
            lately = " ".join(f"{loss:.3f}" for loss in torch.stack(recent).mean(dim=0))
            print(f"step {step} of {plan.steps}, {time.process_time() - began:.0f} s: losses {lately}", flush=True)
            recent.clear()
    head.eval()
