import numpy as np
from scipy import signal

from carasr.formats.audio import Audio


def in_an_odd_car(utterance, seed, *, loudness=1.2):
    """A whine that is louder than the speech, through a narrow microphone."""
    rng, audio = np.random.default_rng(seed), utterance.read()
    turns = 2 * np.pi * np.cumsum(np.linspace(*rng.uniform(230, 290, 2), len(audio.samples))) / audio.rate
    whine = loudness * audio.samples.std() * sum(np.sin(order * turns) for order in (2, 3, 4, 6))
    band = signal.butter(3, [550, 3000], "band", fs=audio.rate, output="sos")
    heard = signal.sosfilt(band, audio.samples + whine)
    return Audio((0.5 * heard / abs(heard).max()).astype(np.float32), audio.rate)
