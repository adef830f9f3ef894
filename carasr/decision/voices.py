"""Driver or radio? All that the levels of the voices can tell."""

from carasr.features.foreground import OTHER_TALK, SAME_TALK
from carasr.features.front_end import VoiceLevel
from carasr.units import Decibels

# Each measure falls from 1 to 0 as the peak rises so many dB above the floor, and above the ceiling.
_OVER_TALK, _AMID_TALK = (12, OTHER_TALK), (2, SAME_TALK)
# Speech this much quieter is another voice's, if other talk has been going on.
_OTHER_VOICE: Decibels = 4.5


def over_talk(level: VoiceLevel) -> float:
    """From 0 to 1, whether other talk has been going on. One earlier remark leaves no floor, and does not count."""
    return _falling(level.prominence, *_OVER_TALK)


def amid_talk(level: VoiceLevel) -> float:
    """From 0 to 1, whether that talk was as loud as this speech, as a radio's own is."""
    return over_talk(level) * _falling(level.peak - level.ceiling, *_AMID_TALK)


def is_farther(speech: VoiceLevel, driver: VoiceLevel) -> bool:
    """Whether some speech is the other talk's, beside the driver's."""
    was_talk = driver.prominence < OTHER_TALK or speech.peak < speech.ceiling + SAME_TALK
    return was_talk and speech.peak < driver.peak - _OTHER_VOICE


def _falling(value: float, start: float, stop: float) -> float:
    return min(max((stop - value) / (stop - start), 0.0), 1.0)
