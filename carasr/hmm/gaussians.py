"""Mixtures of diagonal Gaussians, one for each tied state."""

from dataclasses import dataclass

import numpy as np

from carasr.units import Arrays, Floats, Ints


@dataclass(frozen=True, eq=False)
class Mixtures:
    """State s owns the Gaussians from offsets[s] up to offsets[s + 1]."""

    offsets: Ints
    log_weights: Floats
    means: Floats
    variances: Floats

    @classmethod
    def one_each(cls, means: Floats, variances: Floats) -> "Mixtures":
        return cls(np.arange(len(means) + 1), np.zeros(len(means)), means, variances)

    @classmethod
    def one_state(cls, log_weights: Floats, means: Floats, variances: Floats) -> "Mixtures":
        return cls(np.array([0, len(means)]), log_weights, means, variances)

    @property
    def states(self) -> int:
        return len(self.offsets) - 1

    @property
    def owners(self) -> Ints:
        """The state of each Gaussian."""
        return np.repeat(np.arange(self.states), np.diff(self.offsets))

    def of_state(self, state: int) -> "Mixtures":
        own = slice(self.offsets[state], self.offsets[state + 1])
        return Mixtures.one_state(self.log_weights[own], self.means[own], self.variances[own])

    def followed_by(self, others: "Mixtures") -> "Mixtures":
        """These states, then the others."""
        return Mixtures(
            np.concatenate([self.offsets, self.offsets[-1] + others.offsets[1:]]),
            np.concatenate([self.log_weights, others.log_weights]),
            np.concatenate([self.means, others.means]),
            np.concatenate([self.variances, others.variances]),
        )

    def check(self, dimensions: int) -> None:
        shape, in_order = (self.offsets[-1], dimensions), self.offsets[0] == 0 and np.diff(self.offsets).min() > 0
        if not (in_order and self.means.shape == self.variances.shape == shape and self.log_weights.shape == shape[:1]):
            raise ValueError("the Gaussians do not fit the features")

    def arrays(self) -> Arrays:
        values = {name: getattr(self, name).astype(np.float32) for name in ("log_weights", "means", "variances")}
        return {"offsets": self.offsets.astype(np.int32), **values}
