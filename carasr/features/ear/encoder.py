"""Whisper's encoder in 8 bits, on short clips at a fraction of the cost of its 30 s window.

Most of that window is padding, and simply leaving it out costs accuracy. So a few of its frames are kept, and each
counts in every attention for all those that it stands for.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from carasr.features.ear.kernels import HEAD_SIZE, SPREAD, attended, gelu, normalised, spread
from carasr.features.ear.spectra import BANDS, FRAME, log_spectra
from carasr.features.products import Packed, add_product, packed_from, product, rounded
from carasr.units import Floats

MARGIN, PADDING = 4, 24
# In frames. Attention grows with the square of the length, so longer speech is heard in pieces, each with this overlap.
LONGEST_PIECE, _OVERLAP = 400, 40
_TAPS = np.arange(3)
_AFTER_GELU = ("conv2", "narrowing")


class _Block(NamedTuple):
    attention_norm: Floats
    projections: Packed
    mixing: Packed
    widening_norm: Floats
    widening: Packed
    narrowing: Packed


def in_8_bits(weights: Callable[[str], Floats], layers: int) -> Iterator[tuple[str, np.ndarray]]:
    """The arrays of an `Encoder`, one by one, from the published `weights` by their names."""

    def matrix(name: str, own: Floats, bias: Floats) -> Iterator[tuple[str, np.ndarray]]:
        """From (outputs, inputs), or (outputs, inputs, taps)."""
        own = np.atleast_3d(own).swapaxes(1, 2).copy()
        if name.endswith(_AFTER_GELU):
            spread(own.reshape(-1, own.shape[2]))
            own /= SPREAD
        return zip((f"{name}.whole", f"{name}.terms"), rounded(own.transpose(1, 2, 0), bias), strict=True)

    def pair(name: str) -> tuple[Floats, Floats]:
        return weights(f"{name}.weight"), weights(f"{name}.bias")

    yield "positions", weights("embed_positions.weight").astype(np.float16)
    for name in ("conv1", "conv2"):
        yield from matrix(name, *pair(name))
    for layer in range(layers):
        at, scale = f"layers.{layer}", HEAD_SIZE**-0.5
        (queries, query_bias), (values, value_bias) = pair(f"{at}.self_attn.q_proj"), pair(f"{at}.self_attn.v_proj")
        stacked = np.vstack([scale * queries, weights(f"{at}.self_attn.k_proj.weight"), values])
        biases = np.concatenate([scale * query_bias, np.zeros_like(query_bias), value_bias])
        yield from matrix(f"{layer}.projections", stacked, biases)
        for name, published in {"mixing": "self_attn.out_proj", "widening": "fc1", "narrowing": "fc2"}.items():
            yield from matrix(f"{layer}.{name}", *pair(f"{at}.{published}"))
        yield f"{layer}.attention_norm", np.stack(pair(f"{at}.self_attn_layer_norm"))
        yield f"{layer}.widening_norm", np.stack(pair(f"{at}.final_layer_norm"))


class Encoder:
    """It never changes, so threads may share it."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._positions = arrays["positions"]
        self.width = self._positions.shape[1]

        def matrix(name: str, frame_size: int = 0) -> Packed:
            return packed_from(arrays[f"{name}.whole"], arrays[f"{name}.terms"], frame_size)

        self._convolutions = matrix("conv1", BANDS), matrix("conv2", self.width)
        self._blocks = [
            _Block(*(arrays[f"{n}.{part}"] if "norm" in part else matrix(f"{n}.{part}") for part in _Block._fields))  # type: ignore[arg-type]
            for n in range(sum(name.endswith("attention_norm") for name in arrays))
        ]

    def frames(self, samples: Floats, count: int) -> Floats:
        """`count` rows, 50 a second: the layer at two thirds of the depth and the last, each normalised."""
        pieces = 1 if count <= LONGEST_PIECE else -(-count // (LONGEST_PIECE - 2 * _OVERLAP))
        rows = np.empty((count, 2 * self.width), np.float32)
        for piece in range(pieces if count else 0):
            first, stop = count * piece // pieces, count * (piece + 1) // pieces
            start, end = max(first - _OVERLAP, 0), min(stop + _OVERLAP, count)
            rows[first:stop] = self._piece(samples[start * FRAME : end * FRAME], end - start)[
                first - start : stop - start
            ]
        return rows

    def _piece(self, samples: Floats, count: int) -> Floats:
        length, window = count + MARGIN, len(self._positions)
        # One more frame of silence is the padding's.
        hidden = np.pad(log_spectra(samples, length + 2), ((1, 0), (0, 0)))
        hidden = product(hidden, self._convolutions[0], _TAPS)
        gelu(hidden)
        spread(hidden)
        hidden = product(np.pad(hidden, ((1, 0), (0, 0))), self._convolutions[1], _TAPS, step=2)
        gelu(hidden)
        places = np.concatenate([np.arange(length), np.linspace(length, window - 1, PADDING).astype(int)])
        hidden = hidden[places.clip(max=length)] + self._positions[places]
        log_counts = np.where(places < length, 0, np.log((window - length) / PADDING)).astype(np.float32)
        tapped, ones = [], np.ones(self.width, np.float32)
        for depth, block in enumerate(self._blocks, 1):
            projected = product(normalised(hidden, *block.attention_norm), block.projections)
            mixed = attended(projected, log_counts)
            if depth == len(self._blocks):
                hidden, mixed = hidden[:count], mixed[:count]
            add_product(hidden[:, None], mixed, block.mixing)
            wide = product(normalised(hidden, *block.widening_norm), block.widening)
            gelu(wide)
            spread(wide)
            add_product(hidden[:, None], wide, block.narrowing)
            if 3 * depth in (2 * len(self._blocks), 3 * len(self._blocks)):
                tapped.append(normalised(hidden[:count], ones, 0 * ones))
        return np.hstack(tapped)
