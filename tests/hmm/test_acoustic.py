import numpy as np
from numpy.testing import assert_allclose

from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.graph import BACKGROUND, JUNCTION, GraphBuilder
from carasr.hmm.tying import EDGE, LEAF, Topology, Tree
from tests.reference.models import random_mixtures
from tests.reference.paths import arcs_from


def test_contexts_unpack_to_their_phone_part_and_neighbours():
    topology = Topology(phones=5, states_per_phone=2)
    roots, (left, right) = topology.unpack(np.array(topology.contexts([1, 5, 3])))
    assert roots.tolist() == [0, 1, 8, 9, 4, 5]
    assert left.tolist() == [EDGE, EDGE, 1, 1, 5, 5]
    assert right.tolist() == [5, 5, 3, 3, EDGE, EDGE]


def test_an_untied_tree_ignores_neighbours_and_leaves_pauses_alone():
    topology = Topology(phones=2, states_per_phone=3)
    contexts = np.array([JUNCTION, BACKGROUND, *topology.contexts([2, 1, 2])])
    assert Tree.untied(topology).states_of(contexts).tolist() == [JUNCTION, BACKGROUND, 4, 5, 6, 1, 2, 3, 4, 5, 6]


def stored_model():
    """Phone 1 is state 3 before phone 2, and otherwise state 2. Phone 2 is state 1."""
    members = np.zeros((4, 3), bool)
    members[0, 2] = True
    tree = Tree(Topology(2, 1), np.array([1, LEAF, LEAF, LEAF]), members, np.array([2, 1, 2, 3]))
    successions = np.array([[0, 3, 3], [0, 2, 1], [3, 1, 3], [1, 0, 3], [2, 0, 1]])
    model = AcousticModel(tree, random_mixtures(np.random.default_rng(0), 4, 2), np.full(4, 0.75), successions)
    return AcousticModel.load(model.arrays())


def test_a_stored_model_keeps_its_tree_and_transitions():
    model = stored_model()
    assert model.tree.states == 4
    assert model.tree.states_of(np.array(model.tree.topology.contexts([1, 1, 2, 1]))).tolist() == [2, 3, 1, 2]
    assert_allclose(np.exp(model.transitions), [[0.75] * 4 + [1], [0.25] * 4 + [1]])


def test_the_phone_loop_weighs_successions_by_their_counts():
    builder = GraphBuilder()
    stored_model().add_phone_loop(builder, weight=2)
    graph = builder.build()
    odds = {
        (graph.states[node], graph.states[target]): round(np.exp(weight / 2), 5)
        for node in range(len(builder))
        for target, weight, _ in arcs_from(graph, node)
    }
    pauses = {(JUNCTION, BACKGROUND): 1, (BACKGROUND, JUNCTION): 1}
    assert odds == pauses | {(JUNCTION, 3): 0.75, (JUNCTION, 2): 0.25, (3, 1): 1, (1, JUNCTION): 1, (2, JUNCTION): 1}
    assert graph.endings[0] == 0
