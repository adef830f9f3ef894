import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from carasr.features.causal import CausalFrontEnd
from carasr.features.foreground import FLOOR_PEAKS, coarse_spectra, foreground_odds
from carasr.features.learned import HOP, RATE, NetworkInputs, default_filters
from carasr.features.pitch import PitchCueStream
from carasr.formats.audio import Audio
from data_prep.networks.network import FEATURES
from tests.reference.blocks import in_blocks
from tests.reference.layers import float_twin
from tests.reference.network import random_network


@pytest.fixture(autouse=True)
def in_floats():
    with float_twin():
        yield


def heard(hops, front_end):
    rng, reader = np.random.default_rng(0), NetworkInputs(default_filters())
    samples = rng.normal(0, rng.uniform(0.01, 1, hops).repeat(HOP) ** 3).astype(np.float32)
    spectra = reader.spectra(samples, last=True)
    inputs = reader.normalise(spectra), coarse_spectra(spectra[: hops // 2 * 2], front_end.band_weights)
    inputs += np.full(FLOOR_PEAKS, np.inf), PitchCueStream().cues(samples, hops // 2, last=True)
    return Audio(samples, RATE), [torch.from_numpy(one)[None] for one in inputs]


@pytest.mark.parametrize("hops", [4, 100, 101])
def test_the_exported_network_gives_what_torch_gives(hops):
    network = random_network()
    front_end = network.export(default_filters())
    audio, inputs = heard(hops, front_end)
    outputs, frames = network(*inputs), front_end.frames(audio)
    assert outputs.features.std(dim=0).mean() > 0.1
    assert_allclose(frames.endpoint[:, 0], outputs.speech, atol=1e-4)
    assert_allclose(
        frames.foreground[:, 0], foreground_odds(outputs.speech.numpy(), outputs.nearest[:, 0].numpy()), atol=1e-3
    )
    assert_allclose(front_end.foreground.nearness_in_hindsight(frames.acoustic)[:, 0], outputs.nearest[:, 1], atol=1e-4)
    assert_allclose(front_end.finish(frames.acoustic), outputs.features, atol=1e-4)


def test_a_stored_network_with_tones_streams_what_torch_gives():
    network = random_network(tonal=True)
    front_end = network.export(default_filters())
    audio, inputs = heard(151, front_end)
    rows = np.concatenate([frames.acoustic for frames in in_blocks(front_end.stream().frames, audio.samples, "random")])
    assert_allclose(front_end.finish(rows), network(*inputs).features, atol=1e-3)
    assert not np.allclose(network(*inputs[:3], 0 * inputs[3]).features, network(*inputs).features, atol=1e-2)
    assert CausalFrontEnd.load(*front_end.stored()).tones


def test_state_posteriors_are_those_of_unit_gaussians():
    network, features = random_network(states=3), torch.randn(5, FEATURES)
    network.counts[:] = torch.tensor([1, 2, 5])
    joint = torch.distributions.Normal(network.means, 1).log_prob(features[:, None]).sum(dim=2) + network.counts.log()
    assert_allclose(network.state_logits(features).softmax(dim=1), joint.softmax(dim=1), atol=1e-4)
