"""The network's matrix products, in 8-bit integers.

A weight is a whole number from -127 to 127 times its output's scale. The inputs of each output frame are spread over
0 to 127, between their own least and greatest, so a frame's result does not depend on the frames that come with it.
Seven bits mean the same signed or unsigned, and two of their products fit in 16 bits, so every processor's dot product
gives the same sums.
"""

import platform
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from carasr.kernels import kernel, recurrence
from carasr.units import Floats, Ints

LEVELS = 127
#: So many neighbouring inputs are multiplied and summed in one lane.
GROUP = 4
_CACHE_LINE = 64
_I8, _I16, _I32 = ir.IntType(8), ir.IntType(16), ir.IntType(32)


def call(builder: ir.IRBuilder, name: str, returns: ir.Type, *arguments: ir.Value) -> ir.Value:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _vnni(builder: ir.IRBuilder, sums: ir.Value, inputs: ir.Value, weights: ir.Value) -> ir.Value:
    # LLVM 22 takes bytes here, and upgrades this older form as it reads it.
    words = (builder.bitcast(vector, sums.type) for vector in (inputs, weights))
    return call(builder, f"llvm.x86.avx512.vpdpbusd.{32 * sums.type.count}", sums.type, sums, *words)


def _avx2(builder: ir.IRBuilder, sums: ir.Value, inputs: ir.Value, weights: ir.Value) -> ir.Value:
    pairs = call(builder, "llvm.x86.avx2.pmadd.ub.sw", ir.VectorType(_I16, 16), inputs, weights)
    return builder.add(sums, call(builder, "llvm.x86.avx2.pmadd.wd", sums.type, pairs, pairs.type([1] * 16)))


def _sdot(builder: ir.IRBuilder, sums: ir.Value, inputs: ir.Value, weights: ir.Value) -> ir.Value:
    return call(builder, "llvm.aarch64.neon.sdot.v4i32.v16i8", sums.type, sums, inputs, weights)


