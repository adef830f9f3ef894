"""The three likelihoods, one frame and one Gaussian at a time."""

import numpy as np
from scipy.special import logsumexp


def equalization(frame, mean, variance, prior=0.0):
    return (np.sum(frame * mean / variance) + prior) / (np.sum(mean * mean / variance) + prior)


def bin_of(factor):
    return int(np.floor((factor + 2) / 0.01))


def log_density(frame, mean, variance, method="plain", table=None, prior=0.0):
    cost = 0.0
    if method != "plain":
        factor = equalization(frame, mean, variance, prior)
        mean, cost = factor * mean, prior * (factor - 1) ** 2 / 2
    if method == "mclm" and table is not None and 0 <= (row := bin_of(factor) - table.first) < len(table.biases):
        mean = mean + table.biases[row]
        if table.variance_factors is not None:
            variance = variance * table.variance_factors[row]
    return -0.5 * np.sum(np.log(2 * np.pi * variance) + (frame - mean) ** 2 / variance) - cost


def gaussian_scores(mixtures, frames, method="plain", **options):
    """(frames, Gaussians), with the mixture weights."""
    gaussians = list(zip(mixtures.means, mixtures.variances, strict=True))
    densities = [[log_density(frame, *gaussian, method, **options) for gaussian in gaussians] for frame in frames]
    return np.array(densities) + mixtures.log_weights


def state_scores(mixtures, frames, method="plain", **options):
    """(frames, states)."""
    scores = gaussian_scores(mixtures, frames, method, **options)
    return np.stack([logsumexp(own, axis=1) for own in np.split(scores, mixtures.offsets[1:-1], axis=1)], axis=1)
