"""A small convolutional network that streams, in numpy alone."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carasr.features.framing import Context
from carasr.kernels import kernel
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
    def starts(self) -> Ints:
        return self.before + np.array(self.offsets)

    @cached_property
    def before(self) -> int:
        return -min(self.offsets)

    @property
    def after(self) -> int:
        return max(self.offsets) - self.step + 1


@kernel
def _splice(padded: Floats, starts: Ints, step: int, span: int, positions: int, spliced: Floats) -> None:
    """Fill a row for each output frame and position, by band, then offset, then channel."""
    _, bands, channels = padded.shape
    source, target, at = padded.ravel(), spliced.ravel(), np.uint64(0)
    for t in range(len(spliced) // positions):
        for position in range(positions):
            for band in range(2 * position, 2 * position + span):
                for start in starts:
                    # Unsigned indices need no check for counting from the end, so this loop vectorises.
                    first = np.uint64(((t * step + start) * bands + band) * channels)
                    for channel in range(np.uint64(channels)):
                        target[at + np.uint64(channel)] = source[first + np.uint64(channel)]
                    at += np.uint64(channels)


@kernel
def _rectify(rows: Floats, bias: Floats) -> None:
    for row in range(len(rows)):
        for column in range(len(bias)):
            rows[row, column] = max(rows[row, column] + bias[column], np.float32(0))


@kernel
def _add_input(rows: Floats, bias: Floats, inputs: Floats) -> None:
    for row in range(len(rows)):
        for column in range(len(bias)):
            rows[row, column] += bias[column] + inputs[row, column]


@dataclass(frozen=True, eq=False)
class Affine:
    weights: Floats
    bias: Floats

    def __call__(self, rows: Floats) -> Floats:
        result = rows @ self.weights
        result += self.bias
        return result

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
        shape = self.shape
        span = shape.bands or padded.shape[1]
        positions = (padded.shape[1] - span) // 2 + 1
        spliced = np.empty((count * positions, len(self.first.weights)), np.float32)
        _splice(np.ascontiguousarray(padded), shape.starts, shape.step, span, positions, spliced)
        hidden = spliced @ self.first.weights
        _rectify(hidden, self.first.bias)
        if self.second is None:
            return hidden.reshape(count, positions, shape.outputs)
        result = hidden @ self.second.weights
        _add_input(result, self.second.bias, padded[shape.before : shape.before + count].reshape(result.shape))
        return result[:, None]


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
