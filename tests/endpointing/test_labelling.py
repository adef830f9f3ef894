import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage

from carasr.endpointing.labelling import FixedLagViterbi, MedianFilter
from tests.reference.blocks import BLOCK_SIZES, in_blocks
from tests.reference.endpointing import viterbi
from tests.reference.models import rngs

IS_SPEECH = np.array([False, True, True, False])


def random_case(rng, length):
    """The last state is impossible at first, as the adaptive background is."""
    scores = rng.normal(0, 2, (length, 4))
    scores[:5, -1] = -np.inf
    return scores, -rng.exponential(3, (4, 4)) * (1 - np.eye(4))


@given(rngs, st.integers(1, 40), st.integers(0, 20), st.sampled_from(BLOCK_SIZES))
def test_each_label_is_that_of_the_best_path_a_lag_later(rng, length, lag, sizes):
    scores, weights = random_case(rng, length)
    expected = [IS_SPEECH[viterbi(scores[: t + lag + 1], weights)[t]] for t in range(length)]
    found = in_blocks(FixedLagViterbi(weights, IS_SPEECH, lag).labels, scores, sizes, rng)
    assert_array_equal(np.concatenate(found), expected)


def test_a_long_lag_gives_full_viterbi_and_holds_back_only_the_lag():
    scores, weights = random_case(np.random.default_rng(0), 1000)
    ours = FixedLagViterbi(weights, IS_SPEECH, 63)
    early, rest = ours.labels(scores), ours.labels(scores[:0], last=True)
    assert len(rest) == 63
    assert_array_equal([*early, *rest], IS_SPEECH[viterbi(scores, weights)])


@given(st.lists(st.booleans(), max_size=60), st.sampled_from([1, 3, 6, 11]), st.sampled_from(BLOCK_SIZES))
@example([], 11, "single")
def test_the_median_filter_is_scipys(labels, width, sizes):
    labels = np.array(labels, bool)
    found = np.concatenate(in_blocks(MedianFilter(width).smoothed, labels, sizes))
    assert found.dtype == bool
    # An even width is rounded up.
    assert_array_equal(found, ndimage.median_filter(labels * 1, width | 1, mode="nearest"))
