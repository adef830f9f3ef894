"""The torch twin of `carasr.features.network`, with a Gaussian for each tied state on top."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from carasr.features.foreground import CUES, MEMORIES, Foreground, LevelTracker, relative_levels, running_means
from carasr.features.learned import BANDS, LearnedFrontEnd
from carasr.features.network import Affine, Layer, Shape
from carasr.features.pitch import PITCH_CUES, Tones
from carasr.units import Floats

WIDTH = 192
FEATURES = 64
#: These look 170 ms ahead in all, and the window 8 ms more.
LOWER = (
    Shape((-1, 0, 1, 2), 32, step=2, bands=4),
    Shape((-1, 0, 1), 32, bands=3),
    Shape((0,), WIDTH),
    *(Shape(offsets, 128, residual=True) for offsets in ((-1, 0, 1), (-2, 0, 2), (-4, 0, 3), (-9, 0, 1))),
)
UPPER = tuple(Shape((-2 * step, -step, 0), 224, residual=True) for step in (1, 2, 1, 2, 1))
GATE = Shape((-10, -4, 0), 48)
FOCUS = Shape((-3, 0, 5), 112, residual=True)
TONES = Shape((-8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8), 96)
# The root mean square at which Muon's steps and its weight decay hold a matrix.
_SETTLED_SIZE = 0.07


class Outputs(NamedTuple):
    """A row for each frame of each scene. All but the features are log-odds."""

    features: Tensor
    speech: Tensor
    voice_share: Tensor
    #: Two columns: by what came before, and in hindsight.
    nearest: Tensor


def _affine(weights: Tensor, bias: Tensor) -> Affine:
    return Affine(weights.detach().T.contiguous().numpy().copy(), bias.detach().numpy().copy())


def _scale_and_shift(norm: nn.BatchNorm1d) -> tuple[Tensor, Tensor]:
    assert norm.running_var is not None and norm.running_mean is not None
    scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
    return scale, norm.bias - scale * norm.running_mean


def _imitate(norm: nn.BatchNorm1d, scale: Tensor, shift: Tensor) -> None:
    """Have it give scale x + shift, with the statistics of the next batch that it sees."""

    def fit(_: nn.Module, inputs: tuple[Tensor]) -> None:
        norm.running_var, norm.running_mean = torch.var_mean(inputs[0], dim=0)
        norm.weight.copy_(scale * torch.sqrt(norm.running_var + norm.eps))
        norm.bias.copy_(shift + scale * norm.running_mean)
        hook.remove()

    hook = norm.register_forward_pre_hook(fit)


class TorchLayer(nn.Module):
    def __init__(self, shape: Shape, bands: int, channels: int) -> None:
        super().__init__()
        self.shape, self.span = shape, shape.bands or bands
        self.first = nn.Linear(self.span * len(shape.offsets) * channels, shape.outputs, bias=False)
        self.norm = nn.BatchNorm1d(shape.outputs)
        self.second = nn.Linear(shape.outputs, channels, bias=False) if shape.residual else None
        self.gives = shape.gives(bands, channels)

    def forward(self, frames: Tensor) -> Tensor:
        """(scenes, frames, bands, channels), in and out."""
        shape, (scenes, length, _, channels) = self.shape, frames.shape
        padded = nn.functional.pad(frames, (0, 0, 0, 0, shape.before, shape.after))
        if shape.bands:
            weights = self.first.weight.view(shape.outputs, self.span, -1, channels).permute(0, 3, 2, 1)
            hidden = nn.functional.conv2d(padded.permute(0, 3, 1, 2), weights, stride=(shape.step, 2)).permute(
                0, 2, 3, 1
            )
        else:
            taps = [padded.narrow(1, shape.before + offset, length) for offset in shape.offsets]
            hidden = self.first(torch.cat(taps, dim=3).view(scenes, length, 1, -1))
        hidden = torch.relu(self.norm(hidden.reshape(-1, shape.outputs))).view(hidden.shape)
        return hidden if self.second is None else frames + self.second(hidden)

    def export(self) -> Layer:
        scale, shift = _scale_and_shift(self.norm)
        second = None if self.second is None else _affine(self.second.weight, torch.zeros(self.gives[1]))
        return Layer(self.shape, _affine(scale[:, None] * self.first.weight, shift), second)

    def take(self, layer: Layer) -> None:
        weights = torch.tensor(layer.first.weights.T).float()
        scale = weights.square().mean(dim=1).sqrt() / _SETTLED_SIZE + 1e-9
        self.first.weight.copy_(weights / scale[:, None])
        _imitate(self.norm, scale, torch.tensor(layer.first.bias))
        if self.second and layer.second:
            self.second.weight.copy_(torch.tensor(layer.second.weights.T))


class Head(nn.Module):
    def __init__(self, outputs: int, inputs: int = WIDTH) -> None:
        super().__init__()
        self.norm, self.linear = nn.BatchNorm1d(inputs), nn.Linear(inputs, outputs)

    def forward(self, frames: Tensor) -> Tensor:
        return self.linear(self.norm(frames.reshape(-1, frames.shape[-1])))

    def export(self) -> Affine:
        scale, shift = _scale_and_shift(self.norm)
        return _affine(self.linear.weight * scale, self.linear.weight @ shift + self.linear.bias)

    def take(self, affine: Affine) -> None:
        """The norm is left to standardise, and the linear map takes the rest."""

        def fit(_: nn.Module, inputs: tuple[Tensor]) -> None:
            weights, (variance, mean) = torch.tensor(affine.weights.T), torch.var_mean(inputs[0], dim=0)
            self.norm.running_var, self.norm.running_mean = variance, mean
            self.linear.weight.copy_(weights * torch.sqrt(variance + self.norm.eps))
            self.linear.bias.copy_(weights @ mean + torch.tensor(affine.bias))
            hook.remove()

        hook = self.norm.register_forward_pre_hook(fit)


def _stack(shapes: Sequence[Shape], bands: int, channels: int) -> list[TorchLayer]:
    layers: list[TorchLayer] = []
    for shape in shapes:
        layers.append(TorchLayer(shape, *(layers[-1].gives if layers else (bands, channels))))
    return layers


@torch.compiler.disable
def _levels(coarse_spectra: Tensor, earlier_peaks: Tensor, voice_odds: Tensor) -> tuple[Tensor, Tensor]:
    """By the code that streams use, and so without gradients: so far, and in hindsight."""
    scenes = zip(earlier_peaks.numpy(), coarse_spectra.numpy(), voice_odds.detach().float().numpy(), strict=True)
    levels = [LevelTracker(earlier).push(coarse, odds) for earlier, coarse, odds in scenes]
    so_far, in_hindsight = (
        torch.from_numpy(np.stack([relative_levels(scene, hindsight=known) for scene in levels]))
        for known in (False, True)
    )
    return so_far, in_hindsight


@torch.compiler.disable
def _averaging(frames: int) -> Tensor:
    """The matrix that takes running means."""
    return torch.from_numpy(running_means(np.eye(frames, dtype=np.float32), np.zeros(frames), 0))


class Network(nn.Module):
    """Its state posteriors are those of unit Gaussians on its features, so the HMMs lose nothing by using them."""

    counts: Tensor

    def __init__(self, states: int, features: int = FEATURES, *, tonal: bool = False) -> None:
        super().__init__()
        self.lower, self.upper = nn.Sequential(*_stack(LOWER, BANDS, 2)), nn.Sequential(*_stack(UPPER, 1, WIDTH))
        self.endpoint_head, self.acoustic_head = Head(1), Head(features)
        self.gate, self.focus = TorchLayer(GATE, 1, WIDTH + CUES), TorchLayer(FOCUS, 1, WIDTH + CUES)
        self.voice_head, self.gate_head = Head(1 + MEMORIES), Head(1, GATE.outputs)
        self.means = nn.Parameter(0.1 * torch.randn(states, features))
        self.register_buffer("counts", torch.ones(states))
        self.tones = nn.Sequential(TorchLayer(TONES, 1, PITCH_CUES), Head(WIDTH, TONES.outputs)) if tonal else None

    def forward(self, inputs: Tensor, coarse_spectra: Tensor, earlier_peaks: Tensor, pitch: Tensor) -> Outputs:
        hidden = self.lower(inputs)
        voice = self.voice_head(hidden).view(*hidden.shape[:2], -1)
        levels, averaging = _levels(coarse_spectra, earlier_peaks, voice[..., 0]), _averaging(hidden.shape[1])
        memories = averaging @ torch.tanh(voice[..., 1:])
        so_far, in_hindsight = (torch.cat([hidden[:, :, 0], own, memories], dim=2)[:, :, None] for own in levels)
        focused = self.focus(in_hindsight)[..., :WIDTH]
        if self.tones:
            focused = focused + self.tones(pitch[:, :, None]).view(focused.shape)
        return Outputs(
            self.acoustic_head(self.upper(focused)),
            self.endpoint_head(hidden)[:, 0],
            voice[..., 0].reshape(-1),
            self.gate_head(self.gate(torch.cat([so_far, in_hindsight]))).view(2, -1).T,
        )

    @torch.no_grad()
    def take(self, front_end: LearnedFrontEnd, *heard: Tensor) -> None:
        """Start from a stored network, whose norms are folded into its weights. These typical inputs unfold them."""
        parts: list[tuple] = [
            *zip(self.lower, front_end.lower, strict=True),
            *zip(self.upper, front_end.upper, strict=True),
            (self.endpoint_head, front_end.endpoint_head),
            (self.acoustic_head, front_end.acoustic_head),
        ]
        if front_end.foreground:
            parts += [(getattr(self, name), part) for name, part in vars(front_end.foreground).items()]
        elif self.focus.second:
            self.focus.second.weight.zero_()
        if self.tones and front_end.tones:
            parts += zip(self.tones, vars(front_end.tones).values(), strict=True)
        elif self.tones:
            parts.append((self.tones[1], Affine(np.zeros((TONES.outputs, WIDTH), "f4"), np.zeros(WIDTH, "f4"))))
        for own, stored in parts:
            own.take(stored)
        self.eval()(*heard)

    def state_logits(self, features: Tensor) -> Tensor:
        """log prior - |z - mu|^2 / 2, but for the term |z|^2 / 2 that all states share."""
        offsets = torch.log(self.counts / self.counts.sum()) - 0.5 * self.means.square().sum(dim=1)
        return (features @ self.means.T).float() + offsets

    def export(self, filters: Floats) -> LearnedFrontEnd:
        lower, upper = (tuple(layer.export() for layer in stack) for stack in (self.lower, self.upper))  # type: ignore[operator]
        heads = self.endpoint_head.export(), self.acoustic_head.export()
        foreground = Foreground(
            self.voice_head.export(), self.gate.export(), self.gate_head.export(), self.focus.export()
        )
        tones = Tones(*(part.export() for part in self.tones)) if self.tones else None  # type: ignore[operator]
        return LearnedFrontEnd(filters, lower, upper, *heads, foreground, tones)
