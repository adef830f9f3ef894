"""Feeding a stream as a microphone would."""

import numpy as np

BLOCK_SIZES = ["single", "random"]


def in_blocks(push, values, sizes, seed=0):
    """What each push returns. Random blocks include empty ones, and the stream is closed with an empty one."""
    cuts = np.arange(1, len(values))
    if sizes == "random":
        cuts = np.sort([0, *np.random.default_rng(seed).integers(len(values) + 1, size=30)])
    return [*(push(block, last=False) for block in np.split(values, cuts)), push(values[:0], last=True)]
