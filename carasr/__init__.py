"""Find the speech in a noisy car and recognise the command.

These names are the public library, and keep working from release to release. The subpackages are its insides.
The examples in their docstrings run in the folder `examples`, after `from carasr import *` and `import soundfile`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from carasr.errors import CarasrError

if TYPE_CHECKING:
    from carasr.decision.commands import Alternative, Candidate, Command, Word
    from carasr.dialogue.events import Cancelled, NoCommand, Partial, TimedOut, TurnEnded, Unwoken, Woken
    from carasr.endpointing.segmenter import SpeechStarted
    from carasr.model.model import load_model
    from carasr.recognition.recognizer import Recognizer, find_speech
    from carasr.recognition.results import Result
    from carasr.recognition.stream import Stream
    from carasr.recognition.vocabularies import Prepared
    from carasr.settings import Settings
    from carasr.units import Segment

__all__ = [
    "Alternative",
    "Cancelled",
    "Candidate",
    "CarasrError",
    "Command",
    "NoCommand",
    "Partial",
    "Prepared",
    "Recognizer",
    "Result",
    "Segment",
    "Settings",
    "SpeechStarted",
    "Stream",
    "TimedOut",
    "TurnEnded",
    "Unwoken",
    "Woken",
    "Word",
    "find_speech",
    "load_model",
]
# These are imported at first use, so that the command line can handle Ctrl-C before the slow imports begin.
_HOMES = (
    "decision.commands",
    "dialogue.events",
    "endpointing.segmenter",
    "model.model",
    "recognition.recognizer",
    "recognition.results",
    "recognition.vocabularies",
    "settings",
    "units",
)


def __getattr__(name: str) -> object:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"carasr.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'carasr' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