def _portable(builder: ir.IRBuilder, sums: ir.Value, inputs: ir.Value, weights: ir.Value) -> ir.Value:
    def in_pairs(vector: ir.Value) -> ir.Value:
        count = vector.type.count
        lanes = (ir.VectorType(_I32, count // 2)(list(range(first, count, 2))) for first in (0, 1))
        return builder.add(*(builder.shuffle_vector(vector, vector, own) for own in lanes))

    wide = ir.VectorType(_I16, inputs.type.count)
    pairs = in_pairs(builder.mul(builder.sext(inputs, wide), builder.sext(weights, wide)))
    return builder.add(sums, in_pairs(builder.sext(pairs, ir.VectorType(_I32, pairs.type.count))))


class Dot(NamedTuple):
    """An instruction for dot products, and a tile of outputs whose sums fit in the registers."""

    name: str
    emit: Callable[..., ir.Value]
    lanes: int
    rows: int
    width: int


def usable_dots() -> list[Dot]:
    """On the processor that numba compiles for, the fastest first. Its cache is keyed by that processor too."""
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    has = set(features.split(","))
    if platform.machine().lower() in ("aarch64", "arm64") and name == llvmlite.binding.get_host_cpu_name() != "generic":
        # LLVM infers this feature from the processor's name, and does not list it.
        found = np._core._multiarray_umath.__cpu_features__  # type: ignore[attr-defined]
        has |= {"+dotprod"} if found.get("ASIMDDP") else set()
    dots = {
        "+avx512vnni": Dot("AVX-512 VNNI", _vnni, 16, 6, 32),
        "+avxvnni": Dot("AVX-VNNI", _vnni, 8, 6, 16),
        "+avx2": Dot("AVX2", _avx2, 8, 4, 16),
        "+dotprod": Dot("SDOT", _sdot, 4, 6, 16),
    }
    return [*(dot for feature, dot in dots.items() if feature in has), Dot("portable", _portable, 4, 2, 16)]


def tile_with(dot: Dot) -> Any:
    """sums[r] = the sum over k of source[rows[r] + columns[k] :][:GROUP] . panel[k], for use in a kernel.

    This is written as LLVM instructions, because numba's own loops would keep the sums in memory.
    """
    lanes, group = ir.VectorType(_I32, dot.lanes), ir.VectorType(_I8, GROUP * dot.lanes)
    vectors = dot.width // dot.lanes

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        source, rows, columns, panel, sums = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        index = columns.nitems.type

        def at(pointer: ir.Value, kind: ir.Type, place: ir.Value) -> ir.Value:
            return builder.gep(builder.bitcast(pointer, kind.as_pointer()), [place])

        origins = [at(source.data, _I8, builder.load(at(rows.data, index, index(r)))) for r in range(dot.rows)]
        totals = [cgutils.alloca_once_value(builder, lanes(None)) for _ in range(dot.rows * vectors)]
        with cgutils.for_range(builder, columns.nitems) as loop:
            column = builder.load(at(columns.data, index, loop.index))
            row = at(panel.data, group, builder.mul(loop.index, index(vectors)))
            weights = [builder.load(at(row, group, index(v)), align=1) for v in range(vectors)]
            for r, origin in enumerate(origins):
                word = builder.load(at(at(origin, _I8, column), _I32, index(0)), align=1)
                lane = builder.insert_element(lanes(None), word, index(0))
                inputs = builder.bitcast(builder.shuffle_vector(lane, lane, lanes(None)), group)
                for total, own in zip(totals[r * vectors :], weights, strict=False):
                    builder.store(dot.emit(builder, builder.load(total), inputs, own), total)
        for place, total in enumerate(totals):
            builder.store(builder.load(total), at(sums.data, lanes, index(place)), align=4)

    @numba.extending.intrinsic
    def tile(_: Any, source: Any, rows: Any, columns: Any, panel: Any, sums: Any) -> Any:
        return numba.void(source, rows, columns, panel, sums), emit

    return tile


DOT = usable_dots()[0]
_tile, _TILE_ROWS, _TILE_WIDTH = tile_with(DOT), DOT.rows, DOT.width


class Packed(NamedTuple):
    #: (panels, groups, tile width, GROUP): the whole numbers of a few outputs each, on whole cache lines.
    panels: Ints
    #: Where each group's inputs lie among those of an output frame.
    columns: Ints
    #: (3, outputs): each output's scale, the sum of its weights, and its bias.
    terms: Floats


def rounded(weights: Floats, bias: Floats) -> tuple[Ints, Floats]:
    """The whole numbers as (taps, groups, outputs, GROUP), and their terms. These are the same on every processor.

    `weights` are (taps, run, outputs): those for a run of neighbouring values in each frame that is read.
    """
    taps, run, outputs = weights.shape
    scales = np.maximum(np.abs(weights).max(axis=(0, 1)).astype(np.float32), np.float32(1e-20)) / np.float32(LEVELS)
    whole = np.pad(np.rint(weights / scales).astype(np.int8), ((0, 0), (0, -run % GROUP), (0, 0)))
    terms = np.array([scales, scales * whole.sum(axis=(0, 1)).astype(np.float32), bias], np.float32)
    return np.ascontiguousarray(whole.reshape(taps, -1, GROUP, outputs).swapaxes(2, 3)), terms


def packed_from(whole: Ints, terms: Floats, frame_size: int, width: int = _TILE_WIDTH) -> Packed:
    """What `rounded` gave, laid out for this processor's tile."""
    taps, groups, outputs, _ = whole.shape
    words = np.pad(whole.view(np.int32).reshape(taps * groups, outputs), ((0, 0), (0, -outputs % width)))
    memory = np.empty(words.nbytes + _CACHE_LINE, np.int8)
    panels = memory[-memory.ctypes.data % _CACHE_LINE :][: words.nbytes].reshape(-1, len(words), width, GROUP)
    panels.view(np.int32)[..., 0] = words.reshape(len(words), -1, width).swapaxes(0, 1)
    return Packed(panels, np.add.outer(frame_size * np.arange(taps), GROUP * np.arange(groups)).ravel(), terms)


def pack(weights: Floats, bias: Floats, frame_size: int, width: int = _TILE_WIDTH) -> Packed:
    return packed_from(*rounded(weights, bias), frame_size, width)


@recurrence
def quantise(frames: Floats, taps: Ints, step: int, count: int) -> tuple[Ints, Floats]:
    """For each output frame t, the frames t step + taps as low + stride x whole numbers; and its low and stride."""
    size, bits = frames.shape[1], frames.view(np.int32)
    # Floats sort as these integers do, and the least and greatest of integers are found in vectors.
    extremes = np.empty((len(frames), 2), np.int32)
    for t in range(len(frames)):
        least, greatest = np.int32(2**31 - 1), np.int32(-(2**31))
        for n in range(size):
            key = np.int32(bits[t, n] ^ ((bits[t, n] >> 31) & 0x7FFFFFFF))
            least, greatest = min(least, key), max(greatest, key)
        extremes[t, 0] = least ^ ((least >> 31) & 0x7FFFFFFF)
        extremes[t, 1] = greatest ^ ((greatest >> 31) & 0x7FFFFFFF)
    bounds = extremes.view(np.float32)
    # The last group may reach past the end, where its weights are zero.
    whole, grids = np.empty(count * len(taps) * size + GROUP, np.int8), np.empty((count, 2), np.float32)
    for t in range(count):
        low, high = np.float32(np.inf), np.float32(-np.inf)
        for tap in taps:
            low, high = min(low, bounds[t * step + tap, 0]), max(high, bounds[t * step + tap, 1])
        span = max(high - low, np.float32(1e-20))
        grids[t, 0], grids[t, 1], factor = low, span * np.float32(1 / LEVELS), np.float32(LEVELS) / span
        for place in range(len(taps)):
            frame, own = frames[t * step + taps[place]], whole[(t * len(taps) + place) * size :]
            for n in range(size):
                own[n] = np.int32(np.rint((frame[n] - low) * factor))
    return whole, grids


@recurrence
def _multiply(
    frames: Floats,
    taps: Ints,
    step: int,
    shift: int,
    panels: Ints,
    columns: Ints,
    terms: Floats,
    residual: bool,
    floor: np.float32,
    result: Floats,
) -> None:
    count, positions, outputs = result.shape
    whole, grids = quantise(frames, taps, step, count)
    rows = np.zeros(count * positions + _TILE_ROWS, np.int64)
    owners = np.empty(count * positions, np.uint64)
    for t in range(count):
        for position in range(positions):
            rows[t * positions + position] = t * len(taps) * frames.shape[1] + position * shift
            owners[t * positions + position] = t
    sums, flat = np.empty((_TILE_ROWS, _TILE_WIDTH), np.int32), result.reshape(count * positions, outputs)
    for panel in range(len(panels)):
        # Unsigned indices need no check for counting from the end, so the innermost loops vectorise.
        left, width = np.uint64(panel * _TILE_WIDTH), np.uint64(min(_TILE_WIDTH, outputs - panel * _TILE_WIDTH))
        for first in range(0, len(flat), _TILE_ROWS):
            _tile(whole, rows[first:], columns, panels[panel], sums)
            for r in range(min(_TILE_ROWS, len(flat) - first)):
                low, stride = grids[owners[first + r], 0], grids[owners[first + r], 1]
                for c in range(width):
                    scale, total, bias = terms[0, left + c], terms[1, left + c], terms[2, left + c]
                    value = np.float32(sums[r, c]) * stride * scale + (low * total + bias)
                    if residual:
                        flat[first + r, left + c] += value
                    else:
                        flat[first + r, left + c] = max(value, floor)


def rectified_product(
    frames: Floats, taps: Ints, step: int, shift: int, packed: Packed, shape: tuple[int, int]
) -> Floats:
    """relu(X W + b) as (count, positions, outputs). X[t, p] has the run at p shift in each frame t step + taps."""
    result = np.empty((*shape, packed.terms.shape[1]), np.float32)
    _multiply(np.ascontiguousarray(frames, np.float32), taps, step, shift, *packed, False, np.float32(0), result)
    return result


_OWN_FRAME, _NO_FLOOR = np.zeros(1, np.int64), np.float32(-np.inf)


def product(frames: Floats, packed: Packed, taps: Ints = _OWN_FRAME, step: int = 1) -> Floats:
    """X W + b, for contiguous float32 frames. X[t] has the frames t step + taps."""
    result = np.empty(((len(frames) - 1 - taps[-1]) // step + 1, 1, packed.terms.shape[1]), np.float32)
    _multiply(frames, taps, step, 0, *packed, False, _NO_FLOOR, result)
    return result[:, 0]


def add_product(result: Floats, frames: Floats, packed: Packed) -> None:
    """result[:, 0] += frames W + b, for contiguous float32 arrays."""
    _multiply(frames, _OWN_FRAME, 1, 0, *packed, True, _NO_FLOOR, result)


@kernel
def row_products(rows: Floats, columns: Floats) -> Floats:
    """rows @ columns.T in floats. BLAS rounds by the number of rows, which a later rounding to 8 bits would magnify."""
    result = np.empty((len(rows), len(columns)), rows.dtype)
    for t in range(len(rows)):
        for c in range(len(columns)):
            total = np.float32(0)
            for n in range(rows.shape[1]):
                total += rows[t, n] * columns[c, n]
            result[t, c] = total
    return result
