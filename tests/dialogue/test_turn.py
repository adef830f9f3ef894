"""The turn's rules, with a listener that reads its speech from a script."""

import pytest

from carasr import Cancelled, Command, NoCommand, Partial, Segment, TimedOut, Unwoken, Woken
from carasr.decision.guesses import Decoding, Guess, Progress
from carasr.dialogue.attempts import Attempt, Costs
from carasr.dialogue.endings import SHORTEST_WAIT, Tick
from carasr.dialogue.turn import Question, Rules, Turn, Window
from carasr.features.front_end import VoiceLevel
from carasr.language.clauses import Clause
from carasr.language.meaning import Meaning

DRIVER, RADIO = VoiceLevel(0, -15, -12), VoiceLevel(-12, -15, -12)
#: What some words give: the command, how far it has come, and whether it was edited.
READINGS = {
    "mute": ("mute", Progress.COMPLETE, False),
    "yes": ("yes", Progress.COMPLETE, False),
    "hey": ("", Progress.WAKE_PHRASE, False),
    "dial 12": ("dial 12", Progress.MAY_GO_ON, False),
    "dial 12 34": ("dial 1234", Progress.MAY_GO_ON, False),
    "mute oops": (None, Progress.UNFINISHED, True),
    "mute oops louder": ("louder", Progress.COMPLETE, True),
}


class Script:
    costs = Costs(4, 40, 10)

    def __init__(self, said, known=READINGS):
        self.said, self.known = said, known

    def hear(self, segments, own_level):
        start, end = segments[0].start, segments[-1].end
        words = [word for time, word in self.said.items() if start <= time < end]
        text, progress, edited = self.known.get(" ".join(words).lower(), (None, Progress.COMPLETE, False))
        guesses = []
        if text is not None:
            command, clause = Command(text, start, end, 0.9, {}), Clause([], Meaning(text))
            guesses = [Guess(command, clause, None if text else "hey", 1, [], [])]
        decoding = Decoding(guesses, 5.0 if guesses or edited else -500.0, -500.0, progress, edited)
        return Attempt(segments, decoding, RADIO if all(map(str.isupper, words)) else DRIVER, self)

    def ranked(self, attempt):
        return attempt

    def as_if_ended(self, speech):
        return speech

    def words_so_far(self, start):
        return self.said[start]

    def completed(self, command):
        return command


def run(said, calls=(), **rules):
    """Each word lasts half a second, and one in capitals is the radio's. Gives each event with its time."""
    turn = Turn(Script(said), Rules(0.5, 1.2, **rules), None, lambda start, end: True)
    timed = []
    for step in range(1, 700):
        now, events = step / 50, []
        for call in (call for time, call in calls if time == now):
            events += call(turn, now) or []
        start = max((time for time in said if time <= now), default=-9)
        silence = round(max(0, now - start - 0.5), 2)
        if silence == 0.2:
            events += turn.take(Segment(start, start + 0.5))
        if silence == SHORTEST_WAIT or not step % 5:
            events += turn.take(Tick(now, start if silence < 0.2 else None, silence, silence == SHORTEST_WAIT))
        settled = start if silence < 0.2 else now
        events += turn.wait_until(settled)
        turn.needs_from(settled)
        timed += [(now, event) for event in events if not isinstance(event, Segment)]
    return timed


def told(said, calls=(), **rules):
    def name(event):
        return f"not {event.command.text}" if isinstance(event, Cancelled) else getattr(event, "text", type(event))

    return [name(event) for _, event in run(said, calls, **rules)]


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({1: "mute", 2: "mute"}, ["mute", "mute"]),
        ({1: "mute", 3: "oops"}, ["mute", "not mute", NoCommand]),
        ({1: "mute", 4.5: "oops"}, ["mute", NoCommand]),
        ({1: "mute", 3: "OOPS"}, ["mute", NoCommand]),
        ({1: "mute", 2: "oops", 3: "louder"}, ["mute", "not mute", "louder"]),
        ({1: "mute", 2: "oops", 4.5: "louder"}, ["mute", "not mute", NoCommand, "louder"]),
        ({1: "dial 12", 2.5: "34"}, ["dial 1234"]),
        ({1: "dial 12", 3.5: "34"}, ["dial 12", "not dial 12", "dial 1234"]),
        ({1: "mute", 1.8: "yesterday"}, ["mute", "not mute", NoCommand]),
        ({1: "mute", 1.8: "YESTERDAY"}, ["mute", NoCommand]),
        ({1: "mute", 2.5: "yesterday"}, ["mute", NoCommand]),
        ({1: "he said", 1.8: "mute"}, [NoCommand, NoCommand]),
        ({1: "HE SAID", 1.8: "mute"}, [NoCommand, "mute"]),
    ],
)
def test_what_follows_a_command_may_take_it_back(said, expected):
    assert told(said) == expected


@pytest.mark.parametrize(("words", "default", "quick"), [("mute", 1.7, 1.58), ("dial 12", 2.72, 2.1)])
def test_the_silence_that_ends_a_command_depends_on_its_words(words, default, quick):
    assert [[time for time, _ in run({1: words}, quick=flag)] for flag in (False, True)] == [[default], [quick]]


def test_a_quick_command_is_cancelled_by_its_continuation():
    assert told({1: "dial 12", 2.5: "34"}, quick=True) == ["dial 12", "not dial 12", "dial 1234"]


def test_a_command_that_is_held_back_is_late_or_never_given():
    ((time, command),) = run({1: "mute"}, hold=1.0)
    assert command.text == "mute" and time == pytest.approx(2.7, abs=0.11)
    assert told({1: "mute", 2.4: "oops"}, hold=1.0) == [NoCommand]


def test_the_wake_phrase_is_told_once_and_at_once_and_admits_one_command():
    rules, said = {"sleeps": True, "has_wake_phrase": True}, {1: "hey", 3: "mute", 7: "mute"}
    assert told(said, **rules) == told(said, quick=True, **rules) == [Woken, "mute", Unwoken]
    assert run(said, **rules)[0] == (1.58, Woken(1, 1.5, "hey"))
    assert told({1: "hey", 3: "mute", 4: "oops", 5: "louder"}, **rules) == [Woken, "mute", "not mute", "louder"]


def test_the_button_admits_speech_that_is_under_way_until_its_release():
    calls = [(3.2, Turn.press), (6.0, Turn.release)]
    assert told({1: "mute", 3: "mute", 5: "yes", 7: "mute"}, calls, sleeps=True) == [Unwoken, "mute", "yes", Unwoken]


def test_the_release_ends_the_wait_for_more():
    assert [time for time, _ in run({1: "dial 12"}, [(0.5, Turn.press), (1.8, Turn.release)], sleeps=True)] == [1.8]


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({2: "yes", 4: "yes", 8: "mute"}, ["yes", Unwoken, Unwoken]),
        ({2: "mute", 4: "yes"}, [NoCommand, "yes"]),
        ({4.8: "yes"}, ["yes"]),
        ({6: "yes"}, [TimedOut, Unwoken]),
    ],
)
def test_a_question_takes_one_reply_in_its_time(said, expected):
    def ask(turn, now):
        turn.ask(Question(Window(now, now + 4), 0.5), Script(said, {"yes": READINGS["yes"]}))

    assert told(said, [(1.0, ask)], sleeps=True) == told(said, [(1.0, ask)], sleeps=True, quick=True) == expected


def test_partial_words_are_told_when_they_change():
    assert [type(event) for _, event in run({1: "mute", 3: "mute"}, partials=True)] == [Partial, Command] * 2
