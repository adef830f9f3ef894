"""The same fully connected HMM in carasr and in pomegranate."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from pomegranate.distributions import Normal
from pomegranate.hmm import DenseHMM

from carasr.hmm.baum_welch import Statistics, reestimate
from carasr.hmm.forward_backward import occupancy
from carasr.hmm.graph import JUNCTION, GraphBuilder, Transitions
from carasr.hmm.likelihood import make_scorer
from carasr.search.once import search
from tests.reference.models import random_mixtures

STATES, WIDTH, LENGTH = 4, 5, 120

pytestmark = pytest.mark.parametrize("seed", range(4))


def twins(seed):
    """Our mixtures and the arguments of a search; pomegranate's model and its frames. Node n + 1 has state n."""
    rng = np.random.default_rng(seed)
    mixtures = random_mixtures(rng, STATES, WIDTH, most=1)
    frames = rng.normal(rng.choice(mixtures.means, LENGTH), 1.5)
    starts, moves = rng.dirichlet(np.ones(STATES)), rng.dirichlet(np.full(STATES + 1, 2), STATES)
    builder = GraphBuilder()
    nodes = [builder.add_node(state) for state in (*range(STATES), JUNCTION)]
    builder.allow_ending(nodes[-1])
    for state, row in enumerate(moves):
        builder.add_arc(0, nodes[state], np.log(starts[state]))
        for other in set(range(STATES + 1)) - {state}:
            builder.add_arc(nodes[state], nodes[other], np.log(row[other] / (1 - row[state])))
    ours = builder.build(), Transitions.from_staying(moves.diagonal()), make_scorer(mixtures), frames
    normals = [Normal(*pair, covariance_type="diag") for pair in zip(mixtures.means, mixtures.variances, strict=True)]
    theirs = DenseHMM(normals, edges=moves[:, :-1], starts=starts, ends=moves[:, -1])
    return mixtures, ours, theirs.double(), torch.from_numpy(frames)[None]


def test_viterbi(seed):
    _, ours, theirs, frames = twins(seed)
    lattice = search(*ours)
    assert_array_equal(lattice.align(lattice.best()[0], LENGTH).nodes - 1, theirs.viterbi(frames)[0])


def test_forward_backward(seed):
    _, ours, theirs, frames = twins(seed)
    found, posteriors = occupancy(*ours), np.zeros((LENGTH, STATES))
    posteriors[found.frames, found.nodes - 1] = found.probabilities
    assert found.log_likelihood == pytest.approx(theirs.log_probability(frames).item(), rel=1e-6)
    assert_allclose(posteriors, theirs.predict_proba(frames)[0], atol=1e-4)


def test_a_baum_welch_update(seed):
    mixtures, (graph, transitions, scorer, frames), theirs, their_frames = twins(seed)
    statistics = Statistics.empty(mixtures)
    statistics.add_utterance(scorer, frames, graph.states, occupancy(graph, transitions, scorer, frames))
    new, _ = reestimate(mixtures, statistics, np.zeros(WIDTH))
    theirs.summarize(their_frames)
    theirs.from_summaries()
    assert_allclose(new.means, [normal.means.numpy() for normal in theirs.distributions], atol=1e-4)
    assert_allclose(new.variances, [normal.covs.numpy() for normal in theirs.distributions], atol=1e-4)
    assert_allclose(statistics.stays / statistics.moments[:, 0], theirs.edges.diagonal().exp(), atol=1e-4)
