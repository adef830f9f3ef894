"""A caller's blocks, of any type and layout, as float32 of the shape (samples, channels)."""

from typing import TypeAlias

import numpy as np

from carasr.channels.wiring import MOST_CHANNELS
from carasr.errors import CarasrError
from carasr.units import Floats

#: Bytes are 16-bit little-endian mono PCM.
Block: TypeAlias = np.ndarray | bytes | bytearray | memoryview

LOUDEST = 2.0**31  # a float sample beyond even the scale of 32-bit integers is damage
# Small blocks could be read either way round. So many wait for one that settles it.
_MOST_UNSETTLED = 8
# Failing that, an axis that is longer than this, and than the other, is time.
_USUAL_CHANNELS = 8


class BlockReader:
    """Reads the blocks of one stream, which all have their channels along the same axis.

    Bytes may be cut in the middle of a sample.
    """

    def __init__(self) -> None:
        self._odd_byte = b""
        self._channels_first: bool | None = None
        self._unsettled: list[np.ndarray] = []

    def read(self, block: Block, *, last: bool = False) -> list[np.ndarray]:
        """The blocks that can now be given, as (samples, channels) of their own type. None is empty."""
        samples = self._as_array(block)
        if samples.ndim not in (1, 2):
            raise _wrong_shape(samples)
        blocks = [*self._unsettled, samples] if samples.size else self._unsettled
        if self._channels_first is None and (shapes := [one.shape for one in blocks if one.ndim == 2]):
            self._channels_first = _is_channels_first(shapes, must_decide=last or len(blocks) > _MOST_UNSETTLED)
            if self._channels_first is None:
                self._unsettled = [one.copy() for one in blocks]  # the caller may fill its buffer again
                return []
        self._unsettled = []
        return [self._turned(one) for one in blocks]

    def _as_array(self, block: Block) -> np.ndarray:
        if isinstance(block, bytes | bytearray) or (isinstance(block, memoryview) and block.itemsize == 1):
            data = self._odd_byte + bytes(block)
            samples = np.frombuffer(data, "<i2", len(data) // 2)
            self._odd_byte = data[samples.nbytes :]
            return samples
        return np.asarray(block)

    def _turned(self, block: np.ndarray) -> np.ndarray:
        columns = block[:, None] if block.ndim == 1 else block.T if self._channels_first else block
        if min(columns.shape) > MOST_CHANNELS:
            raise _wrong_shape(block)
        if columns.shape[1] > MOST_CHANNELS:
            layout = "(channels, samples)" if self._channels_first else "(samples, channels)"
            raise CarasrError(f"this stream's blocks have the shape {layout}, which {block.shape} cannot be")
        return columns


def _is_channels_first(shapes: list[tuple[int, ...]], *, must_decide: bool) -> bool | None:
    rows, columns = ({shape[axis] for shape in shapes} for axis in (0, 1))
    if max(rows | columns) > MOST_CHANNELS:
        return max(rows) <= MOST_CHANNELS
    if (len(rows) == 1) != (len(columns) == 1):  # the number of channels is the one that stays
        return len(rows) == 1
    return max(columns) > max(*rows, _USUAL_CHANNELS) if must_decide else None


def as_columns(block: np.ndarray) -> Floats:
    """Float32 of the shape (samples, channels), from floats or PCM integers. NaN and infinity become silence."""
    samples = _to_float(np.asarray(block))
    if samples.ndim == 1:
        return samples[:, None]
    if samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS:
        raise _wrong_shape(samples)
    return samples


def _wrong_shape(block: np.ndarray) -> CarasrError:
    return CarasrError(f"audio must have the shape (samples,) or (samples, channels), not {block.shape}")


def _to_float(block: np.ndarray) -> Floats:
    if block.dtype.kind == "f":
        if block.size and not max(-float(block.min()), float(block.max())) <= LOUDEST:
            block = np.where(np.abs(block) <= np.float64(LOUDEST), block, 0)
        return block.astype(np.float32, copy=False)
    if block.dtype.kind not in "iu" or block.itemsize > 4:
        raise CarasrError(f"audio samples must be floats, int16, int32 or uint8, not {block.dtype}")
    samples = block.astype(np.float32)
    samples *= 2.0 ** (1 - 8 * block.itemsize)
    return samples - 1 if block.dtype.kind == "u" else samples
