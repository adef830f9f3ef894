"""Voices at several microphones, without a simulator of rooms."""

import numpy as np
from scipy import signal

RATE = 16000


def voice(seconds, rng, rate=RATE):
    """Harmonics of a gliding pitch under a moving formant, in syllables with gaps between them. Its power is 1."""
    time = np.arange(round(seconds * rate)) / rate
    pitch = rng.uniform(110, 220) * (1 + 0.15 * np.sin(2 * np.pi * (0.7 * time + rng.random())))
    formant, turns = 1500 + 1000 * np.sin(2 * np.pi * (1.3 * time + rng.random())), np.cumsum(pitch) / rate
    orders = np.arange(1, int(0.45 * min(rate, 9000) / pitch.max()))[:, None]
    sound = (np.sin(2 * np.pi * orders * turns) / (1 + ((orders * pitch - formant) / 900) ** 2) / orders**0.5).sum(0)
    sound *= np.sin(2 * np.pi * (rng.uniform(2.5, 3.5) * time + rng.random())).clip(0)
    return sound / np.std(sound)


def heard(sound, delays, gains, rng):
    """(samples, microphones): so many samples late at each, with 70 ms of reverberation 9 dB down."""
    responses = rng.normal(size=(len(delays), 1000)) * 10 ** (-3 * np.arange(1000) / RATE / 0.07)
    responses *= 0.35 / np.linalg.norm(responses, axis=1, keepdims=True)
    responses[:, :20], responses[:, 0] = 0, 1
    paths = zip(responses, delays, gains, strict=True)
    return np.stack([g * signal.fftconvolve(sound, np.pad(r, (d, 0)))[: len(sound)] for r, d, g in paths], axis=1)


def road(count, microphones, rng):
    """Unit power, falling from 800 Hz, and unrelated between the microphones."""
    noise = signal.lfilter([1], [1, -0.73], rng.normal(size=(count, microphones)), axis=0)
    return noise / np.std(noise)
