"""Backpropagation through the network's layers, and Adam, in NumPy: calibration must run where torch is not."""

from collections.abc import Sequence

import numpy as np

from carasr.features.network import Affine, Layer
from carasr.units import Floats

_MOMENTUM, _SQUARES_MOMENTUM = 0.8, 0.98


class Weights:
    """An affine map of the last axis. With a `rate` it learns, in steps of that share of each output's weights."""

    def __init__(self, affine: Affine, rate: float = 0) -> None:
        # The bias is the last row.
        self._start = self._values = np.vstack([affine.weights, affine.bias]).astype(np.float32)
        self._rates = np.float32(rate) * np.sqrt(np.square(self._values[:-1]).mean(axis=0))
        self.gradient = self._mean = self._squares = np.zeros(self._values.shape, np.float32)
        self._steps = 0

    def forward(self, inputs: Floats) -> Floats:
        self._rows = inputs.reshape(-1, inputs.shape[-1])
        return Affine(self._values[:-1], self._values[-1])(self._rows).reshape(*inputs.shape[:-1], -1)

    def backward(self, gradient: Floats) -> Floats:
        """From the loss's gradient by the last outputs to that by their inputs."""
        rows = gradient.reshape(len(self._rows), -1)
        if self._rates.any():
            self.gradient = np.vstack([self._rows.T @ rows, rows.sum(axis=0)])
        return (rows @ self._values[:-1].T).reshape(*gradient.shape[:-1], -1)

    def step(self, share: float) -> None:
        """By Adam, at this `share` of the rate."""
        self._steps += 1
        self._mean = _MOMENTUM * self._mean + (1 - _MOMENTUM) * self.gradient
        self._squares = _SQUARES_MOMENTUM * self._squares + (1 - _SQUARES_MOMENTUM) * np.square(self.gradient)
        mean, squares = self._mean / (1 - _MOMENTUM**self._steps), self._squares / (1 - _SQUARES_MOMENTUM**self._steps)
        self._values = self._values - share * self._rates * mean / np.sqrt(squares + 1e-20)

    def change(self) -> Affine:
        """What it has learned, to the precision that is stored."""
        change = self._values - self._start
        return Affine(change[:-1].astype(np.float16).astype(np.float32), change[-1])


class LearningLayer:
    """A `Layer` in floating point, on (scenes, frames, bands, channels). The `rate` is its first matrix's."""

    def __init__(self, layer: Layer, rate: float = 0) -> None:
        self._shape, self.first = layer.shape, Weights(layer.first, rate)
        self._second = Weights(layer.second) if layer.second else None

    def forward(self, frames: Floats) -> Floats:
        self._size = frames.shape
        padded = np.pad(frames, ((0, 0), (self._shape.before, self._shape.after), (0, 0), (0, 0)))
        patches = np.concatenate([padded[place] for place in self._places()], axis=3)
        self._hidden = np.maximum(self.first.forward(patches), 0)
        return frames + self._second.forward(self._hidden) if self._second else self._hidden

    def backward(self, gradient: Floats) -> Floats:
        shape, (scenes, length, bands, channels), places = self._shape, self._size, self._places()
        by_hidden = self._second.backward(gradient) if self._second else gradient
        by_patches = self.first.backward(by_hidden * (self._hidden > 0))
        padded = np.zeros((scenes, shape.before + length + shape.after, bands, channels), np.float32)
        for place, part in zip(places, np.split(by_patches, len(places), axis=3), strict=True):
            padded[place] += part
        inner = padded[:, shape.before : shape.before + length]
        return inner + gradient if self._second else inner

    def _places(self) -> list[tuple[slice, slice, slice]]:
        """What each block of the first matrix's rows reads of the padded frames."""
        shape, (_, length, bands, channels) = self._shape, self._size
        reach = 2 * shape.gives(bands, channels)[0] - 1
        return [
            (slice(None), slice(tap, tap + length - shape.step + 1, shape.step), slice(band, band + reach, 2))
            for band in range(shape.bands or bands)
            for tap in shape.taps
        ]


def forward(layers: Sequence[LearningLayer], frames: Floats) -> Floats:
    for layer in layers:
        frames = layer.forward(frames)
    return frames


def backward(layers: Sequence[LearningLayer], gradient: Floats) -> Floats:
    for layer in reversed(layers):
        gradient = layer.backward(gradient)
    return gradient
