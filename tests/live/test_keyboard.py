import os
import select
import termios
from unittest.mock import Mock, call

import pytest

from carasr import TurnEnded
from carasr.live.keyboard import TalkKey, open_keyboard

TAP, HOLD, END, PAUSE = call.wake(None, once=True), call.wake(None), call.end_turn(None), "." * 30


@pytest.mark.parametrize(
    ("script", "calls"),
    [
        (" " + PAUSE, [TAP]),
        ("\n" + PAUSE + " " + PAUSE, [TAP, HOLD, END]),
        (" " + PAUSE + " ..." * 20, [TAP, HOLD]),
        (" " + PAUSE + " ..." * 20 + PAUSE, [TAP, HOLD, END]),
        (" ..!.. " + PAUSE, [TAP, TAP]),
        (" . .!. . ", [TAP, HOLD]),
        ("x32" + PAUSE + "2" + PAUSE, [call.wake("rear", once=True), call.wake("rear"), call.end_turn("rear")]),
    ],
    ids=["one press", "two", "held", "let go", "two turns", "held on", "a seat's key"],
)
def test_keys_open_and_end_turns(script, calls):
    """A character for each block of 20 ms: a key, "." for none, or "!" for the end of a turn."""
    stream = Mock()
    key = TalkKey(stream, iter(script).__next__, ["driver", "rear"], print)
    for character in script:
        key.follow([TurnEnded(1, None)] if character == "!" else [], 0.02)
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
