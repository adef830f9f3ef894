"""Lattice-free MMI by listing every path."""

from itertools import groupby, product

import torch

from data_prep.networks.sequence import TOLERANCE


def runs_of(path):
    """The states in turn, and the frame at which each begins."""
    runs = [(state, next(frames)[0]) for state, frames in groupby(enumerate(path), key=lambda frame: frame[1])]
    return [state for state, _ in runs], [start for _, start in runs]


def mmi_loss(scores, labels, chances):
    """For one scene, with `scores` as a (frames, states) tensor."""
    frames, states = scores.shape
    scores = scores * torch.tensor(labels >= 0)[:, None]
    said, starts = runs_of(labels.clip(0).tolist())
    paths = torch.tensor([*product(range(states), repeat=frames)])
    totals = scores[range(frames), paths].sum(dim=1) + torch.tensor(chances).log()[paths[:, :-1], paths[:, 1:]].sum(1)
    fitting = [
        own == said and all(abs(one - other) <= TOLERANCE for one, other in zip(own_starts, starts, strict=True))
        for own, own_starts in map(runs_of, paths.tolist())
    ]
    return totals.logsumexp(0) - totals[fitting].logsumexp(0)
