import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from carasr.hmm.quantise import nearest_cells, quantise
from tests.reference import quantise as reference
from tests.reference.models import rngs


@given(rngs, st.integers(1, 8), st.integers(1, 4))
def test_cells_follow_lloyds_algorithm(rng, cells, rounds):
    points = rng.normal(size=(rng.integers(8, 100), 4)).astype(np.float32)
    assert_array_equal(nearest_cells(points, cells, rounds), reference.nearest_cells(points, cells, rounds))


@given(rngs, st.integers(1, 200))
def test_the_codebook_has_a_gaussian_for_every_twenty_frames(rng, count):
    frames, floor = rng.normal(3, [0.01, 1, 30], (count, 3)), np.full(3, 0.05)
    found = quantise(frames, floor, most=6)
    weights, means, variances = reference.codebook(frames, np.clip(count // 20, 1, 6), floor)
    assert_allclose(np.exp(found.log_weights), weights)
    assert_allclose([found.means, found.variances], [means, variances], rtol=1e-4, atol=1e-5)


def test_constant_frames_give_one_gaussian_at_the_floor():
    found = quantise(np.full((200, 2), -36.0), np.array([0.1, 0.2]))
    assert_allclose([found.means, found.variances], [[[-36, -36]], [[0.1, 0.2]]])
    assert found.log_weights.tolist() == [0]
