import numpy as np
import pytest

from carasr import Segment
from carasr.formats.audio import Audio, write_audio
from carasr.formats.corpus import Utterance

RATE = 8000


@pytest.fixture
def beep(tmp_path):
    """Makes an utterance of 2 s with a tone from 0.5 to 1.5 s."""

    def make(name, **known):
        times = np.arange(2 * RATE) / RATE
        samples = 0.2 * np.sin(2000 * np.pi * times) * (abs(times - 1) < 0.5)
        write_audio(tmp_path / name, Audio(samples.astype(np.float32), RATE))
        return Utterance(tmp_path / name, **{"segments": (Segment(0.5, 1.5),)} | known)

    return make
