"""What one pass over one shard gathers. Every result adds up over shards."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.baum_welch import Statistics, moments_of
from carasr.hmm.forward_backward import Occupancy, occupancy
from carasr.hmm.graph import BACKGROUND, JUNCTION
from carasr.hmm.likelihood import make_scorer
from carasr.hmm.tying import Tree
from carasr.training.shards import TrainingTake, read_shard
from carasr.training.tree import ContextMoments
from carasr.units import Floats, Ints

BEAM = 120.0


def _occupancies(model: AcousticModel, takes: list[TrainingTake]) -> Iterator[tuple[TrainingTake, Ints, Occupancy]]:
    scorer = make_scorer(model.mixtures)
    for take in takes:
        graph = model.tree.tie(take.graph)
        arguments = graph, model.transitions, scorer, take.frames
        if found := occupancy(*arguments, beam=BEAM) or occupancy(*arguments):
            yield take, graph.states, found


def quiet_and_loud(shard: Path) -> Floats:
    """The moments of the frames that seem to be background, and of the others."""
    sums = [np.stack([~take.loud, take.loud]) @ moments_of(take.frames) for take in read_shard(shard)]
    return np.sum(sums, axis=0)


def baum_welch(model: AcousticModel, longest: float, shard: Path) -> Statistics:
    """Embedded Baum-Welch over the takes of at most `longest` frames."""
    statistics, scorer = Statistics.empty(model.mixtures), make_scorer(model.mixtures)
    for take, states, found in _occupancies(model, [take for take in read_shard(shard) if len(take.frames) <= longest]):
        statistics.add_utterance(scorer, take.frames, states, found)
    return statistics


def context_moments(model: AcousticModel, shard: Path) -> ContextMoments:
    contexts: list[Ints] = [np.zeros(0, np.int64)]
    moments: list[Floats] = [np.zeros((0, 1 + 2 * model.mixtures.means.shape[1]))]
    for take, states, found in _occupancies(model, read_shard(shard)):
        kept = (states[found.nodes] != BACKGROUND) & (found.probabilities > 0.02)
        weighted = moments_of(take.frames[found.frames[kept]]) * found.probabilities[kept, None]
        own = ContextMoments.summing(take.graph.states[found.nodes[kept]], weighted)
        contexts.append(own.contexts)
        moments.append(own.moments)
    return ContextMoments.summing(np.concatenate(contexts), np.concatenate(moments))


def successions(tree: Tree, shard: Path) -> Counter[tuple[int, int]]:
    """How often one state follows another in the transcripts' words. The background stands for a word's edge."""
    counts: Counter[tuple[int, int]] = Counter()
    for take in read_shard(shard):
        states = tree.states_of(take.graph.states)
        pairs = np.stack([np.repeat(states, np.diff(take.graph.first_arcs)), states[take.graph.targets]], axis=1)
        pairs = pairs[(pairs != BACKGROUND).all(axis=1)]
        counts.update(map(tuple, np.where(pairs == JUNCTION, BACKGROUND, pairs).tolist()))
    return counts
