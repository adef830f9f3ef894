"""What a transformer does besides its matrix products."""

from typing import Any

import numpy as np
from llvmlite import ir

from carasr.features.products import DOT, Dot, call, tile_with
from carasr.kernels import inlined, kernel
from carasr.units import Floats

HEAD_SIZE, SPREAD = 64, 64
_FLOAT_BYTES = 4


def _multiply_add(builder: ir.IRBuilder, sums: ir.Value, inputs: ir.Value, weights: ir.Value) -> Any:
    floats = ir.VectorType(ir.FloatType(), sums.type.count)
    operands = (builder.bitcast(vector, floats) for vector in (inputs, weights, sums))
    return builder.bitcast(call(builder, f"llvm.fmuladd.v{floats.count}f32", floats, *operands), sums.type)


# One float takes the place of four bytes, so the same tile serves. BLAS would start threads of its own.
_tile, _ROWS, _WIDTH = tile_with(Dot("floats", _multiply_add, *DOT[2:])), DOT.rows, DOT.width


@inlined
def _decay(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, as the 32nd power of a Taylor series. Unlike the library's, it vectorises."""
    x = max(x, np.float32(-20)) * np.float32(1 / 32)
    tail = np.float32(1 / 24) + x * (np.float32(1 / 120) + x * np.float32(1 / 720))
    power = np.float32(1) + x * (np.float32(1) + x * (np.float32(0.5) + x * (np.float32(1 / 6) + x * tail)))
    for _ in range(5):
        power *= power
    return power


@kernel
def gelu(rows: Floats) -> None:
    """In place, in the form with a hyperbolic tangent."""
    values = rows.reshape(-1)
    for n in range(len(values)):
        x = values[n]
        small = _decay(-abs(x * (np.float32(1.5957691) + np.float32(0.07135482) * x * x)))
        values[n] = x * (np.float32(1) if x > 0 else small) / (np.float32(1) + small)


@inlined
def _butterflies(row: Floats, into: Floats) -> None:
    half = len(row) // 2
    lower, upper = row[:half], row[half:]
    for n in range(half):
        into[2 * n], into[2 * n + 1] = lower[n] + upper[n], lower[n] - upper[n]


@kernel
def spread(rows: Floats) -> None:
    """In place: a Hadamard transform shares each value among SPREAD columns. Dot products grow SPREAD times.

    A few large values would otherwise leave no steps of the 8 bits for the many small ones (Ashkboos et al., 2024).
    """
    other = np.empty(rows.shape[1], np.float32)
    for t in range(len(rows)):
        for _ in range(3):
            _butterflies(rows[t], other)
            _butterflies(other, rows[t])


@kernel
def normalised(rows: Floats, gain: Floats, shift: Floats) -> Floats:
    """Each row at zero mean and unit variance; then each column times its gain, plus its shift."""
    result, width = np.empty_like(rows), np.float32(rows.shape[1])
    for t in range(len(rows)):
        row, total, squares = rows[t], np.float32(0), np.float32(0)
        for n in range(len(row)):
            total += row[n]
        mean = total / width
        for n in range(len(row)):
            squares += (row[n] - mean) * (row[n] - mean)
        factor = np.float32(1) / np.sqrt(squares / width + np.float32(1e-5))
        for n in range(len(row)):
            result[t, n] = (row[n] - mean) * factor * gain[n] + shift[n]
    return result


@inlined
def _to_shares(scores: Floats, log_counts: Floats, totals: Floats) -> None:
    """The softmax down each column, but for the division by `totals`."""
    for c in range(_WIDTH):
        totals[c] = -np.inf
    for key in range(len(log_counts)):
        for c in range(_WIDTH):
            scores[key, c] += log_counts[key]
            totals[c] = scores[key, c] if scores[key, c] > totals[c] else totals[c]
    for key in range(len(log_counts)):
        for c in range(_WIDTH):
            scores[key, c] -= totals[c]
    flat = scores.reshape(-1)
    for n in range(len(log_counts) * _WIDTH):
        flat[n] = _decay(flat[n])
    for c in range(_WIDTH):
        totals[c] = 0
    for key in range(len(log_counts)):
        for c in range(_WIDTH):
            totals[c] += scores[key, c]


@kernel
def attended(projected: Floats, log_counts: Floats) -> Floats:
    """Self-attention, from rows of scaled queries, keys and values. Each row counts exp(log_counts) times."""
    frames, width = len(projected), projected.shape[1] // 3
    result, totals = np.empty((frames, width), np.float32), np.empty(_WIDTH, np.float32)
    queries, scores = np.zeros((HEAD_SIZE, _WIDTH), np.float32), np.empty((frames + _ROWS, _WIDTH), np.float32)
    mixed = np.empty((HEAD_SIZE + _ROWS, _WIDTH), np.float32)
    # The tile takes offsets in bytes, so it reads the keys along their rows and the values down their columns.
    rows = np.minimum(np.arange(frames + _ROWS), frames - 1) * HEAD_SIZE * _FLOAT_BYTES
    columns = np.minimum(np.arange(HEAD_SIZE + _ROWS), HEAD_SIZE - 1) * _FLOAT_BYTES
    keys, values = np.empty((frames, HEAD_SIZE), np.float32), np.empty((frames, HEAD_SIZE), np.float32)
    for head in range(0, width, HEAD_SIZE):
        for t in range(frames):
            key, value = projected[t, width + head :], projected[t, 2 * width + head :]
            for n in range(HEAD_SIZE):
                keys[t, n], values[t, n] = key[n], value[n]
        for first in range(0, frames, _WIDTH):
            count = min(_WIDTH, frames - first)
            for c in range(count):
                query = projected[first + c, head:]
                for n in range(HEAD_SIZE):
                    queries[n, c] = query[n]
            for t in range(0, frames, _ROWS):
                _tile(keys, rows[t:], columns[:HEAD_SIZE], queries, scores[t:])
            _to_shares(scores, log_counts, totals)
            for n in range(0, HEAD_SIZE, _ROWS):
                _tile(values, columns[n:], rows[:frames], scores, mixed[n:])
            for c in range(count):
                own, factor = result[first + c, head:], np.float32(1) / totals[c]
                for n in range(HEAD_SIZE):
                    own[n] = mixed[n, c] * factor
    return result
