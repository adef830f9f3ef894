"""The torch twin of `carasr.features.causal`, with a Gaussian for each tied state on top."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from carasr.features.causal import CausalFrontEnd
from carasr.features.foreground import CUES, MEMORIES, Foreground, LevelTracker, relative_levels, running_means
from carasr.features.learned import BANDS
from carasr.features.network import Affine, Layer, Shape
from carasr.features.pitch import PITCH_CUES, Tones
from carasr.units import Floats
from data_prep.networks.states import FEATURES, UnderGaussians

GATE = Shape((-10, -4, 0), 48)
FOCUS = Shape((-6, -2, 0), 112, residual=True)
TONES = Shape((-16, -13, -11, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0), 96)


@dataclass(frozen=True)
class Architecture:
    """The lower layers run all the time, so a larger network grows in the upper ones, which hear only speech."""

    width: int = 192
    upper_layers: int = 5
    upper_outputs: int = 224

    @property
    def lower(self) -> tuple[Shape, ...]:
        """These look 110 ms ahead in all, and the window 8 ms more."""
        return (
            Shape((-1, 0, 1, 2), 32, step=2, bands=4),
            Shape((-1, 0, 1), 32, bands=3),
            Shape((0,), self.width),
            *(Shape(offsets, 128, residual=True) for offsets in ((-1, 0, 1), (-2, 0, 1), (-4, 0, 2), (-9, -2, 0))),
        )

    @property
    def upper(self) -> tuple[Shape, ...]:
        steps = (1 + layer % 2 for layer in range(self.upper_layers))
        return tuple(Shape((-2 * step, -step, 0), self.upper_outputs, residual=True) for step in steps)


class Outputs(NamedTuple):
    """A row for each frame of each scene. The last three are log-odds."""

    features: Tensor
    speech: Tensor
    voice_share: Tensor
    #: Two columns: by what came before, and in hindsight.
    nearest: Tensor


def _affine(weights: Tensor, bias: Tensor) -> Affine:
    return Affine(weights.detach().T.contiguous().numpy().copy(), bias.detach().numpy().copy())


def scale_and_shift(norm: nn.BatchNorm1d) -> tuple[Tensor, Tensor]:
    assert norm.running_var is not None and norm.running_mean is not None
    scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
    return scale, norm.bias - scale * norm.running_mean


class TorchLayer(nn.Module):
    def __init__(self, shape: Shape, bands: int, channels: int) -> None:
        super().__init__()
        self.shape, self.span = shape, shape.bands or bands
        self.first = nn.Linear(self.span * len(shape.offsets) * channels, shape.outputs, bias=False)
        self.norm = nn.BatchNorm1d(shape.outputs)
        self.second = nn.Linear(shape.outputs, channels, bias=False) if shape.residual else None
        self.gives = shape.gives(bands, channels)
        # Read here, since torch cannot compile through a cached property, and would leave the whole layer as it is.
        self.before, self.after = shape.before, shape.after

    def forward(self, frames: Tensor) -> Tensor:
        """(scenes, frames, bands, channels), in and out."""
        shape, (scenes, length, _, channels) = self.shape, frames.shape
        padded = nn.functional.pad(frames, (0, 0, 0, 0, self.before, self.after))
        if shape.bands:
            weights = self.first.weight.view(shape.outputs, self.span, -1, channels).permute(0, 3, 2, 1)
            hidden = nn.functional.conv2d(padded.permute(0, 3, 1, 2), weights, stride=(shape.step, 2)).permute(
                0, 2, 3, 1
            )
        else:
            taps = [padded.narrow(1, self.before + offset, length) for offset in shape.offsets]
            hidden = self.first(torch.cat(taps, dim=3).view(scenes, length, 1, -1))
        hidden = torch.relu(self.norm(hidden.reshape(-1, shape.outputs))).view(hidden.shape)
        return hidden if self.second is None else frames + self.second(hidden)

    def export(self) -> Layer:
        scale, shift = scale_and_shift(self.norm)
        second = None if self.second is None else _affine(self.second.weight, torch.zeros(self.gives[1]))
        return Layer(self.shape, _affine(scale[:, None] * self.first.weight, shift), second)


class Head(nn.Module):
    def __init__(self, outputs: int, inputs: int) -> None:
        super().__init__()
        self.norm, self.linear = nn.BatchNorm1d(inputs), nn.Linear(inputs, outputs)

    def forward(self, frames: Tensor) -> Tensor:
        return self.linear(self.norm(frames.reshape(-1, frames.shape[-1])))

    def export(self) -> Affine:
        scale, shift = scale_and_shift(self.norm)
        return _affine(self.linear.weight * scale, self.linear.weight @ shift + self.linear.bias)


def stack(shapes: Sequence[Shape], bands: int, channels: int) -> list[TorchLayer]:
    layers: list[TorchLayer] = []
    for shape in shapes:
        layers.append(TorchLayer(shape, *(layers[-1].gives if layers else (bands, channels))))
    return layers


@torch.compiler.disable
def _levels(coarse_spectra: Tensor, earlier_peaks: Tensor, voice_odds: Tensor) -> tuple[Tensor, Tensor]:
    """By the code that streams use, and so without gradients: so far, and in hindsight."""
    scenes = zip(earlier_peaks.numpy(), coarse_spectra.numpy(), voice_odds.detach().float().numpy(), strict=True)
    levels = [LevelTracker(earlier).levels(coarse, odds) for earlier, coarse, odds in scenes]
    so_far, in_hindsight = (
        torch.from_numpy(np.stack([relative_levels(scene, hindsight=known) for scene in levels]))
        for known in (False, True)
    )
    return so_far, in_hindsight


@torch.compiler.disable
def _averaging(frames: int) -> Tensor:
    """The matrix that takes running means."""
    return torch.from_numpy(running_means(np.eye(frames, dtype=np.float32), np.zeros(frames), 0))


class Network(UnderGaussians):
    def __init__(self, states: int, architecture: Architecture, *, tonal: bool = False) -> None:
        super().__init__(states)
        width = architecture.width
        self.lower = nn.Sequential(*stack(architecture.lower, BANDS, 2))
        self.upper = nn.ModuleList(stack(architecture.upper, 1, width))
        self.endpoint_head, self.acoustic_head = Head(1, width), Head(FEATURES, width)
        self.gate, self.focus = TorchLayer(GATE, 1, width + CUES), TorchLayer(FOCUS, 1, width + CUES)
        self.voice_head, self.gate_head = Head(1 + MEMORIES, width), Head(1, GATE.outputs)
        self.tones = nn.Sequential(TorchLayer(TONES, 1, PITCH_CUES), Head(width, TONES.outputs)) if tonal else None

    def forward(self, inputs: Tensor, coarse_spectra: Tensor, earlier_peaks: Tensor, pitch: Tensor) -> Outputs:
        hidden = self.lower(inputs)
        voice = self.voice_head(hidden).view(*hidden.shape[:2], -1)
        levels, averaging = _levels(coarse_spectra, earlier_peaks, voice[..., 0]), _averaging(hidden.shape[1])
        memories = averaging @ torch.tanh(voice[..., 1:])
        so_far, in_hindsight = (torch.cat([hidden[:, :, 0], own, memories], dim=2)[:, :, None] for own in levels)
        upper = self.focus(so_far)[..., :-CUES]
        if self.tones:
            upper = upper + self.tones(pitch[:, :, None]).view(hidden.shape)
        for layer in self.upper:
            upper = layer(upper)
        return Outputs(
            self.acoustic_head(upper),
            self.endpoint_head(hidden)[:, 0],
            voice[..., 0].reshape(-1),
            self.gate_head(self.gate(torch.cat([so_far, in_hindsight]))).view(2, -1).T,
        )

    def export(self, filters: Floats) -> CausalFrontEnd:
        lower, upper = (tuple(layer.export() for layer in own) for own in (self.lower, self.upper))  # type: ignore[operator]
        heads = self.endpoint_head.export(), self.acoustic_head.export()
        foreground = Foreground(
            self.voice_head.export(), self.gate.export(), self.gate_head.export(), self.focus.export()
        )
        tones = Tones(*(part.export() for part in self.tones)) if self.tones else None  # type: ignore[operator]
        return CausalFrontEnd(filters, lower, upper, *heads, foreground, tones)
