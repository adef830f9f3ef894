import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from carasr.hmm.bias_table import BINS, BiasTable
from carasr.hmm.dense import dense_log_likelihoods
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.likelihood import log_likelihoods, make_scorer
from tests.reference.likelihood import equalization, state_scores
from tests.reference.models import random_mixtures, rngs


def random_table(rng, width, *, variances=True):
    return BiasTable(rng.normal(size=(BINS, width)), rng.uniform(0.5, 2, (BINS, width)) if variances else None)


def clear_of_bin_edges(frames, mixtures, prior):
    """At the very edge of a bin, single and double precision may fall on different sides."""
    gaussians = list(zip(mixtures.means, mixtures.variances, strict=True))
    bins = 100 * np.array([[equalization(frame, *gaussian, prior) for gaussian in gaussians] for frame in frames])
    return frames[np.abs(bins - bins.round()).min(axis=1) > 1e-3]


@pytest.mark.parametrize("prior", [0, 7.5])
@pytest.mark.parametrize("case", ["plain", "projection", "mclm", "mclm means", "mclm variances", "mclm compact"])
@settings(max_examples=8)
@given(rng=rngs, width=st.sampled_from([3, 26, 32, 39, 64]))
def test_each_likelihood_follows_its_formula(case, prior, rng, width):
    mixtures, method = random_mixtures(rng, 3, width), case.split()[0]
    table = None if case == "mclm" else random_table(rng, width, variances=case != "mclm means")
    table = table.compact() if case == "mclm compact" else table
    scaled = rng.uniform(-4, 6, (16, 1)) * rng.choice(mixtures.means, 16)
    frames = clear_of_bin_edges(scaled + rng.normal(size=scaled.shape), mixtures, prior)
    found = log_likelihoods(make_scorer(mixtures, method, table=table, prior=prior), frames)
    assert_allclose(found, state_scores(mixtures, frames, method, table=table, prior=prior), rtol=2e-5, atol=1e-4)


def test_a_case_worked_by_hand():
    # lambda = (4.01 + 0) / 2 = 2.005 is in bin 400, and leaves the residual (2.005, -2.005).
    mixtures, frame = Mixtures.one_each(np.ones((1, 2)), np.ones((1, 2))), np.array([[4.01, 0]])
    biases = np.zeros((BINS, 2))
    biases[400] = 2.005, -1.005
    for method, distance in {"plain": 3.01**2 + 1, "projection": 2 * 2.005**2, "mclm": 1}.items():
        found = log_likelihoods(make_scorer(mixtures, method, table=BiasTable(biases)), frame)
        assert found.item() == pytest.approx(-np.log(2 * np.pi) - distance / 2, abs=1e-5)


@pytest.mark.parametrize(("compact", "lowest", "highest"), [(False, -2, 4), (True, 0, 3)])
def test_the_table_corrects_nothing_outside_its_range(compact, lowest, highest):
    rng = np.random.default_rng(0)
    mixtures, table = random_mixtures(rng, 1, 26, most=1), random_table(rng, 26)
    frames = np.outer([-50, lowest - 0.004, lowest + 0.004, highest - 0.004, highest + 0.004, 50], mixtures.means)
    corrected = log_likelihoods(make_scorer(mixtures, "mclm", table=table.compact() if compact else table), frames)
    projected = log_likelihoods(make_scorer(mixtures, "projection"), frames)
    assert np.isclose(corrected, projected, rtol=1e-4)[:, 0].tolist() == [True, True, False, False, True, True]


def test_a_strong_prior_turns_projection_into_plain():
    rng = np.random.default_rng(1)
    mixtures, frames = random_mixtures(rng, 4, 26), rng.normal(size=(10, 26))
    found = log_likelihoods(make_scorer(mixtures, "projection", prior=1e6), frames)
    assert_allclose(found, state_scores(mixtures, frames), atol=0.01)


def test_a_mean_of_zero_has_nothing_to_scale():
    mixtures, frames = Mixtures.one_each(np.zeros((1, 3)), np.ones((1, 3))), np.array([[1.0, 2, 3]])
    assert_allclose(log_likelihoods(make_scorer(mixtures, "mclm"), frames), state_scores(mixtures, frames), rtol=1e-6)


def test_tables_are_stored_whole_and_compact():
    table = random_table(np.random.default_rng(2), 26)
    whole, compact = BiasTable.load(table.arrays()), BiasTable.load(table.compact().arrays())
    assert_allclose([whole.biases, whole.variance_factors], [table.biases, table.variance_factors], rtol=1e-6)
    assert_array_equal(compact.biases, whole.biases[200:500])
    assert_allclose(compact.factors[[0, -1]], [0.005, 2.995])
    assert compact.variance_factors is None


def test_states_can_be_taken_out_and_joined():
    rng = np.random.default_rng(3)
    mixtures, frames = random_mixtures(rng, 3, 4), rng.normal(size=(5, 4))
    joined = Mixtures(**mixtures.of_state(2).followed_by(mixtures).arrays())
    assert_allclose(state_scores(joined, frames), state_scores(mixtures, frames)[:, [2, 0, 1, 2]], rtol=1e-6)


@given(rng=rngs, width=st.sampled_from([1, 39]), count=st.integers(0, 70))
def test_scoring_all_frames_at_once_follows_the_plain_formula(rng, width, count):
    mixtures, frames = random_mixtures(rng, 3, width), rng.normal(size=(70, width))
    expected = state_scores(mixtures, frames)[:count]
    assert_allclose(dense_log_likelihoods(mixtures, frames[:count]), expected, rtol=2e-5, atol=1e-4)
