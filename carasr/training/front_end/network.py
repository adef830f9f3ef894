"""The torch twin of `carasr.features.network`, with a Gaussian for each tied state on top."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from carasr.features.learned import BANDS, LearnedFrontEnd
from carasr.features.network import Affine, Layer, Shape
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


def _affine(weights: Tensor, bias: Tensor) -> Affine:
    return Affine(weights.detach().T.contiguous().numpy().copy(), bias.detach().numpy().copy())


def _scale_and_shift(norm: nn.BatchNorm1d) -> tuple[Tensor, Tensor]:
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


class Head(nn.Module):
    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.norm, self.linear = nn.BatchNorm1d(WIDTH), nn.Linear(WIDTH, outputs)

    def forward(self, frames: Tensor) -> Tensor:
        return self.linear(self.norm(frames.reshape(-1, WIDTH)))

    def export(self) -> Affine:
        scale, shift = _scale_and_shift(self.norm)
        return _affine(self.linear.weight * scale, self.linear.weight @ shift + self.linear.bias)


def _stack(shapes: Sequence[Shape], bands: int, channels: int) -> list[TorchLayer]:
    layers: list[TorchLayer] = []
    for shape in shapes:
        layers.append(TorchLayer(shape, *(layers[-1].gives if layers else (bands, channels))))
    return layers


class Network(nn.Module):
    """Its state posteriors are those of unit Gaussians on its features, so the HMMs lose nothing by using them."""

    counts: Tensor

    def __init__(self, states: int) -> None:
        super().__init__()
        self.lower, self.upper = nn.Sequential(*_stack(LOWER, BANDS, 2)), nn.Sequential(*_stack(UPPER, 1, WIDTH))
        self.endpoint_head, self.acoustic_head = Head(1), Head(FEATURES)
        self.means = nn.Parameter(0.1 * torch.randn(states, FEATURES))
        self.register_buffer("counts", torch.ones(states))

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Each frame's log-odds of speech, and its features."""
        hidden = self.lower(inputs)
        return self.endpoint_head(hidden)[:, 0], self.acoustic_head(self.upper(hidden))

    def state_logits(self, features: Tensor) -> Tensor:
        """log prior - |z - mu|^2 / 2, but for the term |z|^2 / 2 that all states share."""
        offsets = torch.log(self.counts / self.counts.sum()) - 0.5 * self.means.square().sum(dim=1)
        return (features @ self.means.T).float() + offsets

    def export(self, filters: Floats) -> LearnedFrontEnd:
        lower, upper = (tuple(layer.export() for layer in stack) for stack in (self.lower, self.upper))  # type: ignore[operator]
        return LearnedFrontEnd(filters, lower, upper, self.endpoint_head.export(), self.acoustic_head.export())
