from unittest.mock import Mock, call

import pytest

from carasr import NoCommand, SpeechStarted
from carasr.live.keyboard import TalkKey

WAKE, END, PAUSE = call.wake(None), call.end_turn(None), "." * 30


@pytest.mark.parametrize(
    ("script", "calls"),
    [
        (" " + PAUSE, [WAKE]),
        ("\n" + PAUSE + " " + PAUSE, [WAKE, END]),
        (" " + PAUSE + " ..." * 20, [WAKE]),
        (" " + PAUSE + " ..." * 20 + PAUSE, [WAKE, END]),
        (" ..!.. " + PAUSE, [WAKE, END, WAKE]),
        (" . .!. . ", [WAKE]),
        (" " + "." * 310, [WAKE, END]),
        (" <" + "." * 310, [WAKE]),
        ("x32" + PAUSE + "2" + PAUSE, [call.wake("rear"), call.end_turn("rear")]),
    ],
    ids=["one press", "two", "held", "let go", "two turns", "held on", "nothing said", "long speech", "a seat's key"],
)
def test_keys_open_and_end_turns(script, calls):
    """A character for each block of 20 ms: a key, "." for none, "<" for the start of speech, or "!" for a verdict."""
    stream = Mock()
    key = TalkKey(stream, iter(script).__next__, ["driver", "rear"], print)
    for character in script:
        key.follow({"!": [NoCommand(0, 1, None)], "<": [SpeechStarted(0)]}.get(character, []), 0.02)
    assert stream.mock_calls == calls
