import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from carasr.hmm.baum_welch import Statistics, mean_and_variance, moments_of, reestimate, split
from carasr.hmm.forward_backward import WIDEST_BEAM, occupancy
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import Transitions
from carasr.hmm.likelihood import make_scorer
from tests.reference import paths
from tests.reference.likelihood import state_scores
from tests.reference.models import random_graph, random_mixtures, random_transitions, rngs, word_list

STATES, WIDTH = 4, 3


def random_case(rng, length, nodes=4):
    model = random_graph(rng, STATES, nodes), random_transitions(rng, STATES), random_mixtures(rng, STATES, WIDTH)
    return *model, rng.normal(0, 1.5, (length, WIDTH))


def gather(graph, transitions, mixtures, frames):
    statistics, scorer = Statistics.empty(mixtures), make_scorer(mixtures)
    statistics.add_utterance(scorer, frames, graph.states, occupancy(graph, transitions, scorer, frames))
    return statistics


@settings(max_examples=15)
@given(rngs, st.integers(2, 5))
def test_occupancy_sums_over_every_path(rng, length):
    graph, transitions, mixtures, frames = random_case(rng, length)
    walks = paths.every_path(graph, transitions, state_scores(mixtures, frames))
    total, expected = np.logaddexp.reduce([walk.score for walk in walks]), np.zeros((length, len(graph.states)))
    for walk in walks:
        expected[range(length), walk.nodes] += np.exp(walk.score - total)
    found = occupancy(graph, transitions, make_scorer(mixtures), frames)
    assert found.log_likelihood == approx(total, abs=1e-4)
    assert_allclose(found.probabilities, expected[found.frames, found.nodes], atol=1e-5)
    assert found.probabilities.sum() == approx(length, abs=1e-4)


@given(rngs, st.integers(2, 40), st.sampled_from([4, 12, 80]), st.sampled_from([3.0, 8.0, WIDEST_BEAM]))
def test_occupancy_under_a_beam_matches_the_full_matrix(rng, length, nodes, beam):
    graph, transitions, mixtures, frames = random_case(rng, length, nodes)
    expected = paths.forward_backward(graph, transitions, state_scores(mixtures, frames), beam)
    found = occupancy(graph, transitions, make_scorer(mixtures), frames, beam=beam)
    assert (found is None) == (expected is None)
    if found:
        ours = np.zeros((2, length, len(graph.states)))
        ours[:, found.frames, found.nodes] = found.probabilities, found.staying
        assert found.log_likelihood == approx(expected[0], abs=1e-3)
        assert_allclose(ours, expected[1:], atol=1e-4)


def test_a_long_utterance_that_fits_badly_does_not_underflow():
    graph, transitions, mixtures, frames = random_case(np.random.default_rng(0), 600)
    expected = paths.forward_backward(graph, transitions, state_scores(mixtures, 2 * frames))
    found = occupancy(graph, transitions, make_scorer(mixtures), 2 * frames)
    assert found.log_likelihood == approx(expected[0], rel=1e-6)
    assert found.probabilities.sum() == approx(600, abs=0.01)


@pytest.mark.parametrize("frames", [np.zeros((0, WIDTH)), np.zeros((2, WIDTH)), np.full((9, WIDTH), np.nan)])
def test_frames_that_no_path_fits_have_no_occupancy(frames):
    _, transitions, mixtures, _ = random_case(np.random.default_rng(0), 0)
    assert occupancy(word_list([[0, 1, 2]]), transitions, make_scorer(mixtures), frames) is None


@settings(max_examples=15)
@given(rngs)
def test_an_update_gives_the_weighted_means_and_variances(rng):
    graph, transitions, mixtures, frames = random_case(rng, 80, nodes=8)
    model, halves = (graph, transitions, mixtures), (frames[:30], frames[30:])
    statistics = gather(*model, halves[0]) + gather(*model, halves[1])
    new, staying = reestimate(mixtures, statistics, np.zeros(WIDTH))

    (first, first_stays), (second, second_stays) = (paths.shares(*model, half) for half in halves)
    shares = np.concatenate([first, second])
    counts = shares.sum(axis=0)
    state_counts = np.bincount(mixtures.owners, counts)
    assert statistics.frames == 80
    assert_allclose(statistics.moments[:, 0], counts, atol=1e-3)
    assert_allclose(staying, np.clip((first_stays + second_stays + 0.5) / (state_counts + 1), 0.05, 0.99), atol=1e-4)
    assert_allclose(np.bincount(new.owners, np.exp(new.log_weights)), 1)
    for g, count in enumerate(counts):
        mean, variance = mixtures.means[g], mixtures.variances[g]
        if count >= 3:
            mean = np.average(frames, axis=0, weights=shares[:, g])
            variance = np.average((frames - mean) ** 2, axis=0, weights=shares[:, g])
            assert np.exp(new.log_weights[g]) == approx(count / state_counts[mixtures.owners[g]], abs=1e-3)
        assert_allclose([new.means[g], new.variances[g]], [mean, variance], atol=1e-3)


def test_training_from_a_flat_start_finds_the_states():
    rng, truth, graph = np.random.default_rng(0), np.array([-3.0, 2, 6]), word_list([[0, 1, 2]])
    takes = [rng.normal(truth.repeat(rng.geometric([0.1, 0.25, 0.1])))[:, None] for _ in range(100)]
    mixtures, staying, fits = Mixtures.one_each(np.ones((3, 1)), np.full((3, 1), 15.0)), np.full(3, 0.5), []
    for _ in range(10):
        each = (gather(graph, Transitions.from_staying(staying), mixtures, take) for take in takes)
        statistics = sum(each, Statistics.empty(mixtures))
        mixtures, staying = reestimate(mixtures, statistics, np.array([0.01]))
        fits.append(statistics.log_likelihood)
    assert (np.diff(fits) > -0.01).all()
    assert_allclose([mixtures.means[:, 0], mixtures.variances[:, 0]], [truth, np.ones(3)], atol=0.2)
    assert_allclose(staying, [0.9, 0.75, 0.9], atol=0.05)


def test_a_constant_feature_gets_the_floor():
    frames = np.stack([np.full(10, 5.0), np.arange(10)], axis=1)
    moments = moments_of(frames).sum(axis=0, keepdims=True)
    assert_allclose(mean_and_variance(moments), [[[5, 4.5]], [[0, 8.25]]])
    old = Mixtures.one_each(np.zeros((1, 2)), np.ones((1, 2)))
    assert_allclose(reestimate(old, Statistics(moments, np.array([9.0])), np.full(2, 0.1))[0].variances, [[0.1, 8.25]])


def test_splitting_halves_the_heaviest_gaussians_that_have_the_frames():
    old = Mixtures(np.array([0, 2, 3, 4]), np.log([0.25, 0.75, 1, 1]), np.arange(4.0)[:, None], np.full((4, 1), 4.0))
    new = split(old, np.array([100, 300, 20, 900]), np.array([3, 2, 1]), np.random.default_rng(0))
    assert_array_equal(new.offsets, [0, 3, 4, 5])
    assert_allclose(np.exp(new.log_weights), [0.25, 0.375, 0.375, 1, 1])
    assert_allclose(np.sort(new.means[:, 0]), [0, 0.6, 1.4, 2, 3])
    assert_allclose(new.variances, 4)
