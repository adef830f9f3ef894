"""Vector quantisation."""

import numpy as np


def nearest_cells(points, cells, rounds):
    centres = points[((np.arange(cells) + 0.5) * len(points) / cells).astype(int)].astype(float)
    for _ in range(rounds):
        owners = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
        for cell in np.unique(owners):
            centres[cell] = points[owners == cell].mean(axis=0)
    return owners


def codebook(frames, cells, floor, *, rounds=3, prior_frames=12):
    """The weights, means and variances of the cells that hold a frame."""
    overall = np.maximum(frames.var(axis=0), floor)
    owners = nearest_cells(frames / np.sqrt(overall), cells, rounds)
    groups = [frames[owners == cell] for cell in np.unique(owners)]
    variances = [(len(own) * own.var(axis=0) + prior_frames * overall) / (len(own) + prior_frames) for own in groups]
    weights = [len(own) / len(frames) for own in groups]
    return weights, [own.mean(axis=0) for own in groups], np.maximum(variances, floor)
