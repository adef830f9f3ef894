"""The network's layers in plain NumPy: in floats, and rounded to whole numbers as the kernels round them."""

from contextlib import contextmanager
from unittest import mock

import numpy as np

from carasr.features.network import Layer


def whole_inputs(frames):
    """(count, ...) as whole numbers from 0 to 127, with the least value and the range of each output frame."""
    axes = tuple(range(1, frames.ndim))
    low = frames.min(axis=axes, keepdims=True)
    span = np.maximum(frames.max(axis=axes, keepdims=True) - low, np.float32(1e-20))
    return np.rint((frames - low) * (np.float32(127) / span)), low, span


def rounded_inputs(frames):
    whole, low, span = whole_inputs(frames)
    return low + whole.astype(float) * span / 127


def rounded_weights(weights):
    scales = np.maximum(np.abs(weights.astype(np.float32)).max(axis=0), np.float32(1e-20)) / np.float32(127)
    return np.rint(weights / scales).astype(float) * scales


def apply(layer, padded, count, inputs=np.asarray, weights=np.float32):
    shape, (_, bands, channels) = layer.shape, padded.shape
    span, (positions, _) = shape.bands or bands, shape.gives(bands, channels)
    read = inputs(padded[shape.before + np.add.outer(shape.step * np.arange(count), shape.offsets)].astype(np.float32))
    rows = np.stack([read[:, :, 2 * place : 2 * place + span].swapaxes(1, 2) for place in range(positions)], axis=1)
    rows = rows.reshape(count * positions, len(layer.first.weights))
    hidden = np.maximum(rows @ weights(layer.first.weights) + layer.first.bias, 0).astype(np.float32)
    if not layer.second:
        return hidden.reshape(count, positions, shape.outputs)
    added = inputs(hidden) @ weights(layer.second.weights) + layer.second.bias
    return (padded[shape.before : shape.before + count] + added[:, None]).astype(np.float32)


def apply_rounded(layer, padded, count):
    return apply(layer, padded, count, rounded_inputs, rounded_weights)


@contextmanager
def float_twin():
    """Within this, every network computes in floats."""
    with mock.patch.object(Layer, "apply", apply):
        yield
