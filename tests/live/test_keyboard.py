import os
import select
import termios
from unittest.mock import Mock, call

import pytest

from carasr import NoCommand, SpeechStarted
from carasr.live.keyboard import TalkKey, open_keyboard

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


@pytest.mark.parametrize(
    "key",
    ["\x1b[3~", "\x1b[1;2A", "\x1b[21~", "\x1b2", "\x1bOP", "\x00 ", "\xe01"],
    ids=["Delete", "Shift-Up", "F10", "Alt-2", "F1", "Alt-D on Windows", "a code on Windows"],
)
def test_a_key_of_several_characters_is_none_of_them(key):
    stream = Mock()
    TalkKey(stream, lambda: f"{key}4", ["driver", "passenger", "left", "right"], print).follow([], 0.02)
    assert [made.args for made in stream.mock_calls] == [("right",)]


def test_the_terminal_is_left_alone_in_the_background_and_taken_again_after_fg(monkeypatch):
    ours, theirs = os.openpty()
    shells, foreground = termios.tcgetattr(theirs), Mock(return_value=os.getpgrp())
    monkeypatch.setattr(os, "open", lambda *_: os.dup(theirs))
    monkeypatch.setattr(os, "tcgetpgrp", foreground)
    with open_keyboard() as typed:
        termios.tcsetattr(theirs, termios.TCSANOW, shells)
        foreground.return_value += 1
        assert (typed(), termios.tcgetattr(theirs)) == ("", shells)
        foreground.return_value -= 1
        typed()
        os.write(ours, b" ")
        select.select([theirs], [], [], 60)
        assert typed() == " "
