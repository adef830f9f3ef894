"""The training loop: half the scenes of every step are new."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from data_prep.networks.muon import Muon
from data_prep.networks.network import Network
from data_prep.networks.precision import quickest_floats
from data_prep.networks.replicas import Replicas
from data_prep.networks.sequence import StateBigram
from data_prep.scenes.scenes import UNKNOWN, Examples, Scenes

BATCH = 24
_WARM_UP = 100
_DECAY_SHARE = 0.62
CHECKPOINT_STEPS = 100
# Each normalises by its own share of the batch, which should be a few scenes.
_MOST_REPLICAS = 6
_ECHO_STEPS = 500
WORTH_COMPILING = 1000


class LossWeights(NamedTuple):
    """In the order of `loss_of`."""

    sequence: float = 2
    states: float = 1
    #: Draws features toward their state's mean, so that they are Gaussian in fact and not only in their ratios.
    centring: float = 0.002
    speech: float = 1.5
    voice_share: float = 0.5
    nearest: float = 1


def _binary_loss(odds: Tensor, labels: Tensor) -> Tensor:
    targets = labels.reshape(odds.shape).float()
    return functional.binary_cross_entropy_with_logits(odds.float(), targets.clamp(min=0), (targets != UNKNOWN).float())


def loss_of(
    network: Network, heard: Sequence[Tensor], states: Tensor, *labels: Tensor, bigram: StateBigram | None = None
) -> Tensor:
    """Those of the states, and the cross-entropies of three more kinds of label."""
    features, *odds = network(*heard)
    binary = (_binary_loss(*pair) for pair in zip(odds, labels, strict=True))
    return torch.stack([*network.state_losses(features, states, bigram), *binary])


def optimisers_for(network: nn.Module, hidden: Sequence[nn.Module]) -> list[torch.optim.Optimizer]:
    """Muon for the matrices of the `hidden` layers, and AdamW for the rest."""
    matrices = [weights for layer in hidden for weights in layer.parameters() if weights.ndim == 2]
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    return [Muon(matrices, lr=0, weight_decay=0.1), torch.optim.AdamW(others, 0, (0.9, 0.98), weight_decay=0.01)]


def schedule(optimisers: Sequence[torch.optim.Optimizer], peak: float, step: int, steps: int) -> None:
    """The learning rate rises, holds, and falls."""
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = peak * min(1, step / _WARM_UP, 0.01 + (1 - step / steps) / _DECAY_SHARE)


def save_checkpoint(path: Path, step: int, parts: Sequence[nn.Module | torch.optim.Optimizer]) -> None:
    torch.save([step, *(part.state_dict() for part in parts)], unfinished := path.with_suffix(".part"))
    unfinished.replace(path)


def resume(path: Path, parts: Sequence[nn.Module | torch.optim.Optimizer]) -> int:
    """The steps that are done."""
    if not path.exists():
        return 0
    done, *states = torch.load(path, weights_only=True)
    for part, state in zip(parts, states, strict=True):
        part.load_state_dict(state)
    return done


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """After a step that changes nothing, so that they have their state before the replicas part."""
    optimisers = optimisers_for(network, (network.lower, network.upper, network.gate, network.focus))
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
    optimisers, steps = _optimisers(network.train()), len(seeds)
    done = resume(checkpoint, [network, *optimisers])
    compiled = torch.compile(loss_of) if steps >= WORTH_COMPILING else loss_of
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
            schedule(optimisers, learning_rate, step, steps)
            seen = torch.bincount(labels[0][labels[0] != UNKNOWN], minlength=len(network.counts))
            means = replicas.step(rank, torch.cat([losses.detach(), seen]), longest_gradient=2.0)
            network.counts += count * means[len(weights) :]
            recent.append(means[: len(weights)].clone())
            if step % CHECKPOINT_STEPS == 0 or step == steps:
                if rank == 0:
                    save_checkpoint(checkpoint, step, [network, *optimisers])
                    lately = " ".join(f"{loss:.3f}" for loss in torch.stack(recent).mean(dim=0))
                    log(f"step {step} of {steps}, {time.monotonic() - began:.0f} s: losses {lately}")
                recent.clear()

    replicas.run(work)
    network.eval()
