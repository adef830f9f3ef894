import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from data_prep.networks.sequence import StateBigram
from tests.reference.sequence import mmi_loss

LABELS = np.array([[0, 0, 0, 0, 1, 2, 2, 2], [2, 1, 1, 1, 1, 0, 1, 1], [0, -1, -1, 0, 0, 2, 2, 0], [0] * 8], np.int32)


def test_the_loss_and_its_gradient_are_those_of_all_paths():
    # The second scene has successions that were never counted.
    bigram, rng = StateBigram.counted(LABELS[:1], 3), np.random.default_rng(0)
    scores = torch.tensor(rng.normal(0, 2, (*LABELS.shape, 3)), dtype=torch.float32, requires_grad=True)
    expected = sum(mmi_loss(*scene, bigram.chances) for scene in zip(scores, LABELS, strict=True))
    expected.backward()
    loss, gradient = bigram.loss(scores.detach().numpy(), LABELS)
    assert_allclose(bigram.chances.sum(axis=1), 1, rtol=1e-6)
    assert loss == pytest.approx(expected.item(), rel=1e-5)
    assert_allclose(gradient, scores.grad, atol=1e-4)


def test_a_late_boundary_is_forgiven_and_a_wrong_state_is_not():
    said, late, wrong = np.repeat([[0, 1, 0], [0, 1, 0], [0, 2, 0]], 6, axis=1)
    bigram = StateBigram.counted(np.array([said, wrong]), 3)
    forgiven, punished = (
        bigram.loss(12 * np.eye(3, dtype=np.float32)[heard][None], said[None])[0] for heard in (np.roll(late, 2), wrong)
    )
    assert forgiven < 0.01 and punished > 10


def test_long_scenes_with_hopeless_scores_stay_finite():
    rng = np.random.default_rng(0)
    labels = rng.integers(50, size=(3, 80)).repeat(2, axis=1)
    scores = rng.normal(0, 200, (*labels.shape, 50)).astype(np.float32)
    loss, gradient = StateBigram.counted(labels[:1], 50).loss(scores, labels)
    assert 0 < loss < np.inf
    assert_allclose(gradient.sum(axis=2), 0, atol=1e-3)
