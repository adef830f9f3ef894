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
from carasr.training.front_end.network import KEPT_PRIOR, Network
from carasr.training.front_end.scenes import UNKNOWN, Examples, Scenes
from carasr.training.front_end.sequence import StateBigram

BATCH = 24
_WARM_UP = 100
_DECAY_SHARE = 0.62
_CHECKPOINT_STEPS = 100
_STEPS_AHEAD = 50
_WORTH_COMPILING = 1000
# Draws features toward their state's mean, so that they are Gaussian in fact and not only in their ratios.
_CENTRING = 0.002
_LOSS_WEIGHTS = (2, 1, 1.5, 0.5, 1, _CENTRING, 2)
# The search's own scale of log-likelihoods.
_ACOUSTIC_SCALE = 0.5
_inherited_scenes: Scenes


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


def _optimisers(network: Network, learning_rate: float) -> list[torch.optim.Optimizer]:
    layers = (network.lower, network.upper, network.gate, network.focus)
    matrices = [weights for layer in layers for weights in layer.parameters() if weights.ndim == 2]
    others = [weights for weights in network.parameters() if not any(weights is matrix for matrix in matrices)]
    return [
        Muon(matrices, lr=learning_rate, weight_decay=0.1),
        torch.optim.AdamW(others, lr=learning_rate, betas=(0.9, 0.98), weight_decay=0.01),
    ]


def _start_simulator(scenes: Scenes) -> None:
    global _inherited_scenes
    _inherited_scenes = scenes
    threadpool_limits(1, "blas")


def _simulate(seed: int) -> Examples:
    return _inherited_scenes.batch(BATCH, seed)


def _batches(scenes: Scenes, seeds: range) -> Iterator[Examples]:
    """Every core simulates and then every core trains, by turns, so that none waits for the slower job."""
    if torch.get_num_threads() == 1:
        yield from (scenes.batch(BATCH, seed) for seed in seeds)
        return
    # Forked processes share the speech, which fills gigabytes.
    with multiprocessing.get_context("fork").Pool(torch.get_num_threads(), _start_simulator, [scenes]) as pool:
        for first in range(0, len(seeds), _STEPS_AHEAD):
            yield from pool.map(_simulate, seeds[first : first + _STEPS_AHEAD], chunksize=1)


def train_network(
    network: Network,
    scenes: Scenes,
    seeds: range,
    checkpoint: Path,
    log: Callable[[str], None],
    *,
    learning_rate: float,
    bigram: StateBigram | None = None,
) -> None:
    """A step for each seed, from the checkpoint if there is one. With `bigram`, whole sequences count too."""
    optimisers, done, steps = _optimisers(network.train(), learning_rate), 0, len(seeds)
    if checkpoint.exists():
        done, *states = torch.load(checkpoint, weights_only=True)
        for part, state in zip([network, *optimisers], states, strict=True):
            part.load_state_dict(state)  # type: ignore[attr-defined]
    compiled = torch.compile(loss_of) if steps >= _WORTH_COMPILING else loss_of
    weights = torch.tensor(_LOSS_WEIGHTS)
    recent, began = [], time.monotonic()
    for step, batch in enumerate(_batches(scenes, seeds[done:]), done + 1):
        states = torch.from_numpy(batch.states[batch.states != UNKNOWN])
        network.counts += torch.bincount(states, minlength=len(network.counts))
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            heard, labels = ([*map(torch.from_numpy, part)] for part in (batch.heard, batch.labels))
            losses = compiled(network, heard, *labels, bigram=bigram)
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
