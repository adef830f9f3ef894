"""Blocks make no difference, whatever the options and the calls."""

from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from carasr import Cancelled, Command, NoCommand, Recognizer, TimedOut, Unwoken

RATE = 16000
# "Next track" withdraws, and "call home" is the wake phrase where there is one.
SPEECH = {"window": (1.1, 2.2), "twenty": (4.3, 6.2), "wake": (13.4, 14.3), "withdrawal": (16.1, 17.3)}
COMMANDS = ["open the window", "set the temperature to twenty", "set the temperature to twenty one"]
CALLS = {
    "ask": lambda stream: stream.ask(["open the window", "no"], timeout=2),
    "close": lambda stream: stream.close_question(),
    "press": lambda stream: stream.wake(),
    "tap": lambda stream: stream.wake(once=True),
    "release": lambda stream: stream.end_turn(),
    "speak": lambda stream: stream.speaking(True),
    "hush": lambda stream: stream.speaking(False),
    "narrow": lambda stream: stream.listen_for(intents=COMMANDS[:1]),
}
OPTIONS = st.fixed_dictionaries(
    {
        "hold": st.sampled_from([None, 0, 1]),
        "cancellations": st.booleans(),
        "quick": st.booleans(),
        "partials": st.booleans(),
        "push_to_talk": st.sampled_from([False, False, True]),
        "seats": st.sampled_from([None, None, {"left": 1, "right": 2}]),
    }
)


@cache
def recognizer_for(wake):
    return Recognizer(COMMANDS, wake=wake, withdrawals=["next track"])


def scene(said, parts, seated):
    """With seats, the speakers take turns."""
    noise, pieces = np.pad(said(0, 1), (0, 12 * RATE), "reflect"), [np.zeros((RATE // 2, 2))]
    for number, (name, pause) in enumerate(parts):
        speech = np.pad(said(*SPEECH[name]), (0, round(pause * RATE)))
        pieces.append(np.outer(speech, [0.2, 1] if seated and number % 2 else [1, 0.2]))
    samples = np.concatenate(pieces)
    samples += 0.7 * np.c_[noise, noise[::-1]][: len(samples)]
    return samples if seated else samples[:, 0]


def events_of(stream, samples, calls, sizes):
    events, at, sizes = [], 0, cycle(sizes)
    for stop, call in [*sorted((min(time, len(samples)), call) for time, call in calls), (len(samples), None)]:
        while at < stop:
            until = min(at + next(sizes), stop)
            events, at = events + stream.events(samples[at:until]), until
        if call:
            CALLS[call](stream)
    return events + stream.events(samples[:0], last=True)


def essence(event):
    """Matrix products round differently at different sizes, which may move a confidence in its last digit."""
    if isinstance(event, Cancelled | Unwoken):
        return type(event), essence(event.command)
    if isinstance(event, Command):
        return event.text, event.start, event.end, event.seat
    return replace(event, guess=None, candidates=()) if isinstance(event, NoCommand) else event


@settings(max_examples=25, phases=[Phase.generate])
@given(
    parts=st.lists(st.tuples(st.sampled_from([*SPEECH]), st.floats(0.1, 2.2)), min_size=2, max_size=3),
    calls=st.lists(
        st.tuples(st.integers(0, 70).map(lambda tenth: 1603 * tenth), st.sampled_from([*CALLS])), max_size=3
    ),
    sizes=st.lists(st.integers(150, 5000), min_size=1, max_size=3),
    options=OPTIONS,
    wake=st.sampled_from([None, "call home"]),
)
def test_the_events_are_the_same_and_every_question_ends(said, parts, calls, sizes, options, wake):
    samples, recognizer = scene(said, parts, options["seats"]), recognizer_for(wake)
    small, whole = (events_of(recognizer.stream(RATE, **options), samples, calls, own) for own in (sizes, [10**6]))
    assert [*map(essence, small)] == [*map(essence, whole)]
    asked, unanswered = [call for _, call in calls].count("ask"), sum(isinstance(e, TimedOut) for e in whole)
    assert unanswered <= asked <= unanswered + sum(isinstance(event, Command) for event in whole)


@pytest.mark.parametrize("size", [320, RATE])
def test_a_hold_that_is_over_before_the_withdrawal_begins_gives_the_command(said, size):
    samples = scene(said, [("twenty", 2.3), ("withdrawal", 2)], False)
    events = events_of(recognizer_for(None).stream(RATE, hold=0.9), samples, [], [size])
    assert [event.text[: len(COMMANDS[1])] for event in events if isinstance(event, Command)] == [COMMANDS[1]]
