from pathlib import Path

import pytest

from carasr import Recognizer
from carasr.formats.audio import read_audio


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def drive(examples):
    """The example drive's samples, at 16 kHz."""
    return read_audio(examples / "drive.flac").samples


@pytest.fixture(scope="session")
def said(drive):
    """Cuts the drive by seconds. "Open the window" lies from 1.2 to 2.09 s, and "call home" from 13.5 to 14.17 s."""
    return lambda start, end: drive[round(start * 16000) : round(end * 16000)]


@pytest.fixture(scope="session")
def recognizer():
    return Recognizer()
