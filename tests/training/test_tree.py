from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from carasr.hmm.tying import EDGE, Topology
from carasr.training.tree import ContextMoments, grow_tree, phone_classes

TOPOLOGY, FLOOR = Topology(phones=5, states_per_phone=1), np.array([0.01])
#: Phones 1 and 2 are alike, and so are 3 and 4. Phone 5 is never heard.
SOUNDS = np.array([0, 1, 30, 32])
NEIGHBOURS = list(product(range(1, 5), repeat=2))


def moments(means, frames=100):
    """Of this many frames with a variance of 1 around each mean."""
    return frames * np.stack([np.ones_like(means), means, means**2 + 1], axis=1).astype(float)


def between(left, phone, right):
    return TOPOLOGY.contexts([left, phone, right])[1]


def grown(**limits):
    """Phone 4 changes much after phones 1 and 2, and a little before phone 3. Nothing else depends on context."""
    heard = list(product(range(1, 5), repeat=3))
    means = [SOUNDS[phone - 1] + (phone == 4) * (4 * (left <= 2) + (right == 3)) for left, phone, right in heard]
    seen = ContextMoments.summing(np.array([between(*three) for three in heard]), moments(np.array(means)))
    return grow_tree(TOPOLOGY, seen, FLOOR, **limits)


def groups(tree, phone):
    states = tree.states_of(np.array([between(left, phone, right) for left, right in NEIGHBOURS]))
    return sorted([pair for pair, its in zip(NEIGHBOURS, states, strict=True) if its == state] for state in set(states))


def grouped_by(key):
    return sorted([pair for pair in NEIGHBOURS if key(*pair) == value] for value in {key(*pair) for pair in NEIGHBOURS})


def test_the_questions_are_each_phone_and_each_cluster():
    by_phone = np.vstack([moments(SOUNDS), np.zeros(3)])[:, None]
    classes = [np.flatnonzero(members).tolist() for members in phone_classes(by_phone, FLOOR)]
    assert classes == [[EDGE], [1], [2], [3], [4], [1, 2], [3, 4]]


@pytest.mark.parametrize("limits", [{"states": 7, "fewest_frames": 1}, {"states": 50, "fewest_frames": 500}])
def test_the_split_that_gains_most_comes_first(limits):
    assert groups(grown(**limits), 4) == grouped_by(lambda left, right: left <= 2)


def test_later_splits_ask_about_the_other_side():
    tree = grown(states=9, fewest_frames=1)
    assert tree.states == 9
    assert groups(tree, 4) == grouped_by(lambda left, right: (left <= 2, right == 3))
    assert groups(tree, 1) == [NEIGHBOURS]


def test_unheard_phones_and_contexts_have_states_too():
    everything = np.array([between(*three) for three in product(range(6), range(1, 6), range(6))])
    assert set(grown(states=9, fewest_frames=1).states_of(everything)) == set(range(1, 9))


def test_moments_add_up_by_context():
    first = ContextMoments.summing(np.array([9, 4, 9]), np.array([[1.0], [2], [3]]))
    nothing = ContextMoments.summing(np.zeros(0, int), np.zeros((0, 1)))
    total = first + nothing + ContextMoments(np.array([4, 7]), np.array([[10.0], [20]]))
    assert_array_equal([total.contexts, total.moments[:, 0]], [[4, 7, 9], [12, 20, 4]])
