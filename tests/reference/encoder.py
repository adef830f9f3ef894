"""Whisper's encoder in floats, as the ear cuts it short."""

import numpy as np
from scipy.special import erf, softmax

from carasr.features.ear.encoder import MARGIN, PADDING
from carasr.features.ear.spectra import log_spectra


def gelu(rows):
    return rows * (1 + erf(rows / 2**0.5)) / 2


def normalised(rows):
    return (rows - rows.mean(axis=1, keepdims=True)) / np.sqrt(rows.var(axis=1, keepdims=True) + 1e-5)


def attended(queries, keys, values, log_counts):
    heads = (own.reshape(len(own), -1, 64).swapaxes(0, 1) for own in (queries, keys, values))
    return np.hstack([softmax(q @ k.T + log_counts, axis=1) @ v for q, k, v in zip(*heads, strict=True)])


def encoded(weights, layers, samples, count, padding=PADDING):
    def linear(name, rows):
        return rows @ weights(f"{name}.weight").T + (0 if name.endswith("k_proj") else weights(f"{name}.bias"))

    def norm(name, rows):
        return normalised(rows) * weights(f"{name}.weight") + weights(f"{name}.bias")

    def convolved(name, rows, step):
        padded, kernel = np.pad(rows, ((1, 1), (0, 0))), weights(f"{name}.weight")
        taps = (padded[tap : tap + len(rows) : step] @ kernel[:, :, tap].T for tap in range(3))
        return gelu(sum(taps) + weights(f"{name}.bias"))

    length, positions = count + MARGIN, weights("embed_positions.weight")
    places = np.r_[:length, np.linspace(length, len(positions) - 1, padding).astype(int)]
    log_counts = np.where(places < length, 0, np.log((len(positions) - length) / padding)).astype(np.float32)
    hidden = convolved("conv2", convolved("conv1", log_spectra(samples[: 320 * count], length + 2), 1), 2)
    hidden, every = hidden[np.minimum(places, length)] + positions[places], []
    for at in (f"layers.{n}" for n in range(layers)):
        normed = norm(f"{at}.self_attn_layer_norm", hidden)
        queries, keys, values = (linear(f"{at}.self_attn.{part}_proj", normed) for part in "qkv")
        hidden = hidden + linear(f"{at}.self_attn.out_proj", attended(queries / 8, keys, values, log_counts))
        hidden = hidden + linear(f"{at}.fc2", gelu(linear(f"{at}.fc1", norm(f"{at}.final_layer_norm", hidden))))
        every.append(normalised(hidden[:count]))
    return np.hstack([every[2 * layers // 3 - 1], every[-1]])
