"""How likely each word of the best path is to be what was said.

    match(word)          = product over the factors of sigmoid(weights . evidence + constant)
    word's confidence    = match(word) * posterior(word)
    command's confidence = least match of the words that matter * posterior(meaning)

One factor asks whether the speech is a command at all, and another whether this word of it is right. A posterior is
the softmax of the N best paths' scores, summed over the paths that agree.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carasr.decision.evidence import Evidence
from carasr.units import Floats, to_probability

CONSTANT = "constant"
INPUTS = (*Evidence._fields, CONSTANT)


@dataclass(frozen=True)
class ConfidenceModel:
    #: Each has weights by the names of `Evidence`, and a constant. Evidence that it does not name has no say.
    factors: Sequence[Mapping[str, float]] = ({},)

    @classmethod
    def load(cls, stored: Mapping[str, Any]) -> "ConfidenceModel":
        """Weights that do not fit the evidence are a `ValueError`."""
        factors = stored["factors"]
        weights = [pair for factor in factors for pair in factor.items()]
        if not factors or not all(name in INPUTS and math.isfinite(weight) for name, weight in weights):
            raise ValueError("the confidence's weights are not valid")
        return cls(tuple(factors))

    @cached_property
    def weights(self) -> Floats:
        """(inputs, factors)."""
        return np.array([[factor.get(name, 0.0) for factor in self.factors] for name in INPUTS])

    def match(self, evidence: Sequence[Evidence]) -> Floats:
        return to_probability(np.array(evidence) @ self.weights[:-1] + self.weights[-1]).prod(axis=1)


def posteriors(scores: Sequence[float], scale: float) -> Floats:
    odds = np.exp(scale * (np.array(scores) - max(scores)))
    return odds / odds.sum()
