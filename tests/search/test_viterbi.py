import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND, JUNCTION, GraphBuilder, Transitions
from carasr.hmm.likelihood import METHODS, make_scorer
from carasr.search.once import search
from carasr.search.table import UNASKED, ScoreTable
from carasr.search.viterbi import MOST_ACTIVE, Search
from tests.reference.likelihood import state_scores
from tests.reference.models import random_graph, random_mixtures, random_transitions, rngs, word_list
from tests.reference.paths import best_score, every_path

STATES = 5


def random_case(rng, length, method="plain"):
    """What the search takes after its graph, and what the references take."""
    mixtures, transitions = random_mixtures(rng, STATES, 3), random_transitions(rng, STATES)
    frames = rng.normal(0, 1.5, (length, 3))
    return (transitions, make_scorer(mixtures, method), frames), (transitions, state_scores(mixtures, frames, method))


def best_of_each_sentence(walks):
    return {walk.words: walk.score for walk in reversed(walks)}


@given(rngs, st.integers(2, 5), st.sampled_from(METHODS), st.sampled_from([1.0, 0.3]))
def test_the_n_best_are_real_paths_and_the_first_is_the_best_of_all(rng, length, method, scale):
    graph, (ours, plain) = random_graph(rng, STATES), random_case(rng, length, method)
    walks = every_path(graph, *plain, scale)
    lattice = search(graph, *ours, scale=scale)
    paths = lattice.best(5)
    assert paths[0].score == approx(walks[0].score, abs=1e-4)
    assert len({path.words for path in paths}) == len(paths)
    assert (np.diff([path.score for path in paths]) < 1e-9).all()
    for path in paths:
        nodes = tuple(lattice.align(path, length).nodes.tolist())
        scores = [walk.score for walk in walks if (walk.words, walk.nodes) == (path.words, nodes)]
        assert approx(path.score, abs=1e-4) in scores


@given(rngs, st.integers(1, 7))
def test_the_n_best_of_a_list_are_exact(rng, length):
    graph = word_list([rng.integers(STATES, size=rng.integers(1, 5)) for _ in range(8)])
    ours, plain = random_case(rng, length)
    expected = best_of_each_sentence(every_path(graph, *plain))
    lattice = search(graph, *ours)
    assert {path.words: path.score for path in lattice.best(20)} == approx(expected, abs=1e-4)
    assert [path.score for path in lattice.best(3)] == approx(sorted(expected.values(), reverse=True)[:3], abs=1e-4)


@given(rngs, st.integers(2, 40), st.sampled_from([0.5, 2.0, 5.0, np.inf]))
def test_a_beam_drops_just_what_falls_outside_it(rng, length, beam):
    graph, (ours, plain) = random_graph(rng, STATES, nodes=12), random_case(rng, length)
    paths = search(graph, *ours, beam=beam).best()
    assert (paths[0].score if paths else -np.inf) == approx(best_score(graph, *plain, beam), abs=1e-3)


@given(rngs)
def test_a_given_background_replaces_the_trained_one(rng):
    graph, (ours, (transitions, emissions)) = random_graph(rng, 2), random_case(rng, 12)
    emissions[:, BACKGROUND] = rng.normal(-5, 3, 12)
    table = ScoreTable(ours[1])
    table.extend(ours[2], emissions[:, BACKGROUND])
    (path,) = Search(graph, transitions, table).lattice().best()
    assert path.score == approx(best_score(graph, transitions, emissions), abs=1e-3)


@given(rngs, st.lists(st.integers(0, 9), min_size=1, max_size=6))
def test_a_search_that_is_resumed_is_at_each_stop_as_one_that_ended_there(rng, sizes):
    graph, ((transitions, scorer, frames), _) = random_graph(rng, STATES, nodes=12), random_case(rng, 54)
    table = ScoreTable(scorer, 0.5)
    resumed = Search(graph, transitions, table, 4.0)
    for size in sizes:
        table.extend(frames[len(table) : len(table) + size])
        whole = search(graph, transitions, scorer, frames[: len(table)], scale=0.5, beam=4.0)
        assert resumed.lattice().best(4) == whole.best(4)


