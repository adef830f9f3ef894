from dataclasses import replace

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from carasr import load_model
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.tying import Tree
from carasr.training.tree import ContextMoments, grown_further
from data_prep.ear import recipe
from data_prep.ear.excerpts import Excerpts
from data_prep.ear.head import EarHead, Memory, Round, train_head
from data_prep.scenes.clips import end_cut_off
from tests.reference.scenes import TOPOLOGY, sung

TREE = Tree.untied(TOPOLOGY)


@pytest.fixture(scope="module")
def excerpts(scenes):
    small = load_model("en-2").front_end
    return Excerpts(scenes.speech, TOPOLOGY, scenes.cabin, scenes.programmes, small, "whisper-base")


def test_an_excerpt_has_a_label_for_each_row_and_silence_at_both_ends(excerpts):
    rng = np.random.default_rng(0)
    for features, contexts in (excerpts.heard(rng) for _ in range(12)):
        assert features.shape == (len(contexts), 1088) and np.isfinite(features).all()
        assert not contexts[:4].any() and not contexts[-1]


def test_a_word_whose_end_is_cut_off_keeps_its_labels():
    word = sung((1, 2)).clip()
    cut = end_cut_off(word, 4)
    assert np.array_equal(cut.contexts, word.contexts)
    assert np.flatnonzero(cut.samples)[-1] // 160 == np.flatnonzero(word.contexts)[-1] - 4


def test_a_head_learns_and_is_the_same_without_torch(excerpts, tmp_path):
    torch.manual_seed(0)
    memory = Memory(replace(excerpts, radio=0, snrs=(20, 25, 30)), size=1000, sample=5)
    head = EarHead(TREE.states, len(memory.means))
    train_head(head, memory, TREE, Round(steps=20, repeats=60), tmp_path / "head.pt")
    inputs, contexts = memory.batch(np.random.default_rng(0))
    with torch.no_grad():
        features = head(inputs[:1].float())
        heard = head.state_logits(head(inputs.float())).argmax(dim=1).numpy()
    assert memory.frames > 1000 and np.mean(heard == TREE.states_of(contexts).ravel()) > 0.7
    assert (memory.ear(head).from_inputs(inputs[0].float().numpy()) - features.numpy()).std() < 0.05 * features.std()


def test_the_first_pass_scores_every_context_as_before_on_a_grown_tree():
    small, rng = load_model("en-2").acoustic, np.random.default_rng(0)
    words = rng.integers(1, small.tree.topology.phones + 1, (500, 4))
    contexts = np.unique([small.tree.topology.contexts(word) for word in words])
    means = rng.normal(size=(len(contexts), 2))
    seen = ContextMoments(contexts, 10 * np.column_stack([np.ones(len(means)), means, means**2 + 0.1]))
    tree, origins = grown_further(small.tree, seen, np.full(2, 0.01), states=1100, fewest_frames=10)
    grown = recipe._on_the_grown_tree(small, tree, origins)
    assert tree.states == 1100 and len(np.unique(grown.successions[:, :2])) == len(np.unique(small.successions[:, :2]))
    assert_allclose(
        grown.mixtures.means[tree.states_of(contexts)], small.mixtures.means[small.tree.states_of(contexts)]
    )


def test_successions_pass_through_the_edge_of_each_word():
    contexts = np.pad(np.repeat([*TOPOLOGY.contexts((1,)), *TOPOLOGY.contexts((2,))] * 2, 3), 5)
    pairs = {(first, second) for first, second, _ in recipe._successions(TREE, contexts)}
    assert pairs == {(BACKGROUND, 1), (1, 2), (2, BACKGROUND), (BACKGROUND, 3), (3, 4), (4, BACKGROUND)}
