"""A small convolutional network that streams, and needs no torch."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carasr.features.framing import Context
from carasr.features.products import Packed, add_product, pack, rectified_product, row_products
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

    @cached_property
    def taps(self) -> Ints:
        return self.before + np.array(self.offsets, np.int64)

    @cached_property
    def after(self) -> int:
        return max(self.offsets) - self.step + 1

    def gives(self, bands: int, channels: int) -> tuple[int, int]:
        """The bands and channels of the output, for those of the input."""
        return (bands - (self.bands or bands)) // 2 + 1, channels if self.residual else self.outputs


@dataclass(frozen=True, eq=False)
class Affine:
    weights: Floats
    bias: Floats

    def __call__(self, rows: Floats) -> Floats:
        result = rows @ self.weights
        result += self.bias
        return result

    def by_rows(self, rows: Floats) -> Floats:
        """The same to the last bit however the rows come in blocks, as the input of a layer must be."""
        return row_products(np.ascontiguousarray(rows, np.float32), self._columns) + self.bias

    @cached_property
    def _columns(self) -> Floats:
        return np.ascontiguousarray(self.weights.T, np.float32)

    def arrays(self, name: str) -> Arrays:
        return {f"{name}.weights": self.weights.astype(np.float16), f"{name}.bias": self.bias.astype(np.float32)}

    @classmethod
    def load(cls, arrays: Arrays, name: str, kind: type = np.float32) -> "Affine":
        return cls(np.ascontiguousarray(arrays[f"{name}.weights"], kind), arrays[f"{name}.bias"])


@dataclass(frozen=True, eq=False)
class Layer:
    """y = relu(W [x(t + offset) ...] + b), or with a residual x(t) + V y + c. W's rows go by band, offset, channel."""

    shape: Shape
    first: Affine
    second: Affine | None

    def apply(self, padded: Floats, count: int) -> Floats:
        """(frames with margins, bands, channels) to (count, bands, channels)."""
        shape, (length, bands, channels) = self.shape, padded.shape
        first, *second = self._packed.get((bands, channels)) or self._pack(bands, channels)
        frames, size = padded.reshape(length, bands * channels), (count, shape.gives(bands, channels)[0])
        hidden = rectified_product(frames, shape.taps, shape.step, 2 * channels, first, size)
        if not second:
            return hidden
        result = padded[shape.before : shape.before + count].astype(np.float32, order="C")
        add_product(result, hidden[:, 0], second[0])
        return result

    @cached_property
    def _packed(self) -> dict[tuple[int, int], list[Packed]]:
        return {}

    def _pack(self, bands: int, channels: int) -> list[Packed]:
        taps, outputs = len(self.shape.offsets), self.shape.outputs
        by_tap = self.first.weights.reshape(-1, taps, channels, outputs).swapaxes(0, 1).reshape(taps, -1, outputs)
        packed = [pack(by_tap, self.first.bias, bands * channels)]
        packed += [pack(self.second.weights[None], self.second.bias, outputs)] if self.second else []
        return self._packed.setdefault((bands, channels), packed)

    def __reduce__(self) -> tuple[type, tuple]:
        # The packed weights suit this processor, and a cluster's workers may have another.
        return Layer, (self.shape, self.first, self.second)

    def check(self, bands: int, channels: int) -> None:
        """The products do not check their bounds, so the weights must fit the shape and this input."""
        shape, matrices = self.shape, [self.first, *filter(None, [self.second])]
        sizes = [((shape.bands or bands) * len(shape.offsets) * channels, shape.outputs), (shape.outputs, channels)]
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

    def outputs(self, frames: Floats, *, last: bool) -> Floats:
        for layer, context in self._stages:
            frames = layer.apply(*context.padded(frames, last=last, step=layer.shape.step))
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
            Affine.load(arrays, f"{name}.{index}.first", np.float16),
            Affine.load(arrays, f"{name}.{index}.second", np.float16) if shape["residual"] else None,
        )
        for index, shape in enumerate(shapes)
    )


def check_layers(layers: Sequence[Layer], bands: int, channels: int) -> tuple[int, int]:
    """Raise ValueError unless the layers take these bands and channels. Return those that they give."""
    for layer in layers:
        layer.check(bands, channels)
        bands, channels = layer.shape.gives(bands, channels)
    return bands, channels
