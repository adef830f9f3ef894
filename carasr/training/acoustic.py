"""From a flat start to tied-state mixtures, with a checkpoint after every pass."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.store import read_file, write_file
from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.baum_welch import mean_and_variance, reestimate, split
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.tying import LEAF, Topology, Tree
from carasr.language.lexicon import Lexicon
from carasr.parallel import Workers
from carasr.training import passes
from carasr.training.tree import grow_tree, pooled
from carasr.units import Floats, Seconds

_BACKGROUND_SHARE = 4
# No variance falls under this share of the variance of all speech.
_VARIANCE_FLOOR = 0.02
# A flat start loses its way in long utterances.
_SHORT: Seconds = 8
# A tied state needs this much speech, and context-free states are trained on no more shards than this.
_LEAST_PER_STATE: Seconds = 2
_BOOTSTRAP_SHARDS = 48


@dataclass(frozen=True)
class Size:
    """Upper limits: a small corpus gets fewer states and Gaussians."""

    states: int = 1000
    gaussians: int = 4


@dataclass(frozen=True, eq=False)
class AcousticTrainer:
    lexicon: Lexicon
    topology: Topology
    frame_rate: int
    workers: Workers

    def train(self, shards: Sequence[Path], size: Size, tied: AcousticModel | None = None) -> AcousticModel:
        """From a flat start, or on the tree of a model that is `tied`. The checkpoint is kept beside the shards."""
        return _Run(self, shards, size).to_the_end(shards[0].with_name("checkpoint"), tied)


class _Run:
    def __init__(self, trainer: AcousticTrainer, shards: Sequence[Path], size: Size) -> None:
        self._shards, self._size = shards, size
        self._topology, self._frame_rate, self._workers = trainer.topology, trainer.frame_rate, trainer.workers
        # Phones that nobody said borrow the frames of their kin.
        self._kin = np.array([trainer.lexicon.base_phone(phone + 1) for phone in range(trainer.topology.phones)])
        self._levels = self._total(passes.quiet_and_loud, shards, "measuring")
        self._floor = np.maximum(_VARIANCE_FLOOR * mean_and_variance(self._levels[1])[1], 1e-6)

    def to_the_end(self, checkpoint: Path, tied: AcousticModel | None) -> AcousticModel:
        doublings = range(1, (self._size.gaussians - 1).bit_length() + 1)
        growth = [size for power in doublings for size in (min(2**power, self._size.gaussians), 0)]
        to_a_tree: list[Callable[[AcousticModel, str], AcousticModel]] = [
            *(partial(self._pass, grow_to=size, bootstrap=True) for size in (0, 0, 0, 1, 0, 1, 0, 2, 0, 0)),
            self._tie,
        ]
        plan = [*(() if tied else to_a_tree), *(partial(self._pass, grow_to=n, bootstrap=False) for n in (*growth, 0))]
        done, model = 0, tied or self._flat_start()
        if checkpoint.exists():
            stored = read_file(checkpoint, "checkpoint")
            done, model = stored.description["passes"], AcousticModel.load(stored.arrays)
        for number, step in enumerate(plan[done:], done + 1):
            arrays = step(model, f"pass {number} of {len(plan)}").arrays()
            write_file(checkpoint, "checkpoint", {"passes": number}, arrays)
            # Going on from the stored numbers makes a resumed run equal to an unbroken one.
            model = AcousticModel.load(arrays)
        return model

    def _total(self, gather: Callable[[Path], Any], shards: Sequence[Path], label: str) -> Any:
        return reduce(operator.add, self._workers.map(gather, shards, label))

    def _gaussians(self, moments: Floats) -> tuple[Floats, Floats]:
        means, variances = mean_and_variance(moments)
        return means, np.maximum(variances, self._floor)

    def _flat_start(self) -> AcousticModel:
        tree = Tree.untied(self._topology)
        mixtures = Mixtures.one_each(*self._gaussians(self._levels[np.minimum(np.arange(tree.states), 1)]))
        staying = np.where(np.arange(tree.states) == BACKGROUND, 0.95, 0.7)
        return AcousticModel(tree, mixtures, staying, np.zeros((0, 3), np.int32))

    def _pass(self, model: AcousticModel, label: str, *, grow_to: int, bootstrap: bool) -> AcousticModel:
        statistics = None
        if bootstrap:
            some = self._shards[:: 1 + len(self._shards) // _BOOTSTRAP_SHARDS]
            statistics = self._total(partial(passes.baum_welch, model, _SHORT * self._frame_rate), some, label)
        if statistics is None or statistics.frames < 0.1 * self._levels[:, 0].sum() * len(some) / len(self._shards):
            statistics = self._total(partial(passes.baum_welch, model, np.inf), self._shards, label)
        if not statistics.frames:
            raise CarasrError("no recording fits its transcript")
        mixtures, staying = reestimate(model.mixtures, statistics, self._floor)
        if grow_to:
            sizes = np.where(np.arange(mixtures.states) == BACKGROUND, _BACKGROUND_SHARE * grow_to, grow_to)
            mixtures = split(mixtures, statistics.moments[:, 0], sizes, np.random.default_rng(grow_to))
        return replace(model, mixtures=mixtures, staying=staying)

    def _tie(self, model: AcousticModel, label: str) -> AcousticModel:
        topology = self._topology
        seen = self._total(partial(passes.context_moments, model), self._shards, label)
        fewest = _LEAST_PER_STATE * self._frame_rate
        tree = grow_tree(topology, seen, self._floor, states=self._size.states, fewest_frames=fewest)
        states, roots = tree.states_of(seen.contexts), topology.unpack(seen.contexts)[0]
        moments = pooled(seen.moments, states, tree.states)

        families = (self._kin[:, None] * topology.states_per_phone + np.arange(topology.states_per_phone)).ravel()
        borrowed = pooled(seen.moments, families[roots], families.max() + 1)[families]
        borrowed[borrowed[:, 0] == 0] = self._levels[1]
        unsplit = np.flatnonzero(tree.sides[: topology.roots] == LEAF)
        moments[tree.children[unsplit]] += borrowed[unsplit] / borrowed[unsplit, :1]

        staying = np.full(tree.states, 0.7)
        staying[BACKGROUND], staying[states] = model.staying[BACKGROUND], model.staying[roots + 1]
        mixtures = model.mixtures.of_state(BACKGROUND).followed_by(Mixtures.one_each(*self._gaussians(moments[1:])))
        counts = self._total(partial(passes.successions, tree), self._shards, label)
        return AcousticModel(tree, mixtures, staying, np.array([(*pair, count) for pair, count in counts.items()]))
