"""The acoustic model: tied-state HMMs with Gaussian mixtures, and a loop over all that they can say."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carasr.arrays import nest, section
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND, GraphBuilder, Transitions
from carasr.hmm.tying import LEAF, Tree
from carasr.units import Arrays, Floats, Ints


@dataclass(frozen=True, eq=False)
class AcousticModel:
    tree: Tree
    mixtures: Mixtures
    staying: Floats
    #: Rows of (state, next state, count) from the training words; the background stands for the edge of a word.
    successions: Ints

    @cached_property
    def transitions(self) -> Transitions:
        """One more state follows the tied ones, for any speech. Its scores have their transitions in them."""
        return Transitions(*(np.append(own, 0.0) for own in Transitions.from_staying(self.staying)))

    @cached_property
    def noise_floor(self) -> Floats:
        """The least variances of a background that is learned from a recording."""
        return np.percentile(self.mixtures.variances, 2, axis=0)

    def add_phone_loop(self, builder: GraphBuilder, *, weight: float) -> None:
        """Add any speech and any pause, from node 0 back to it. `weight` scales the successions' log-probabilities."""
        pause = builder.add_node(BACKGROUND)
        builder.add_arc(0, pause)
        builder.add_arc(pause, 0)
        nodes = [0, *(builder.add_node(state) for state in range(1, self.mixtures.states))]
        sources, targets, counts = self.successions.T
        costs = weight * np.log(counts / np.bincount(sources, counts)[sources])
        for source, target, cost in zip(sources.tolist(), targets.tolist(), costs.tolist(), strict=True):
            builder.add_arc(nodes[source], nodes[target], cost)
        builder.allow_ending(0)

    def check(self, dimensions: int, phones: int) -> None:
        """Raise ValueError unless the parts fit one another, these features and this lexicon."""
        states, tree = self.mixtures.states, self.tree
        self.mixtures.check(dimensions)
        used = np.concatenate([tree.children[tree.sides == LEAF], self.successions[:, :2].ravel()])
        if len(self.staying) != states or used.min() < 0 or used.max() >= states or tree.topology.phones != phones:
            raise ValueError("the states do not fit the tree")

    def arrays(self) -> Arrays:
        own = {"staying": self.staying.astype(np.float32), "successions": self.successions.astype(np.int32)}
        return own | nest("tree", self.tree.arrays()) | nest("mixtures", self.mixtures.arrays())

    @classmethod
    def load(cls, arrays: Arrays) -> "AcousticModel":
        tree, mixtures = Tree.load(section(arrays, "tree")), Mixtures(**section(arrays, "mixtures"))
        return cls(tree, mixtures, arrays["staying"], arrays["successions"])
