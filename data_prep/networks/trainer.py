"""The training loop: half the scenes of every step are new."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from data_prep.networks.muon import Muon
from data_prep.networks.network import KEPT_PRIOR, Network
from data_prep.networks.precision import quickest_floats
from data_prep.networks.replicas import Replicas
from data_prep.networks.sequence import StateBigram
from data_prep.scenes.scenes import UNKNOWN, Examples, Scenes

BATCH = 24
_WARM_UP = 100
_DECAY_SHARE = 0.62
_CHECKPOINT_STEPS = 100
# Each normalises by its own share of the batch, which should be a few scenes.
_MOST_REPLICAS = 6
_ECHO_STEPS = 500
_WORTH_COMPILING = 1000
# The search's own scale of log-likelihoods.
_ACOUSTIC_SCALE = 0.5


class LossWeights(NamedTuple):
    """In the order of `loss_of`."""

    sequence: float = 2
    states: float = 1
    speech: float = 1.5
    voice_share: float = 0.5
    nearest: float = 1
    #: Draws features toward their state's mean, so that they are Gaussian in fact and not only in their ratios.
    centring: float = 0.002
    teacher: float = 2


def _binary_loss(odds: Tensor, labels: Tensor) -> Tensor:
    targets = labels.reshape(odds.shape).float()
    return functional.binary_cross_entropy_with_logits(odds.float(), targets.clamp(min=0), (targets != UNKNOWN).float())


def _teacher_loss(guessed: Tensor | None, taught: Tensor) -> Tensor:
    """The mean squared error, where the teacher has frames. It heard the clean speech, and the network the scene."""
    if guessed is None:
        return torch.zeros(())
    taught = taught.view(guessed.shape)
    known = taught.any(dim=1)
    return ((guessed.float() - taught).square().mean(dim=1) * known).sum() / known.sum().clamp(min=1)


@torch.compiler.disable
def _sequence_loss(bigram: StateBigram, scores: Tensor, states: Tensor) -> tuple[Tensor, Tensor]:
    """For each frame; and its gradient, which the kernels work out themselves."""
    loss, gradient = bigram.loss(scores.detach().view(*states.shape, -1).numpy(), states.numpy())
    return torch.tensor(loss / states.numel()), torch.from_numpy(gradient).view(scores.shape).div_(states.numel())


def loss_of(
    network: Network, heard: Sequence[Tensor], states: Tensor, *labels: Tensor, bigram: StateBigram | None = None
) -> Tensor:
    """MMI; the cross-entropies of four kinds of label; the features' distance from their means; the teacher's loss."""
    features, *odds, guessed = network(*heard)
    logits, sequence_loss = network.state_logits(features), torch.zeros(())
    if bigram:
        scores = _ACOUSTIC_SCALE * (logits - (1 - KEPT_PRIOR) * network.counts.log())
        sequence_loss, gradient = _sequence_loss(bigram, scores, states)
        sequence_loss = sequence_loss + ((scores - scores.detach()) * gradient).sum()
    states = states.ravel().long()
    distances = (features.float() - network.means[states].detach()).square().sum(dim=1)
    return torch.stack(
        [
            sequence_loss,
            functional.cross_entropy(logits, states, ignore_index=UNKNOWN),
            *(_binary_loss(*pair) for pair in zip(odds, labels[:-1], strict=True)),
            (distances * (states != UNKNOWN)).mean(),
            _teacher_loss(guessed, labels[-1]),
        ]
    )


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """After a step that changes nothing, so that they have their state before the replicas part."""
    layers = (network.lower, network.upper, network.gate, network.focus)
    matrices = [weights for layer in layers for weights in layer.parameters() if weights.ndim == 2]
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    optimisers = [Muon(matrices, lr=0, weight_decay=0.1), torch.optim.AdamW(others, 0, (0.9, 0.98), weight_decay=0.01)]
    for weights in network.parameters():
        weights.grad = torch.zeros_like(weights)
    for optimiser in optimisers:
        optimiser.step()
        optimiser.zero_grad()
    return optimisers


def _batches(scenes: Scenes, seeds: range, rank: int, replicas: int) -> Iterator[Examples]:
    """Simulating takes a third of a step, so each scene is heard twice, far apart (Choi et al., 2019)."""

    def half(seed: int) -> Examples:
        return scenes.batch(BATCH // replicas // 2, seed * replicas + rank)

    echoes: dict[int, Examples] = {}
    for seed in seeds:
        new = echoes[seed + _ECHO_STEPS] = half(seed + _ECHO_STEPS)
        old = echoes.pop(seed) if seed in echoes else half(seed)
        yield Examples._make(map(np.concatenate, zip(new, old, strict=True)))


def train_network(
    network: Network,
    scenes: Scenes,
    seeds: range,
    checkpoint: Path,
    log: Callable[[str], None],
    *,
    learning_rate: float,
    loss_weights: LossWeights = LossWeights(),  # noqa: B008
    bigram: StateBigram | None = None,
    cores: int = 1,
) -> None:
    """A step for each seed, from the checkpoint if there is one. With `bigram`, whole sequences count too."""
    optimisers, done, steps = _optimisers(network.train()), 0, len(seeds)
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for part, state in zip([network, *optimisers], states, strict=True):
            part.load_state_dict(state)  # type: ignore[attr-defined]
    compiled = torch.compile(loss_of) if steps >= _WORTH_COMPILING else loss_of
    weights, began = torch.tensor(loss_weights), time.monotonic()
    count = max(count for count in range(1, min(cores, _MOST_REPLICAS) + 1) if BATCH % (2 * count) == 0)
    replicas = Replicas(count, optimisers, tallies=len(weights) + len(network.counts))

    def work(rank: int) -> None:
        recent = []
        for step, batch in enumerate(_batches(scenes, seeds[done:], rank, count), done + 1):
            with torch.autocast("cpu", torch.bfloat16, enabled=quickest_floats() == torch.bfloat16):
                heard, labels = ([*map(torch.from_numpy, part)] for part in (batch.heard, batch.labels))
                losses = compiled(network, heard, *labels, bigram=bigram)
            (losses @ weights).backward()
            share = min(1, step / _WARM_UP, 0.01 + (1 - step / steps) / _DECAY_SHARE)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = learning_rate * share
            seen = torch.bincount(labels[0][labels[0] != UNKNOWN], minlength=len(network.counts))
            means = replicas.step(rank, torch.cat([losses.detach(), seen]), longest_gradient=2.0)
            network.counts += count * means[len(weights) :]
            recent.append(means[: len(weights)].clone())
            if step % _CHECKPOINT_STEPS == 0 or step == steps:
                if rank == 0:
                    unfinished = checkpoint.with_suffix(".part")
                    torch.save([step, network.state_dict(), *(one.state_dict() for one in optimisers)], unfinished)
                    unfinished.replace(checkpoint)
                    lately = " ".join(f"{loss:.3f}" for loss in torch.stack(recent).mean(dim=0))
                    log(f"step {step} of {steps}, {time.monotonic() - began:.0f} s: losses {lately}")
                recent.clear()

    replicas.run(work)
    network.eval()
