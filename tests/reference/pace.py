"""Overlap-add by waveform similarity (WSOLA)."""

import numpy as np


def change_pace(samples, length, hop=160, search=100):
    margin, window = 8 * hop, np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2
    source = np.pad(samples.astype(float), margin)

    def grain(centre):
        return source[margin + centre - hop : margin + centre + hop]

    result, taken = np.zeros(length + 4 * hop), -hop
    for at in range(0, length + hop, hop):
        nearest_first = at * len(samples) // length + np.array(sorted(range(-search, search + 1, 2), key=abs))
        likeness = [grain(taken + hop) @ grain(one) / (np.linalg.norm(grain(one)) + 1e-9) for one in nearest_first]
        taken = nearest_first[np.argmax(likeness)]
        result[at : at + 2 * hop] += window * grain(taken)
    return result[hop : hop + length]
