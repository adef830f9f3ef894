"""The training loop: every step hears scenes that are simulated for it alone."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor
from torch.nn import functional

from carasr.training.front_end.muon import Muon
from carasr.training.front_end.network import Network
from carasr.training.front_end.scenes import UNKNOWN, Scene, Scenes

BATCH = 24
_WARM_UP = 100
_DECAY_SHARE = 0.62
_CHECKPOINT_STEPS = 250
_STEPS_AHEAD = 50
# Draws features toward their state's mean, so that they are Gaussian in fact and not only in their ratios.
_CENTRING = 0.002
# The teacher's share of the target, in frames that it teaches.
_TAUGHT_SHARE = 0.5
_LOSS_WEIGHTS = (1, 1.5, 0.5, 1, _CENTRING)

#: The scenes for each step, by its seed.
Curriculum = Callable[[int], Scenes]
_inherited_curriculum: Curriculum


def _binary_loss(odds: Tensor, labels: Tensor) -> Tensor:
    targets = labels.reshape(odds.shape).float()
    return functional.binary_cross_entropy_with_logits(odds.float(), targets.clamp(min=0), (targets != UNKNOWN).float())


def _state_loss(network: Network, features: Tensor, states: Tensor, taught: Tensor) -> Tensor:
    """Against the labels, mixed with the teacher's posteriors. Both networks' features have the same means."""
    log_posteriors, known = network.state_logits(features).log_softmax(dim=1), states != UNKNOWN
    losses = functional.nll_loss(log_posteriors, states, ignore_index=UNKNOWN, reduction="none")
    if taught.shape[-1]:
        taught = taught.view(features.shape)
        soft = -(network.state_logits(taught).softmax(dim=1).detach() * log_posteriors).sum(dim=1)
        losses = losses + _TAUGHT_SHARE * (taught.any(dim=1) & known) * (soft - losses)
    return losses.sum() / known.sum()


def loss_of(network: Network, heard: Sequence[Tensor], states: Tensor, *labels: Tensor) -> Tensor:
    """The cross-entropies of a scene's four kinds of label, and the features' squared distance from their means."""
    (features, *odds), states = network(*heard), states.ravel().long()
    distances = (features.float() - network.means[states].detach()).square().sum(dim=1)
    return torch.stack(
        [
            _state_loss(network, features, states, labels[-1]),
            *(_binary_loss(*pair) for pair in zip(odds, labels[:-1], strict=True)),
            (distances * (states != UNKNOWN)).mean(),
        ]
    )


def _optimisers(network: Network, learning_rate: float) -> list[torch.optim.Optimizer]:
    layers = (network.lower, network.upper, network.gate, network.focus)
    matrices = [weights for layer in layers for weights in layer.parameters() if weights.ndim == 2]
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    return [
        Muon(matrices, lr=learning_rate, weight_decay=0.1),
        torch.optim.AdamW(others, lr=learning_rate, betas=(0.9, 0.98), weight_decay=0.01),
    ]


def _start_simulator(curriculum: Curriculum) -> None:
    global _inherited_curriculum
    _inherited_curriculum = curriculum
    threadpool_limits(1, "blas")


def _simulate(seed: int) -> Scene:
    return _inherited_curriculum(seed).batch(BATCH, seed)


def _batches(curriculum: Curriculum, seeds: range) -> Iterator[Scene]:
    """Every core simulates and then every core trains, by turns, so that none waits for the slower job."""
    if torch.get_num_threads() == 1:
        yield from (curriculum(seed).batch(BATCH, seed) for seed in seeds)
        return
    # Forked processes share the speech, which fills gigabytes.
    with multiprocessing.get_context("fork").Pool(torch.get_num_threads(), _start_simulator, [curriculum]) as pool:
        for first in range(0, len(seeds), _STEPS_AHEAD):
            yield from pool.map(_simulate, seeds[first : first + _STEPS_AHEAD], chunksize=1)


def train_network(
    network: Network,
    curriculum: Curriculum,
    seeds: range,
    checkpoint: Path,
    log: Callable[[str], None],
    *,
    learning_rate: float,
) -> None:
    """A step for each seed, from the checkpoint if there is one."""
    optimisers, done, steps = _optimisers(network.train(), learning_rate), 0, len(seeds)
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for part, state in zip([network, *optimisers], states, strict=True):
            part.load_state_dict(state)  # type: ignore[attr-defined]
    compiled, weights = torch.compile(loss_of), torch.tensor(_LOSS_WEIGHTS)
    recent, began = [], time.monotonic()
    for step, batch in enumerate(_batches(curriculum, seeds[done:]), done + 1):
        states = torch.from_numpy(batch.states[batch.states != UNKNOWN])
        network.counts += torch.bincount(states, minlength=len(network.counts))
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            losses = compiled(network, [*map(torch.from_numpy, batch.heard)], *map(torch.from_numpy, batch.labels))
        (losses @ weights).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser in optimisers:
            share = min(1, step / _WARM_UP, 0.01 + (1 - step / steps) / _DECAY_SHARE)
            optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * share
            optimiser.step()
            optimiser.zero_grad()
        recent.append(losses.detach())
        if step % _CHECKPOINT_STEPS == 0 or step == steps:
            torch.save(
                [step, network.state_dict(), *(o.state_dict() for o in optimisers)], checkpoint.with_suffix(".part")
            )
            checkpoint.with_suffix(".part").replace(checkpoint)
            means = torch.stack(recent).mean(dim=0).numpy()
            log(f"step {step} of {steps}, {time.monotonic() - began:.0f} s: losses {means}")
            recent.clear()
    network.eval()
