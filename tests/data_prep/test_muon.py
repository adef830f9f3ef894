import pytest
import torch

from data_prep.networks.muon import Muon


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_it_steps_as_torch_s_own_does(shape):
    torch.manual_seed(0)
    start, gradients = torch.randn(shape), torch.randn(5, *shape)
    ours, theirs = start.clone(), start.clone()
    optimisers = (
        Muon([ours], lr=0.1, weight_decay=0.1),
        torch.optim.Muon([theirs], lr=0.1, weight_decay=0.1, adjust_lr_fn="match_rms_adamw"),
    )
    for gradient in gradients:
        for weights, optimiser in zip((ours, theirs), optimisers, strict=True):
            weights.grad = gradient.clone()
            optimiser.step()
    assert (ours - theirs).norm() < 0.03 * (theirs - start).norm()
