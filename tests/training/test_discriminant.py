import numpy as np
import pytest

from carasr.training.discriminant import Scatter, discriminant
from carasr.training.tree import pooled


def test_the_first_direction_tells_the_states_apart_and_not_the_widest():
    rng = np.random.default_rng(0)
    states = rng.integers(2, size=4000)
    frames = rng.normal(5, [3, 1, 1], (4000, 3)) + states[:, None] * np.array([0, 4, 0])
    head = discriminant(Scatter(pooled(np.c_[np.ones(4000), frames], states, 3), frames.T @ frames), dimensions=1)
    # The variance within states, 1, is shrunk toward their mean of 11 / 3 by a tenth of that.
    assert np.abs(head.weights[:, 0]) == pytest.approx([0, (1 + 11 / 30) ** -0.5, 0], abs=0.03)
    assert head(frames).mean() == pytest.approx(0, abs=1e-3)
