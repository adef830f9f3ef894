import numpy as np
import pytest
import torch

from carasr.features.learned import HOP, default_filters
from carasr.formats.audio import Audio
from carasr.hmm.tying import Topology, Tree
from carasr.training.cabin.simulator import Cabin
from carasr.training.front_end import trainer
from carasr.training.front_end.clips import Clip
from carasr.training.front_end.network import Network
from carasr.training.front_end.scenes import Scenes, speech_labels
from carasr.training.front_end.speech import Recording, Speech, words_in

TOPOLOGY = Topology(phones=3, parts=2)


def sung(*words):
    """Each phone is a tone of its own, 8 frames for each part, with 30 frames of silence around the words."""
    contexts = np.concatenate([np.pad(np.repeat(TOPOLOGY.contexts(word), 8), 15) for word in words])
    phones = np.where(contexts > 0, TOPOLOGY.unpack(contexts)[0] // 2 + 1, 0).repeat(HOP)
    return Recording.of(Audio(np.float32(0.3 * np.sin(np.cumsum(phones**2 * 0.15)) * (phones > 0)), 16000), contexts)


@pytest.fixture(scope="module")
def scenes():
    words = [sung((1, 2)), sung((3, 1))]
    speech = Speech(
        TOPOLOGY, sentences=[sung((1, 2, 3), (2,), (3, 2))], words=words, synthetic=words, favoured=[(2, 1)]
    )
    return Scenes(speech, Cabin(16000, stock=3), Tree.untied(TOPOLOGY), default_filters())


def test_words_are_found_in_an_alignment():
    first, second = words_in(sung((1, 2), (3,)), TOPOLOGY)
    assert (first.phones, first.bounds.tolist()) == ((1, 2), [15, 23, 31, 39, 47])
    assert (second.phones, second.bounds.tolist()) == ((3,), [77, 85, 93])


def test_a_word_that_nobody_said_is_spliced(scenes):
    rng = np.random.default_rng(0)
    assert any(list(dict.fromkeys(scenes.speech.word(rng).contexts)) == TOPOLOGY.contexts((2, 1)) for _ in range(40))


def test_labels_close_short_pauses_and_drop_faint_tails():
    level = np.repeat([0, 1, 0, 1, 1e-3, 0], [20, 20, 8, 20, 10, 22])
    samples = np.float32(level.repeat(HOP) * np.sin(np.pi * np.arange(100 * HOP) / 8 + np.pi / 8))
    assert np.flatnonzero(speech_labels(Clip(samples, (level > 0).astype(int)))).tolist() == [*range(20, 68)]


def test_training_learns_and_resumes(scenes, tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "BATCH", 2)
    monkeypatch.setattr(trainer, "_WARM_UP", 1)
    monkeypatch.setattr(torch, "compile", lambda function: function)
    torch.manual_seed(0)
    trained, resumed = Network(7), Network(7)
    for network in (trained, resumed):
        trainer.train_network(network, scenes, range(50), tmp_path / "checkpoint.pt", print)
    assert all(torch.equal(*pair) for pair in zip(trained.parameters(), resumed.parameters(), strict=True))
    inputs, _, speech = scenes.batch(12, seed=99)
    assert np.mean((trained(torch.from_numpy(inputs))[0].detach().numpy() > 0) == speech.ravel()) > 0.85
