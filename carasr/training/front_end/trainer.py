"""The training loop: every step hears scenes that are simulated for it alone."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor
from torch.nn import functional

from carasr.training.front_end.muon import Muon
from carasr.training.front_end.network import Network
from carasr.training.front_end.scenes import Scene, Scenes

BATCH = 24
_WARM_UP = 100
_DECAY_SHARE = 0.7
_CHECKPOINT_STEPS = 250
_STEPS_AHEAD = 50
# Draws features toward their state's mean, so that they are Gaussian in fact and not only in their ratios.
_CENTRING = 0.002

_inherited_scenes: Scenes


def loss_of(network: Network, inputs: Tensor, states: Tensor, speech: Tensor) -> Tensor:
    """The cross-entropies of the states and of speech, and the features' squared distance from their means."""
    odds, features = network(inputs)
    return torch.stack(
        [
            functional.cross_entropy(network.state_logits(features), states),
            functional.binary_cross_entropy_with_logits(odds.float(), speech.float()),
            (features.float() - network.means[states].detach()).square().sum(dim=1).mean(),
        ]
    )


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    matrices = [
        weights for stack in (network.lower, network.upper) for weights in stack.parameters() if weights.ndim == 2
    ]
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    return [
        Muon(matrices, lr=3e-3, weight_decay=0.1),
        torch.optim.AdamW(others, lr=3e-3, betas=(0.9, 0.98), weight_decay=0.01),
    ]


def _start_simulator(scenes: Scenes) -> None:
    global _inherited_scenes
    _inherited_scenes = scenes
    threadpool_limits(1, "blas")


def _simulate(seed: int) -> Scene:
    return _inherited_scenes.batch(BATCH, seed)


def _batches(scenes: Scenes, seeds: range) -> Iterator[Scene]:
    """Every core simulates and then every core trains, by turns, so that none waits for the slower job."""
    # Forked processes share the speech, which fills gigabytes.
    with multiprocessing.get_context("fork").Pool(torch.get_num_threads(), _start_simulator, [scenes]) as pool:
        for first in range(0, len(seeds), _STEPS_AHEAD):
            yield from pool.map(_simulate, seeds[first : first + _STEPS_AHEAD], chunksize=1)


def train_network(network: Network, scenes: Scenes, seeds: range, checkpoint: Path, log: Callable[[str], None]) -> None:
    """A step for each seed, from the checkpoint if there is one."""
    optimisers, done, steps = _optimisers(network.train()), 0, len(seeds)
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for part, state in zip([network, *optimisers], states, strict=True):
            part.load_state_dict(state)  # type: ignore[attr-defined]
    compiled, weights = torch.compile(loss_of), torch.tensor([1, 1.5, _CENTRING])
    recent, began = [], time.monotonic()
    for step, batch in enumerate(_batches(scenes, seeds[done:]), done + 1):
        inputs, states, speech = (torch.from_numpy(column) for column in batch)
        network.counts += torch.bincount(states.ravel(), minlength=len(network.counts))
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            losses = compiled(network, inputs, states.ravel().long(), speech.ravel())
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
