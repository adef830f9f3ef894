"""The recipe of a model with an ear, on a small model as its first pass."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import torch

from carasr.hmm.acoustic import AcousticModel
from carasr.hmm.gaussians import Mixtures
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.tying import EDGE, Tree
from carasr.model.model import SHIPPED, FirstPass, Model, load_model
from carasr.training.tree import ContextMoments, grown_further
from carasr.units import Ints
from data_prep.ear.excerpts import Excerpts
from data_prep.ear.head import EarHead, Memory, Round, train_head
from data_prep.labelling import Aligner
from data_prep.material import Material
from data_prep.networks.sequence import StateBigram
from data_prep.networks.states import staying_in
from data_prep.recipe import Recipe, kept
from data_prep.search_settings import tuned_like, with_best_costs

# With far fewer, many changes of state are new to the bigram, and the sequence loss goes into excusing those.
_COUNTED_EXCERPTS = 20_000
_TREE_BATCHES, _FEWEST_FRAMES = 150, 40


class EarRecipe(Recipe):
    def __init__(self, material: Material) -> None:
        options = material.options
        super().__init__(material, f"{options.encoder}-every-{options.every}-{options.states}-{options.steps}")
        self.small = load_model(options.first_pass or material.first_pass)

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument
        add("--encoder", choices=("whisper-base", "whisper-small"), default="whisper-base")
        add("--first-pass", metavar="MODEL", help="a small model, which also aligns (default: the shipped one)")
        add("--states", type=int, default=1600, help="the most tied states")
        add("--steps", type=int, default=6000, help="of training, after a tenth as many that lead to the tree")
        add("--start-from", type=Path, metavar="FOLDER", help="a finished run in --work, whose head this one starts as")
        add("--repeats", type=float, default=4, help="how often each excerpt is heard")

    def stages(self) -> dict[str, Callable[[], object]]:
        return {
            "the alignment": lambda: self._excerpts,
            "the head, its tree and its Gaussians": self.bare_model,
        }

    def bare_model(self) -> Model:
        return kept(self.trial / "bare", self._trained)

    def tuned(self, model: Model) -> Model:
        if kin := self._kin:
            return tuned_like(model, load_model(kin / "bare"), load_model(kin / "tuned"))
        return with_best_costs(model, self.material.development, self.material.workers)

    @property
    def _kin(self) -> Path | None:
        """The run that this one starts from, if that is of the same language."""
        start: Path | None = self.options.start_from
        return start if start and start.resolve().parent == self.material.data.resolve() else None

    @cached_property
    def _excerpts(self) -> Excerpts:
        material, small = self.material, self.small
        aligner = Aligner(small.front_end, small.lexicon, small.acoustic)
        speech = material.aligned_speech(aligner, material.data / f"by-{small.fingerprint}", held_out=False)
        topology, programmes = small.acoustic.tree.topology, material.programmes(speech)
        return Excerpts(speech, topology, material.rough_cabin, programmes, small.front_end, self.options.encoder)

    def _trained(self) -> Model:
        options, small, share = self.options, self.small, self.material.share
        torch.manual_seed(0)
        self.trial.mkdir(parents=True, exist_ok=True)
        memory = Memory(self._excerpts, sample=max(share(100), 10))
        rng, (head, tree, origins) = np.random.default_rng(0), self._first_head(memory)
        drawn = (self._excerpts.said(rng).contexts[::2] for _ in range(share(_COUNTED_EXCERPTS)))
        contexts = np.concatenate([np.pad(own, (0, 30)) for own in drawn])
        states = tree.states_of(contexts)[None]
        plan = Round(options.steps, options.repeats, StateBigram.counted(states, tree.states))
        train_head(head, memory, tree, plan, self.trial / "head.pt")
        acoustic = AcousticModel(tree, head.mixtures(), staying_in(states, tree.states), _successions(tree, contexts))
        name = small.name if (options.first_pass or small.name) in SHIPPED else None
        first_pass = FirstPass(_on_the_grown_tree(small.acoustic, tree, origins), small.settings, name)
        return replace(small, acoustic=acoustic, table=None, ear=memory.ear(head), first_pass=first_pass)

    def _first_head(self, memory: Memory) -> tuple[EarHead, Tree, Ints]:
        """With its tree, and the first pass's state for each of its own. A run of this language gives all three."""
        options, start, tree = self.options, self.options.start_from, self.small.acoustic.tree
        if start and self._kin:
            tree, origins = _read_tree(start / "tree.npz")
            (head := EarHead(tree.states, len(memory.means))).take_over(start / "head.pt")
            return head, tree, origins
        head = EarHead(tree.states, len(memory.means))
        if start:
            head.take_over(start / "head.pt")
        train_head(head, memory, tree, Round(-(-options.steps // 10), options.repeats), self.trial / "first-head.pt")
        tree, origins = self._grown_tree(head, memory)
        return head.with_states(origins), tree, origins

    def _grown_tree(self, head: EarHead, memory: Memory) -> tuple[Tree, Ints]:
        """The first pass's tree, with the further questions that a short run of the head can answer."""
        options, path, tree = self.options, self.trial / "tree.npz", self.small.acoustic.tree
        if not path.exists():
            rng, parts = np.random.default_rng(0), []
            memory.fill(self.material.share(200_000), rng)
            for inputs, contexts in (memory.batch(rng) for _ in range(self.material.share(_TREE_BATCHES))):
                with torch.no_grad():
                    features = head(inputs.float()).numpy().astype(float)
                spoken = contexts.ravel() > BACKGROUND
                moments = np.hstack([np.ones((len(features), 1)), features, features**2])
                parts.append(ContextMoments.summing(contexts.ravel()[spoken], moments[spoken]))
            seen, floor = sum(parts[1:], parts[0]), np.full(features.shape[1], 0.1)
            tree, origins = grown_further(tree, seen, floor, states=options.states, fewest_frames=_FEWEST_FRAMES)
            np.savez(path, allow_pickle=False, origins=origins, **tree.arrays())
        return _read_tree(path)


def _read_tree(path: Path) -> tuple[Tree, Ints]:
    stored = dict(np.load(path))
    return Tree.load(stored), stored["origins"]


def _successions(tree: Tree, contexts: Ints) -> Ints:
    """Rows of (state, next state, count), in which the background stands for the edge of a word."""
    contexts = contexts[np.diff(contexts, prepend=-1) != 0]
    roots, (_, right) = tree.topology.unpack(contexts)
    last = tree.topology.states_per_phone - 1
    ends = np.flatnonzero((contexts > BACKGROUND) & (right == EDGE) & (roots % (last + 1) == last))
    states = np.insert(tree.states_of(contexts), ends + 1, BACKGROUND)
    pairs = np.stack([states[:-1], states[1:]], axis=1)
    pairs, counts = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0, return_counts=True)
    # What was seen once is mostly a cut, or a state that a quick voice skipped.
    return np.column_stack([pairs, counts])[counts > 1]


def _on_the_grown_tree(small: AcousticModel, tree: Tree, origins: Ints) -> AcousticModel:
    """Each state scores as the one that it is a part of did. The phone loop needs only one part of each."""
    own, successions = small.mixtures, small.successions.copy()
    mixtures = Mixtures(
        np.arange(tree.states + 1), own.log_weights[origins], own.means[origins], own.variances[origins]
    )
    successions[:, :2] = np.unique(origins, return_index=True)[1][successions[:, :2]]
    return AcousticModel(tree, mixtures, small.staying[origins], successions)
