import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from carasr.features.learned import HOP, RATE, NetworkInputs, default_filters
from carasr.formats.audio import Audio
from carasr.training.front_end.network import FEATURES
from tests.reference.network import random_network


@pytest.mark.parametrize("hops", [4, 100, 101])
def test_the_exported_network_gives_what_torch_gives(hops):
    network, reader = random_network(), NetworkInputs(default_filters())
    samples = np.random.default_rng(0).standard_normal(hops * HOP, np.float32)
    speech, features = network(torch.from_numpy(reader.normalise(reader.spectra(samples, last=True)))[None])
    front_end = network.export(default_filters())
    frames = front_end.frames(Audio(samples, RATE))
    assert features.std(dim=0).mean() > 0.1
    assert_allclose(frames.endpoint[:, 0], speech, atol=1e-4)
    assert_allclose(front_end.finish(frames.acoustic), features, atol=1e-4)


def test_state_posteriors_are_those_of_unit_gaussians():
    network, features = random_network(states=3), torch.randn(5, FEATURES)
    network.counts[:] = torch.tensor([1, 2, 5])
    joint = torch.distributions.Normal(network.means, 1).log_prob(features[:, None]).sum(dim=2) + network.counts.log()
    assert_allclose(network.state_logits(features).softmax(dim=1), joint.softmax(dim=1), atol=1e-4)
