import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.goodness import Goodness
from tests.reference.models import random_mixtures, rngs


@given(rng=rngs, one_each=st.booleans())
def test_a_mismatch_is_the_states_best_gaussian_less_the_best_of_all(rng, one_each):
    mixtures = random_mixtures(rng, 5, 6)
    mixtures = Mixtures.one_each(mixtures.means, mixtures.variances) if one_each else mixtures
    frames, background, states = rng.normal(size=(12, 6)), rng.normal(-10, 3, 12), rng.integers(5, size=12)
    gaussians = mixtures.log_weights + norm.logpdf(frames[:, None], mixtures.means, mixtures.variances**0.5).sum(axis=2)
    spoken = [gaussians[:, mixtures.owners == state].max(axis=1) for state in range(1, mixtures.states)]
    scores = np.column_stack([background, *spoken])
    expected = scores[np.arange(12), states] - scores.max(axis=1)
    assert_allclose(Goodness(mixtures).mismatches(frames, background, states), expected, atol=1e-3)
