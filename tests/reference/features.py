"""Features of a whole recording, from the textbook and scipy."""

import numpy as np
from scipy import linalg, signal


def high_pass(samples, cutoff, rate):
    sections = signal.butter(4, cutoff, "highpass", fs=rate, output="sos")
    return signal.sosfilt(sections, samples, zi=signal.sosfilt_zi(sections) * samples[0])[0]


def frames(samples, size, hop, emphasis):
    margin = (size - hop) // 2
    mirrored = np.pad(samples, (margin + 1, margin), "reflect")
    emphasised = mirrored[1:] - emphasis * mirrored[:-1]
    cut = np.array([emphasised[t * hop : t * hop + size] for t in range(len(samples) // hop)])
    return cut - cut.mean(axis=1, keepdims=True)


def lpc_cepstra(frame, order=12, noise_floor=1e-5):
    """By solving the normal equations, and transforming the log spectrum of the all-pole filter back."""
    frame = frame.astype(float)
    correlation = np.correlate(frame, frame, "full")[len(frame) - 1 :][: order + 1]
    correlation[0] *= 1 + noise_floor
    predictor = linalg.solve_toeplitz(correlation[:-1], correlation[1:])
    cepstrum = np.fft.irfft(-2 * np.log(np.abs(np.fft.rfft([1, *-predictor], 16384))))
    m = np.arange(1, order + 1)
    return np.append(cepstrum[m] * (1 + 6 * np.sin(np.pi * m / 12)), np.log(correlation[0]))


def with_deltas(static):
    """A delta is the slope of the line that fits five frames."""
    first = signal.savgol_filter(static, 5, 1, deriv=1, axis=0, mode="nearest")
    return np.hstack([static, first, signal.savgol_filter(first, 5, 1, deriv=1, axis=0, mode="nearest")])


def remove_level(spectra, silent, memory=150):
    inputs, heard = np.full((*spectra.shape, 2), -1.0), []
    for t in np.flatnonzero(~silent):
        heard.append(spectra[t])
        mean = np.mean(heard[:memory], axis=0)
        for later in heard[memory:]:
            mean += (later - mean) / memory
        inputs[t] = np.clip(0.3 * np.stack([spectra[t] - mean, spectra[t] - mean.mean()], axis=1), -4, 4)
    return inputs


def recent_peaks(levels):
    """A peak t seconds back counts 1.2 t^3 dB less, at 50 frames a second, and nothing after 3.5 s."""
    return [
        max(levels[s] - np.log(10 ** (0.12 * ((t - s) / 50) ** 3)) for s in range(max(0, t - 174), t + 1))
        for t in range(len(levels))
    ]


def peak_floors(peaks):
    taken = (sorted(peaks[: t + 1 : 10][-40:]) for t in range(len(peaks)))
    return [some[len(some) // 5] for some in taken]


def running_means(values, memory):
    means = [values[0]]
    for count, value in enumerate(values[1:], 2):
        means.append(means[-1] + (value - means[-1]) / min(count, memory))
    return np.array(means)


def best_track(salience, step_cost, jump_cost, longest_step):
    steps = np.abs(np.subtract.outer(*[np.arange(salience.shape[1])] * 2))
    costs = np.where(steps <= longest_step, np.minimum(step_cost * steps**2, jump_cost), jump_cost)
    scores, tracks = salience[0], [[pitch] for pitch in range(len(costs))]
    for frame in salience[1:]:
        tracks = [[*tracks[origin], pitch] for pitch, origin in enumerate((scores - costs).argmax(axis=1))]
        scores = (scores - costs).max(axis=1) + frame
    return tracks[scores.argmax()]
