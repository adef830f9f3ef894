"""A small convolutional network that streams, and needs no torch."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from carasr.features.framing import Context
from carasr.features.products import add_product, pack, rectified_product
from carasr.units import Arrays, Floats, Ints


@dataclass(frozen=True)
class Shape:
    """Which frames and bands a layer reads. The trainer builds its torch twin from the same shapes."""

    offsets: tuple[int, ...]
    outputs: int
    #: Input frames for each output frame.
    step: int = 1
    #: Neighbouring bands that are read together, two bands apart from one output to the next; 0 for all at once.
    bands: int = 0
    #: A second matrix maps the outputs back, and they are added to the input.
    residual: bool = False

    @cached_property
    def before(self) -> int:
        return -min(self.offsets)

    @property
    def after(self) -> int:
        return max(self.offsets) - self.step + 1

    def gives(self, bands: int, channels: int) -> tuple[int, int]:
        """The bands and channels of the output, for those of the input."""
        return (bands - (self.bands or bands)) // 2 + 1, channels if self.residual else self.outputs


@lru_cache(32)
def _rows(count: int, frame_stride: int, positions: int, position_stride: int) -> Ints:
    """How far the inputs of each output frame and position lie from those of the first."""
    return np.add.outer(frame_stride * np.arange(count), position_stride * np.arange(positions)).ravel()


@cache
def _columns(shape: Shape, bands: int, channels: int) -> Ints:
    """Where the inputs of the first output lie in the flat frames, by band, then offset, then channel."""
    band, offset, channel = np.ix_(range(shape.bands or bands), shape.offsets, range(channels))
    return (((shape.before + offset) * bands + band) * channels + channel).ravel()


@dataclass(frozen=True, eq=False)
class Affine:
    weights: Floats
    bias: Floats

    def __call__(self, rows: Floats) -> Floats:
        result = rows @ self.weights
        result += self.bias
        return result

    @cached_property
    def panels(self) -> Floats:
        return pack(self.weights, self.bias)

    def __reduce__(self) -> tuple[type, tuple[Floats, Floats]]:
        # The panels suit this processor, and a cluster's workers may have another.
        return Affine, (self.weights, self.bias)

    def arrays(self, name: str) -> Arrays:
        return {f"{name}.weights": self.weights.astype(np.float16), f"{name}.bias": self.bias.astype(np.float32)}

    @classmethod
    def load(cls, arrays: Arrays, name: str) -> "Affine":
        return cls(np.ascontiguousarray(arrays[f"{name}.weights"], np.float32), arrays[f"{name}.bias"])


@dataclass(frozen=True, eq=False)
class Layer:
    """y = relu(W [x(t + offset) ...] + b), or with a residual x(t) + V y + c."""

    shape: Shape
    first: Affine
    second: Affine | None

    def apply(self, padded: Floats, count: int) -> Floats:
        """(frames with margins, bands, channels) to (count, bands, channels)."""
        shape, (_, bands, channels) = self.shape, padded.shape
        positions = shape.gives(bands, channels)[0]
        rows, columns = (
            _rows(count, shape.step * bands * channels, positions, 2 * channels),
            _columns(shape, bands, channels),
        )
        hidden = rectified_product(padded, rows, columns, self.first.panels, shape.outputs)
        if self.second is None:
            return hidden.reshape(count, positions, shape.outputs)
        result = padded[shape.before : shape.before + count].astype(np.float32)
        add_product(result[:, 0], hidden, self.second.panels)
        return result

    def check(self, bands: int, channels: int) -> None:
        """The products do not check their bounds, so the weights must fit the shape and this input."""
        shape, matrices = self.shape, [self.first, *filter(None, [self.second])]
        sizes = [(len(_columns(shape, bands, channels)), shape.outputs), (shape.outputs, channels)]
        fits = all(
            (m.weights.shape, m.bias.shape) == (size, size[1:]) for m, size in zip(matrices, sizes, strict=False)
        )
        in_reach = 0 <= shape.bands <= bands and shape.step > 0 and min(shape.before, shape.after) >= 0
        if not fits or not in_reach or (shape.residual and (bands, shape.step) != (1, 1)):
            raise ValueError("a layer of the network does not fit its shape")


class LayerStream:
    """Runs layers over frames as they come. Before the start and after the end each layer sees zeros."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._stages = [(layer, Context(layer.shape.before, layer.shape.after, repeat_edges=False)) for layer in layers]

    def push(self, frames: Floats, *, last: bool) -> Floats:
        for layer, context in self._stages:
            frames = layer.apply(*context.push(frames, last=last, step=layer.shape.step))
        return frames


def store_layers(layers: Sequence[Layer], name: str) -> tuple[list[dict[str, Any]], Arrays]:
    arrays: Arrays = {}
    for index, layer in enumerate(layers):
        arrays |= layer.first.arrays(f"{name}.{index}.first")
        if layer.second:
            arrays |= layer.second.arrays(f"{name}.{index}.second")
    return [asdict(layer.shape) for layer in layers], arrays


def load_layers(shapes: list[dict[str, Any]], arrays: Arrays, name: str) -> tuple[Layer, ...]:
    return tuple(
        Layer(
            Shape(**{**shape, "offsets": tuple(shape["offsets"])}),
            Affine.load(arrays, f"{name}.{index}.first"),
            Affine.load(arrays, f"{name}.{index}.second") if shape["residual"] else None,
        )
        for index, shape in enumerate(shapes)
    )


def check_layers(layers: Sequence[Layer], bands: int, channels: int) -> tuple[int, int]:
    """Raise ValueError unless the layers take these bands and channels. Return those that they give."""
    for layer in layers:
        layer.check(bands, channels)
        bands, channels = layer.shape.gives(bands, channels)
    return bands, channels
