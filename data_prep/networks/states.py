"""A unit Gaussian for each tied state on top of a network, and the losses that train both."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from carasr.hmm.gaussians import Mixtures
from carasr.units import Floats, Ints
from data_prep.networks.sequence import StateBigram
from data_prep.scenes.scenes import UNKNOWN

FEATURES = 64
#: Dividing the posteriors by all of the prior makes rare states too likely in noise, so the Gaussians keep a part.
KEPT_PRIOR = 0.2
# The search's own scale of log-likelihoods.
_ACOUSTIC_SCALE = 0.5


def kept_priors(counts: Floats) -> Floats:
    return KEPT_PRIOR * np.log(counts / counts.mean())


def staying_in(labels: Ints, states: int) -> Floats:
    """Each state's chance of lasting one more frame, from (scenes, frames)."""
    visits = np.bincount(labels[:, :-1].ravel(), minlength=states)
    stays = np.bincount(labels[:, :-1][labels[:, :-1] == labels[:, 1:]], minlength=states)
    return (stays + 5) / (visits + 10)


@torch.compiler.disable
def _sequence_loss(bigram: StateBigram, scores: Tensor, states: Tensor) -> tuple[Tensor, Tensor]:
    """For each frame; and its gradient, which the kernels work out themselves."""
    loss, gradient = bigram.loss(scores.detach().view(*states.shape, -1).numpy(), states.numpy())
    return torch.tensor(loss / states.numel()), torch.from_numpy(gradient).view(scores.shape).div_(states.numel())


class UnderGaussians(nn.Module):
    """Its state posteriors are those of unit Gaussians on its features, so the HMMs lose nothing by using them."""

    counts: Tensor

    def __init__(self, states: int) -> None:
        super().__init__()
        self.means = nn.Parameter(0.1 * torch.randn(states, FEATURES))
        self.register_buffer("counts", torch.ones(states))

    def state_logits(self, features: Tensor) -> Tensor:
        """log prior - |z - mu|^2 / 2, but for the term |z|^2 / 2 that all states share."""
        offsets = torch.log(self.counts / self.counts.sum()) - 0.5 * self.means.square().sum(dim=1)
        return (features @ self.means.T).float() + offsets

    def state_losses(self, features: Tensor, states: Tensor, bigram: StateBigram | None) -> list[Tensor]:
        """MMI, if there is a `bigram`; the frames' cross-entropy; and their squared distance from their means."""
        logits, sequence_loss = self.state_logits(features), torch.zeros(())
        if bigram:
            scores = _ACOUSTIC_SCALE * (logits - (1 - KEPT_PRIOR) * self.counts.log())
            sequence_loss, gradient = _sequence_loss(bigram, scores, states)
            sequence_loss = sequence_loss + ((scores - scores.detach()) * gradient).sum()
        states = states.ravel().long()
        distances = (features.float() - self.means[states].detach()).square().sum(dim=1)
        frame_loss = functional.cross_entropy(logits, states, ignore_index=UNKNOWN)
        return [sequence_loss, frame_loss, (distances * (states != UNKNOWN)).mean()]

    def mixtures(self) -> Mixtures:
        means = self.means.detach().numpy().copy()
        return Mixtures(np.arange(len(means) + 1), kept_priors(self.counts.numpy()), means, np.ones_like(means))