def test_a_score_is_worked_out_once_and_only_if_it_is_asked_for():
    (transitions, scorer, frames), (_, expected) = random_case(np.random.default_rng(0), 6)
    table = ScoreTable(scorer)
    table.extend(frames)
    first = Search(word_list([[1, 2]]), transitions, table).lattice().best()
    assert (table.scores[:, [0, 3, 4]] == UNASKED).all() and table.scores[0, 2] == UNASKED
    assert_allclose(table.columns(np.array([4, 2, 4])), expected[:, [4, 2, 4]], rtol=1e-5)
    table.frames[:] = np.nan
    assert Search(word_list([[1, 2]]), transitions, table).lattice().best() == first


def test_a_search_outgrows_its_first_memory():
    rng = np.random.default_rng(0)
    graph, (ours, plain) = random_graph(rng, STATES, nodes=300), random_case(rng, 20)
    lattice = search(graph, *ours)
    assert min(len(lattice.tokens), len(lattice.arrivals)) > 100 * 20
    assert lattice.best()[0].score == approx(best_score(graph, *plain), abs=1e-3)


def test_too_many_active_nodes_narrow_the_beam():
    means = np.linspace(0, 20, 2 * MOST_ACTIVE)[:, None]
    scorer, transitions = make_scorer(Mixtures.one_each(means, means * 0 + 1)), np.full(len(means), 0.5)
    graph = word_list(np.arange(len(means))[:, None])
    lattice = search(graph, Transitions.from_staying(transitions), scorer, np.array([[-1.0]]), beam=1000.0)
    assert 0.8 * MOST_ACTIVE < len(lattice.arrivals) <= MOST_ACTIVE
    assert [path.words for path in lattice.best(2)] == [(0,), (1,)]


def two_words(values):
    """Word 7, which may end the path, then word 8: one state each, with means of 0 and 10."""
    builder = GraphBuilder()
    between, end, first, second = (builder.add_node(state) for state in (JUNCTION, JUNCTION, 0, 1))
    builder.add_arc(0, first)
    builder.add_arc(first, between, -1.0, 7)
    builder.add_arc(between, second)
    builder.add_arc(second, end, -2.0, 8)
    builder.allow_ending(between, -4.0)
    builder.allow_ending(end, -3.0)
    scorer = make_scorer(Mixtures.one_each(np.array([[0.0], [10]]), np.full((2, 1), 0.5 / np.pi)))
    return search(builder.build(), Transitions.from_staying(np.full(2, 0.5)), scorer, np.reshape(values, (-1, 1)))


def test_an_alignment_shares_the_score_among_frames_and_words():
    lattice, half = two_words([0, 0, 10, 10, 10]), np.log(0.5)
    (path,) = lattice.best()
    alignment = lattice.align(path, 5)
    assert (path.words, path.score) == ((7, 8), approx(5 * half - 6))
    assert alignment.nodes.tolist() == [3, 3, 4, 4, 4]
    assert alignment.stretches.tolist() == [0, 0, 1, 1, 1]
    assert_allclose(alignment.increments, [0, 2 * half - 1, 0, half, 2 * half - 2], atol=1e-5)
    assert [column.tolist() for column in lattice.stretches(path)] == [[0, 1], [7, 8]]


def test_the_words_so_far_need_no_ending():
    assert two_words([0, 0]).words_so_far(slack=0) == []
    assert two_words([0, 0]).words_so_far(slack=2) == two_words([0, 0, 10]).words_so_far(slack=2) == [7]


def test_the_best_score_at_the_junction_between_two_words():
    between = np.arange(5) == 1
    assert two_words([0, 0]).best_score_at(between) == approx(2 * np.log(0.5) - 1)
    assert two_words([0, 10]).best_score_at(between) == approx(2 * np.log(0.5) - 1 - 100 * np.pi)


@pytest.mark.parametrize("length", [0, 2])
def test_too_few_frames_give_no_path(length):
    (transitions, scorer, frames), _ = random_case(np.random.default_rng(0), 2)
    assert search(word_list([[0, 1, 2]]), transitions, scorer, frames[:length]).best(3) == []
