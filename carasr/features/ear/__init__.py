"""The second pass's features: a frozen encoder and the first pass's network, side by side under a small head."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from carasr.features.ear.hub import ENCODERS, load_encoder
from carasr.features.network import Affine, Layer, LayerStream, check_layers, load_layers, store_layers
from carasr.units import Arrays, Floats


def side_by_side(encoder: str, samples: Floats, small: Floats) -> Floats:
    """The encoder's rows for the 16 kHz samples of these frames, and then the `small` network's own features."""
    return np.hstack([load_encoder(encoder).frames(samples, len(small)), small], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Ear:
    #: Its name. It is loaded when it is first heard through, and is no part of a stored model.
    encoder: str
    #: Of each of the head's inputs.
    means: Floats
    deviations: Floats
    layers: tuple[Layer, ...]
    head: Affine

    @property
    def dimensions(self) -> int:
        return len(self.head.bias)

    def features(self, samples: Floats, small: Floats) -> Floats:
        """A row for each row of the `small` network's finished features, from the samples of the same frames."""
        return self.from_inputs(self.inputs(samples, small))

    def inputs(self, samples: Floats, small: Floats) -> Floats:
        """What the head reads. Nearly all of the ear's time goes here."""
        rows = side_by_side(self.encoder, samples, small)
        rows -= self.means
        rows /= self.deviations
        return rows

    def from_inputs(self, inputs: Floats) -> Floats:
        if not len(inputs):
            return np.zeros((0, self.dimensions), np.float32)
        return self.head.by_rows(LayerStream(self.layers).outputs(inputs[:, None], last=True)[:, 0])

    def check(self, small_dimensions: int) -> None:
        inputs = 2 * ENCODERS[self.encoder].width + small_dimensions
        fits = self.means.shape == self.deviations.shape == (inputs,)
        if not fits or check_layers(self.layers, 1, inputs) != (1, len(self.head.weights)):
            raise ValueError("the ear's head does not fit its encoder")

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        shapes, arrays = store_layers(self.layers, "layers")
        arrays |= {"means": self.means, "deviations": self.deviations} | self.head.arrays("head")
        return {"encoder": self.encoder, "layers": shapes}, arrays

    @classmethod
    def load(cls, description: dict[str, Any], arrays: Arrays) -> "Ear":
        layers, head = load_layers(description["layers"], arrays, "layers"), Affine.load(arrays, "head")
        return cls(description["encoder"], arrays["means"], arrays["deviations"], layers, head)
