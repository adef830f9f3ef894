"""The matrix products of the network's layers.

BLAS needs its input gathered into rows, and repacks the weights in every call. For the few frames of a command that
takes a quarter of the time. Here the weights are packed once, and the input is read where it lies.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from carasr.kernels import kernel
from carasr.units import Floats, Ints

# A tile's sums must fit the registers. Numba keys its cache by these same features of the processor.
_TILE_ROWS, _TILE_WIDTH = 6, 32 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 16
_CACHE_LINE = 64


def pack(weights: Floats, bias: Floats) -> Floats:
    """(panels, inputs + 1, tile width): the weights and then the bias of a few outputs each, on whole cache lines."""
    rows = np.pad(np.vstack([weights, bias]), ((0, 0), (0, -len(bias) % _TILE_WIDTH)))
    memory = np.empty(4 * rows.size + _CACHE_LINE, np.uint8)
    aligned = memory[-memory.ctypes.data % _CACHE_LINE :][: 4 * rows.size]
    panels = aligned.view(np.float32).reshape(-1, len(rows), _TILE_WIDTH)
    panels[:] = rows.reshape(len(rows), -1, _TILE_WIDTH).swapaxes(0, 1)
    return panels


def _emit_tile(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
    """sums[r] = panel[-1] + the sum over k of source[rows[r] + columns[k]] panel[k].

    This is written as LLVM instructions, because numba's own loops would keep the sums in memory.
    """
    source, rows, columns, panel, sums = (
        context.make_array(kind)(context, builder, value) for kind, value in zip(signature.args, arguments, strict=True)
    )
    vector, index = ir.VectorType(ir.FloatType(), _TILE_WIDTH), columns.nitems.type
    first_lanes = ir.VectorType(ir.IntType(32), _TILE_WIDTH)(None)

    def item(pointer: ir.Value, at: ir.Value) -> ir.Value:
        return builder.load(builder.gep(pointer, [at]))

    def row(array: Any, at: ir.Value) -> ir.Value:
        return builder.bitcast(builder.gep(array.data, [builder.mul(at, index(_TILE_WIDTH))]), vector.as_pointer())

    origins = [builder.gep(source.data, [item(rows.data, index(r))]) for r in range(_TILE_ROWS)]
    bias = builder.load(row(panel, columns.nitems), align=4)
    totals = [cgutils.alloca_once_value(builder, bias) for _ in origins]
    with cgutils.for_range(builder, columns.nitems) as loop:
        weights, column = builder.load(row(panel, loop.index), align=4), item(columns.data, loop.index)
        for total, origin in zip(totals, origins, strict=True):
            lane = builder.insert_element(vector(None), item(origin, column), index(0))
            product = builder.fmul(builder.shuffle_vector(lane, lane, first_lanes), weights, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    for r, total in enumerate(totals):
        builder.store(builder.load(total), row(sums, index(r)), align=4)


@numba.extending.intrinsic
def _tile(_: Any, source: Any, rows: Any, columns: Any, panel: Any, sums: Any) -> Any:
    return numba.void(source, rows, columns, panel, sums), _emit_tile


@kernel
def _multiply(source: Floats, rows: Ints, columns: Ints, panels: Floats, residual: bool, result: Floats) -> None:
    count, outputs = result.shape
    sums, tile_rows = np.empty((_TILE_ROWS, _TILE_WIDTH), np.float32), np.empty(_TILE_ROWS, np.int64)
    for panel in range(len(panels)):
        # Unsigned indices need no check for counting from the end, so the innermost loop vectorises.
        left, width = np.uint64(panel * _TILE_WIDTH), np.uint64(min(_TILE_WIDTH, outputs - panel * _TILE_WIDTH))
        for first in range(0, count, _TILE_ROWS):
            for r in range(_TILE_ROWS):
                tile_rows[r] = rows[min(first + r, count - 1)]
            _tile(source, tile_rows, columns, panels[panel], sums)  # type: ignore[call-arg]
            for r in range(min(_TILE_ROWS, count - first)):
                for c in range(width):
                    if residual:
                        result[first + r, left + c] += sums[r, c]
                    else:
                        result[first + r, left + c] = max(sums[r, c], np.float32(0))


def rectified_product(source: Floats, rows: Ints, columns: Ints, panels: Floats, outputs: int) -> Floats:
    """relu(X W + b), where X[r, k] = source.flat[rows[r] + columns[k]]."""
    result = np.empty((len(rows), outputs), np.float32)
    _multiply(np.ascontiguousarray(source, np.float32).ravel(), rows, columns, panels, False, result)
    return result


def add_product(result: Floats, source: Floats, panels: Floats) -> None:
    """result += source W + b, for contiguous float32 matrices."""
    count, inputs = source.shape
    _multiply(source.ravel(), np.arange(0, count * inputs, inputs), np.arange(inputs), panels, True, result)
