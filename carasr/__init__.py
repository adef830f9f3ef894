"""Find the speech in a noisy car and recognise the command.

These names are the public library, and keep working from release to release. The subpackages are its insides.
"""

from carasr.endpointing.segmenter import SpeechStarted
from carasr.errors import CarasrError
from carasr.recognition.model import load_model
from carasr.recognition.recognizer import Recognizer, Stream, find_speech
from carasr.recognition.results import Alternative, Command, NoCommand, Result
from carasr.units import Segment

__all__ = [
    "Alternative",
    "CarasrError",
    "Command",
    "NoCommand",
    "Recognizer",
    "Result",
    "Segment",
    "SpeechStarted",
    "Stream",
    "find_speech",
    "load_model",
]
