"""Giving a torch network the weights of a stored front end, so that training can go on from a model.

A stored matrix has its batch normalisation folded in. That is taken out again with the statistics of some scenes.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from carasr.features.causal import CausalFrontEnd
from carasr.features.network import Affine, Layer
from data_prep.networks.network import Head, Network, TorchLayer, scale_and_shift

# Where Muon's steps and its weight decay balance. Any size gives the same output, but sets the pace of learning.
_SETTLED_SIZE = 0.085


def adopt(network: Network, front_end: CausalFrontEnd, heard: Sequence[np.ndarray]) -> None:
    """Each layer and head takes the weights of the one in its place, if that has its shape. The others keep theirs."""
    for own, stored in _pairs(network.eval(), front_end):
        if isinstance(own, TorchLayer) and isinstance(stored, Layer):
            _adopt_layer(own, stored)
        elif isinstance(own, Head) and isinstance(stored, Affine):
            _adopt_head(own, stored)
    parts = [part for part in network.modules() if isinstance(part, TorchLayer | Head)]
    inputs: dict[nn.Module, Tensor] = {}
    hooks = [
        part.norm.register_forward_pre_hook(lambda norm, given: inputs.__setitem__(norm, given[0])) for part in parts
    ]
    with torch.no_grad():
        network(*map(torch.from_numpy, heard))
        for part, hook in zip(parts, hooks, strict=True):
            hook.remove()
            _renormalise(part, inputs[part.norm])


def _pairs(network: Network, front_end: CausalFrontEnd) -> list[tuple[nn.Module, Layer | Affine]]:
    foreground, tones = front_end.foreground, front_end.tones
    assert foreground
    return [
        *zip(network.lower, front_end.lower, strict=False),
        *zip(network.upper, front_end.upper, strict=False),
        *(zip(network.tones, (tones.layer, tones.head), strict=True) if network.tones and tones else ()),
        (network.endpoint_head, front_end.endpoint_head),
        (network.acoustic_head, front_end.acoustic_head),
        (network.voice_head, foreground.voice_head),
        (network.gate, foreground.gate),
        (network.gate_head, foreground.gate_head),
        (network.focus, foreground.focus),
    ]


def _tensors(affine: Affine) -> tuple[Tensor, Tensor]:
    return torch.tensor(affine.weights.T, dtype=torch.float32), torch.tensor(affine.bias, dtype=torch.float32)


def _set_norm(norm: nn.BatchNorm1d, scale: Tensor, shift: Tensor, mean: Tensor, variance: Tensor) -> None:
    """So that it gives scale x + shift for an input x."""
    weight = scale * torch.sqrt(variance + norm.eps)
    own = {"weight": weight, "bias": shift + scale * mean, "running_mean": mean, "running_var": variance}
    norm.load_state_dict(own, strict=False)


def _adopt_layer(own: TorchLayer, stored: Layer) -> None:
    weights, bias = _tensors(stored.first)
    if (own.shape, own.first.weight.shape) != (stored.shape, weights.shape):
        return
    sizes = weights.square().mean(dim=1).sqrt().clamp(min=1e-6) / _SETTLED_SIZE
    own.first.load_state_dict({"weight": weights / sizes[:, None]})
    _set_norm(own.norm, sizes, bias, torch.zeros_like(bias), torch.ones_like(bias))
    if own.second and stored.second:
        own.second.load_state_dict({"weight": _tensors(stored.second)[0]})


def _adopt_head(own: Head, stored: Affine) -> None:
    weights, bias = _tensors(stored)
    if own.linear.weight.shape == weights.shape:
        own.linear.load_state_dict({"weight": weights, "bias": bias})
        zeros = torch.zeros(weights.shape[1])
        _set_norm(own.norm, zeros + 1, zeros, zeros, zeros + 1)


def _renormalise(part: TorchLayer | Head, inputs: Tensor) -> None:
    """The part gives what it did, with these inputs' statistics in its normalisation."""
    (scale, shift), (variance, mean) = scale_and_shift(part.norm), torch.var_mean(inputs, dim=0)
    if isinstance(part, Head):
        # A head normalises first, so its matrix can take over the spread, as after training.
        weights, spread = part.linear.weight * scale, torch.sqrt(variance + part.norm.eps)
        bias = part.linear.bias + part.linear.weight @ shift + weights @ mean
        part.linear.load_state_dict({"weight": weights * spread, "bias": bias})
        scale, shift = 1 / spread, -mean / spread
    _set_norm(part.norm, scale, shift, mean, variance)
