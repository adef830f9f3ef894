from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.state_biases import Residuals, estimate_biases, with_biases
from tests.reference.likelihood import gaussian_scores
from tests.reference.models import random_mixtures


def test_residuals_are_taken_under_the_posteriors_and_add_up():
    rng = np.random.default_rng(0)
    mixtures, frames, states = random_mixtures(rng, 5, 3), rng.normal(0, 2, (80, 3)), rng.integers(0, 5, 80)
    scores = np.where(mixtures.owners == states[:, None], gaussian_scores(mixtures, frames, "plain"), -np.inf)
    expected = np.zeros((5, 3))
    np.add.at(expected, states, frames - softmax(scores, axis=1) @ mixtures.means)
    both = Residuals.of(mixtures, frames[:30], states[:30]) + Residuals.of(mixtures, frames[30:], states[30:])
    assert_allclose(both.sums[1:], expected[1:], atol=1e-4)
    assert both.counts.tolist() == [0, *np.bincount(states)[1:]]


def test_a_channel_is_learned_for_states_that_were_never_heard():
    rng = np.random.default_rng(1)
    mixtures = Mixtures.one_each(rng.normal(0, 2, (200, 4)), np.ones((200, 4)))
    heard = mixtures.means @ np.diag([0.7, 0.8, 1.0, 1.2]) + [1, -1, 0.5, 0]
    states = rng.integers(1, 100, 3000)
    biases = estimate_biases(mixtures, Residuals.of(mixtures, rng.normal(heard[states]), states))
    target = mixtures.means + 0.8 * (heard - mixtures.means)
    assert np.abs(with_biases(mixtures, biases).means - target)[100:].mean() < 0.1
    assert not biases[0].any()


def test_a_state_follows_its_own_frames_the_further_the_more_there_are():
    mixtures = Mixtures.one_each(np.array([[0.0, 0], [5, 5], [5, 4.9], [-5, -5], [-5, 5]]), np.ones((5, 2)))
    few, many = (
        estimate_biases(mixtures, Residuals.of(mixtures, np.tile([6.0, 5], (count, 1)), np.ones(count, int)))[:, 0]
        for count in (1, 1000)
    )
    assert 0 < few[1] < 0.5 and 0.79 < many[1] < 0.8
    assert many[1] > many[2] > 0.7 and many[4] < 0.3


@pytest.mark.parametrize(("stretch", "narrowing"), [(0.8, 0.8), (1, 1), (1.3, 1)])
def test_the_variances_of_speech_shrink_as_far_as_the_states_draw_together(stretch, narrowing):
    rng = np.random.default_rng(2)
    mixtures = Mixtures.one_each(rng.normal(0, 2, (50, 4)), rng.uniform(0.5, 2, (50, 4)))
    moved = with_biases(mixtures, (stretch - 1) * mixtures.means + 3)
    assert_allclose(moved.variances[1:], narrowing * mixtures.variances[1:])
    assert_allclose(moved.variances[0], mixtures.variances[0])


def test_the_states_priors_do_not_change_their_biases():
    rng = np.random.default_rng(3)
    plain, states = Mixtures.one_each(rng.normal(0, 2, (50, 4)), np.ones((50, 4))), rng.integers(1, 30, 300)
    residuals = Residuals.of(plain, rng.normal(0.8 * plain.means[states]), states)
    weighted = replace(plain, log_weights=rng.normal(size=50))
    assert_allclose(estimate_biases(weighted, residuals), estimate_biases(plain, residuals), atol=1e-5)
