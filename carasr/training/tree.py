"""Growing the decision trees that tie states."""

import heapq
from dataclasses import dataclass

import numpy as np

from carasr.hmm.baum_welch import mean_and_variance
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.tying import EDGE, LEAF, Topology, Tree
from carasr.units import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class ContextMoments:
    """The moments of the frames of each context that was seen."""

    contexts: Ints
    moments: Floats

    @classmethod
    def summing(cls, contexts: Ints, moments: Floats) -> "ContextMoments":
        order = np.argsort(contexts, kind="stable")
        distinct, starts = np.unique(contexts[order], return_index=True)
        return cls(distinct, np.add.reduceat(moments[order], starts) if len(starts) else moments)

    def __add__(self, other: "ContextMoments") -> "ContextMoments":
        return self.summing(np.concatenate([self.contexts, other.contexts]), np.vstack([self.moments, other.moments]))


def pooled(moments: Floats, groups: Ints, count: int) -> Floats:
    sums = np.zeros((count, moments.shape[1]))
    np.add.at(sums, groups, moments)
    return sums


def _fit(moments: Floats, floor: Floats) -> Floats:
    """The log-likelihood of frames under their own Gaussian, but for a constant: -N/2 sum log variance."""
    return -0.5 * moments[..., 0] * np.log(np.maximum(mean_and_variance(moments)[1], floor)).sum(axis=-1)


def phone_classes(by_phone: Floats, floor: Floats) -> Bools:
    """The questions, as (classes, phones + 1): every cluster that forms as the phones most alike are merged.

    `by_phone` has the moments of each position in each phone. No phonetician is needed, so any language will do.
    """
    seen = np.flatnonzero(by_phone[:, :, 0].sum(axis=1) > 0)
    singles = np.eye(len(by_phone) + 1, dtype=bool)
    members, moments = singles[seen + 1], by_phone[seen]
    classes = [singles[EDGE], *members.copy()]
    while len(members) > 2:
        alone = _fit(moments, floor).sum(axis=1)
        losses = alone[:, None] + alone - np.stack([_fit(moments + one, floor).sum(axis=1) for one in moments])
        np.fill_diagonal(losses, np.inf)
        first, second = sorted(np.unravel_index(losses.argmin(), losses.shape))
        classes.append(members[first] | members[second])
        members[first], moments[first] = classes[-1], moments[first] + moments[second]
        members, moments = np.delete(members, second, axis=0), np.delete(moments, second, axis=0)
    return np.array(classes)


def grow_tree(topology: Topology, seen: ContextMoments, floor: Floats, *, states: int, fewest_frames: float) -> Tree:
    return grown_further(Tree.untied(topology), seen, floor, states=states, fewest_frames=fewest_frames)[0]


def grown_further(
    tree: Tree, seen: ContextMoments, floor: Floats, *, states: int, fewest_frames: float
) -> tuple[Tree, Ints]:
    """Make the split that gains the most likelihood, until there are `states` or none leaves both sides enough.

    With the new tree comes, for each of its states, the one of the given tree that it is a part of.
    """
    topology, earlier = tree.topology, tree.states_of(seen.contexts)
    roots, neighbours = topology.unpack(seen.contexts)
    by_phone = pooled(seen.moments, roots, topology.roots).reshape(topology.phones, topology.states_per_phone, -1)
    classes = phone_classes(by_phone, floor)
    held: list[Ints] = []
    origins = [*tree.children]
    splits: list[tuple[float, int, int, int]] = []

    def add_leaf(rows: Ints) -> None:
        moments = seen.moments[rows]
        yes = classes[:, neighbours[:, rows]] @ moments
        no = moments.sum(axis=0) - yes
        gains = _fit(yes, floor) + _fit(no, floor) - _fit(moments.sum(axis=0), floor)
        gains[np.minimum(yes[..., 0], no[..., 0]) < fewest_frames] = -np.inf
        if gains.max() > 0:
            heapq.heappush(splits, (-gains.max(), len(held), *divmod(int(gains.argmax()), 2)))
        held.append(rows)

    for side, child in zip(tree.sides, tree.children, strict=True):
        add_leaf(np.flatnonzero((earlier == child) & (side == LEAF)))
    asking = np.flatnonzero(tree.sides != LEAF)
    questions = {int(node): (tree.sides[node], tree.members[node], tree.children[node]) for node in asking}
    while splits and 1 + topology.roots + len(questions) < states:
        _, node, question, side = heapq.heappop(splits)
        questions[node] = side, classes[question], len(held)
        answers = classes[question][neighbours[side, held[node]]]
        add_leaf(held[node][~answers])
        add_leaf(held[node][answers])
        origins += 2 * [origins[node]]

    sides, children = np.full(len(held), LEAF), np.zeros(len(held), np.int64)
    members = np.zeros((len(held), topology.phones + 1), bool)
    for node, asked in questions.items():
        sides[node], members[node], children[node] = asked
    children[sides == LEAF] = np.arange(1, 1 + (sides == LEAF).sum())
    return Tree(topology, sides, members, children), np.append(BACKGROUND, np.array(origins)[sides == LEAF])
