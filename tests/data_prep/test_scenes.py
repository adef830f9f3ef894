from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import torch

from carasr import load_model
from carasr.features.learned import HOP
from data_prep.networks import in_scenes, trainer
from data_prep.networks.network import Architecture, Network
from data_prep.networks.stored_weights import adopt
from data_prep.scenes.clips import Clip
from data_prep.scenes.scenes import UNKNOWN, speech_labels
from data_prep.scenes.speech import words_in
from tests.reference.network import random_network
from tests.reference.scenes import TOPOLOGY, sung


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


def test_a_rival_is_speech_but_not_the_driver(scenes):
    quiet, loud = (replace(scenes, radio=share).batch(20, seed=0) for share in (0, 1))
    assert not (quiet.nearest == 0).any() and not (quiet.states == UNKNOWN).any()
    rival = (loud.speech == 1) & (loud.nearest[..., 1] == 0)
    assert rival.mean() > 0.05 and (loud.states[rival] == 0).mean() > 0.95
    # Before the driver's first word, only hindsight can tell.
    assert (loud.nearest[..., 0][rival] == UNKNOWN).any()


class PowerCut(Exception):
    pass


def power_cut(_):
    raise PowerCut


@pytest.fixture
def train(scenes, tmp_path, monkeypatch):
    for name, value in {"BATCH": 4, "_WARM_UP": 1, "CHECKPOINT_STEPS": 2, "_ECHO_STEPS": 2}.items():
        monkeypatch.setattr(trainer, name, value)

    def run(name, steps, *, seed=0, log=print, cores=2):
        torch.manual_seed(seed)
        network = Network(7, Architecture(32, 2, 32))
        trainer.train_network(network, scenes, range(steps), tmp_path / name, log, learning_rate=3e-3, cores=cores)
        return network

    return run


@pytest.mark.slow
def test_training_learns(scenes, train):
    batch = replace(scenes, radio=0).batch(12, seed=99)
    speech = train("whole.pt", 50)(*map(torch.from_numpy, batch.heard)).speech.detach().numpy()
    assert np.mean((speech > 0) == batch.speech.ravel()) > 0.85


@pytest.mark.parametrize("cores", [1, 2])
def test_training_that_was_cut_off_ends_as_if_it_had_not_been(train, cores):
    train = partial(train, cores=cores)
    with pytest.raises(PowerCut):
        train("cut.pt", 5, log=power_cut)
    whole, resumed = train("whole.pt", 5).state_dict(), train("cut.pt", 5, seed=1).state_dict()
    assert all(torch.equal(whole[name], resumed[name]) for name in whole)


def test_a_finishing_round_hears_louder_cars(scenes):
    finishing = in_scenes.finishing("noise", scenes, in_scenes.Training(Architecture(), 5))[0]
    usual, louder = (replace(own, radio=0).batch(60, seed=0) for own in (scenes, finishing))
    assert louder.voice_share[louder.speech > 0].mean() < usual.voice_share[usual.speech > 0].mean()


def test_a_sentence_that_trails_off_keeps_its_start_and_loses_level_at_its_end(scenes):
    steady, trailing = (
        replace(scenes, sentences=1, trailing_off=share).said(np.random.default_rng(0)) for share in (0, 1)
    )
    loud = np.abs(steady.samples) > 0.01
    gains = trailing.samples[loud] / steady.samples[loud]
    assert gains[0] > 0.98 and 0.3 < gains[-1] < 0.8 and np.diff(gains).max() < 1e-5


def test_two_rounds_meet_halfway(scenes, monkeypatch):
    monkeypatch.setattr(in_scenes, "endpointer_on", lambda *_: None)
    zh = load_model("zh-2")
    first, *others = zh.front_end.upper
    louder = replace(first, first=replace(first.first, weights=3 * first.first.weights))
    mixtures = replace(zh.acoustic.mixtures, means=zh.acoustic.mixtures.means + 2)
    front_end = replace(zh.front_end, upper=(louder, *others))
    later = replace(zh, front_end=front_end, acoustic=replace(zh.acoustic, mixtures=mixtures))
    mean = in_scenes.halfway(zh, later, scenes)
    assert np.allclose(mean.front_end.upper[0].first.weights, 2 * first.first.weights, rtol=2e-3, atol=1e-6)
    assert np.array_equal(mean.front_end.upper[1].first.weights, others[0].first.weights)
    assert np.allclose(mean.acoustic.mixtures.means, mixtures.means - 1, atol=1e-5)


def heard_by(network, batch):
    with torch.no_grad():
        return network(*map(torch.from_numpy, batch.heard))[:4]


@pytest.mark.parametrize("training", [False, True])
def test_a_network_with_a_stored_one_s_weights_answers_as_that_did(scenes, training):
    stored, batch = random_network(tonal=True), replace(scenes, pitched=1).batch(4, seed=0)
    network = Network(7, Architecture(), tonal=True)
    adopt(network, stored.export(scenes.filters), batch.heard)
    for own, theirs in zip(heard_by(network.train(training), batch)[:3], heard_by(stored, batch), strict=False):
        assert (own - theirs).std() < 0.02 * theirs.std()


def test_layers_of_another_shape_are_not_taken_over(scenes):
    stored, network = random_network(), Network(7, Architecture(upper_outputs=48))
    fresh = network.upper[0].second.weight.clone()
    adopt(network, stored.export(scenes.filters), scenes.batch(2, seed=0).heard)
    assert torch.equal(network.upper[0].second.weight, fresh)
    assert torch.equal(network.focus.second.weight, stored.focus.second.weight)


@pytest.mark.parametrize(("earlier_steps", "seeds"), [(0, range(5)), (30, range(30, 35))])
def test_a_later_round_keeps_the_gaussians_and_hears_new_scenes(scenes, tmp_path, monkeypatch, earlier_steps, seeds):
    earlier, heard, shipped = random_network(scenes.tree.states), [], load_model("en-2")
    earlier.means += 1
    acoustic = in_scenes.acoustic_model(earlier, replace(shipped.acoustic, tree=scenes.tree), scenes)
    start = replace(shipped, front_end=earlier.export(scenes.filters), acoustic=acoustic)
    monkeypatch.setattr(in_scenes, "train_network", lambda network, scenes, seeds, *_, **__: heard.append(seeds))
    monkeypatch.setattr(in_scenes, "uncentred", lambda model, _: model)
    training = in_scenes.Training(Architecture(), 5, start=start, earlier_steps=earlier_steps)
    network = in_scenes.trained_network(tmp_path, scenes, training)[1]
    assert heard == [seeds] and torch.equal(network.focus.second.weight, earlier.focus.second.weight)
    assert torch.equal(network.means, earlier.means) == bool(earlier_steps)
