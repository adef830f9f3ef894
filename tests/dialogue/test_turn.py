"""The rules of the turn, the second pass and the floor, with a listener that reads its speech from a script."""

from types import SimpleNamespace

import pytest

from carasr import Cancelled, Command, NoCommand, Partial, Segment, SpeechStarted, TurnEnded, Unwoken, Woken
from carasr.decision.guesses import Decoding, Guess, Progress
from carasr.dialogue.floor import Floor
from carasr.dialogue.questions import Question, Window
from carasr.dialogue.rules import Rules
from carasr.dialogue.turn import Turn
from carasr.dialogue.utterances import Utterance
from carasr.features.front_end import VoiceLevel
from carasr.first_pass.endpoints import SHORTEST_WAIT
from carasr.first_pass.events import Proposal, Stage, Tick, Words
from carasr.language.clauses import Clause
from carasr.language.meaning import Meaning
from carasr.second_pass.afterthoughts import SecondPass
from carasr.second_pass.attempts import Attempt, Costs

DRIVER, RADIO = VoiceLevel(0, -15, -12), VoiceLevel(-12, -15, -12)
#: What some words give: the command, how far it has come, and whether it was edited.
READINGS = {
    "mute": ("mute", Progress.COMPLETE, False),
    "louder": ("louder", Progress.COMPLETE, False),
    "yes": ("yes", Progress.COMPLETE, False),
    "no": ("no", Progress.COMPLETE, False),
    "hey": ("", Progress.WAKE_PHRASE, False),
    "dial 12": ("dial 12", Progress.MAY_GO_ON, False),
    "dial 12 34": ("dial 1234", Progress.MAY_GO_ON, False),
    "mute oops": (None, Progress.UNFINISHED, True),
    "yes oops": (None, Progress.UNFINISHED, True),
    "mute oops louder": ("louder", Progress.COMPLETE, True),
    "mute no louder": ("louder", Progress.COMPLETE, True),
}
REPLIES = {words: READINGS[words] for words in ("yes", "no", "yes oops")}


class Script:
    costs = Costs(4, 40, 10)

    def __init__(self, said, known=READINGS):
        self.said, self.known, self.heard = said, known, []

    def words(self, segments):
        return [word for time, word in self.said.items() if segments[0].start <= time < segments[-1].end]

    def hear(self, segments, own_level, afresh):
        words = self.words(segments)
        self.heard.append(" ".join(words))
        text, progress, edited = self.known.get(" ".join(words).lower(), (None, Progress.COMPLETE, False))
        guesses = []
        if text is not None:
            command, clause = Command(text, segments[0].start, segments[-1].end, 0.9, {}), Clause([], Meaning(text))
            guesses = [Guess(command, clause, None if text else "hey", 1, [], [])]
        # A repair comes after a pause, which may pass for an aside.
        is_edited = edited or (text == "louder" and len(self.heard) > 1)
        decoding = Decoding(guesses, 5.0 if guesses or edited else -500.0, -500.0, progress, is_edited, text == "no")
        return Attempt(segments, decoding, RADIO if all(map(str.isupper, words)) else DRIVER, self)


class Scene:
    """Each word lasts half a second, and one in capitals is the radio's. The first pass searches if it `proposes`."""

    def __init__(self, said, *, proposes=False, **rules):
        self.said, self.proposes, self.rules = said, proposes, Rules(1.2, **rules)
        self.script, self.tape, self.floor = Script(said), SimpleNamespace(now=0), Floor(self.rules, None)
        self.turn, self.second_pass = (
            Turn(self.tape, self.floor, self.rules),
            SecondPass(*[self.script] * 2, self.rules),
        )
        self.earlier = ()

    def press(self, now):
        self.floor.press(now)

    def tap(self, now):
        self.floor.tap(now)

    def release(self, now):
        return [*self.decided(self.turn.let_go()), *self.floor.release(now)]

    def ask(self, now):
        self.floor.ask(question := Question(Window(now, now + 4)))
        self.second_pass.ask(question, Script(self.said, REPLIES))

    def proposal(self, segment, stage):
        if not self.proposes and stage == Stage.ENDED:
            return Proposal((segment,))
        joined = (*self.earlier, segment)
        goes_on = segment.start < joined[0].end + 1.2 and " ".join(self.script.words(joined)) in READINGS
        segments = joined if goes_on else (segment,)
        _, progress, _ = READINGS.get(" ".join(self.script.words(segments)), (None, Progress.COMPLETE, False))
        self.earlier = segments * (progress == Progress.MAY_GO_ON) if stage == Stage.ENDED else self.earlier
        return Proposal(segments, stage, progress, may_wake=progress == Progress.WAKE_PHRASE)

    def first_pass(self, now):
        start = max((time for time in self.said if time <= now), default=-9)
        silence, speech = round(now - start - 0.5, 2), Segment(start, min(now, start + 0.5))
        if silence == -0.4:
            yield SpeechStarted(start)
        if silence == SHORTEST_WAIT and (self.rules.quick or self.rules.has_wake_phrase):
            yield self.proposal(speech, Stage.SILENT)
        if silence == 0.2:
            yield from (speech, self.proposal(speech, Stage.ENDED))
        if silence < 0.2:
            yield from [Words(self.said[start], start)] * self.rules.partials
            yield Tick(now, start, speech)
        elif now > self.turn.alarm:
            yield Tick(now, now)

    def decided(self, items):
        for item in items:
            if isinstance(item, Utterance):
                for ruling in self.second_pass.rulings(item):
                    yield from self.floor.rule(ruling, self.tape.now)
            else:
                yield from self.floor.tick(item) if isinstance(item, Tick) else [item]

    def run(self, calls=()):
        """Each event with its time."""
        timed = []
        for step in range(1, 700):
            now = self.tape.now = step / 50
            events = [event for time, call in calls if time == now for event in call(self, now) or []]
            events += [event for mark in self.first_pass(now) for event in self.decided(self.turn.take(mark))]
            timed += [(now, event) for event in events if not isinstance(event, Segment | SpeechStarted)]
        return timed


def run(said, calls=(), **rules):
    return [(time, event) for time, event in Scene(said, **rules).run(calls) if not isinstance(event, TurnEnded)]


def told(said, calls=(), **rules):
    """The same whether or not the first pass searches."""

    def name(event):
        if isinstance(event, Cancelled | Command):
            return f"not {event.command.text}" if isinstance(event, Cancelled) else event.text
        return getattr(event, "reason", type(event))

    plain, proposed = ([name(e) for _, e in run(said, calls, proposes=flag, **rules)] for flag in (False, True))
    assert plain == proposed
    return plain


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


@pytest.mark.parametrize(("words", "default", "quick"), [("mute", 1.7, 1.58), ("dial 12", 2.72, 2.12)])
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
    calls = [(3.2, Scene.press), (6.0, Scene.release)]
    assert told({1: "mute", 3: "mute", 5: "yes", 7: "mute"}, calls, sleeps=True) == [Unwoken, "mute", "yes", Unwoken]


def test_the_release_ends_the_wait_for_more():
    assert [time for time, _ in run({1: "dial 12"}, [(0.5, Scene.press), (1.8, Scene.release)], sleeps=True)] == [1.8]


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({2: "yes", 4: "yes", 8: "mute"}, ["yes", Unwoken, Unwoken]),
        ({2: "what", 4: "yes"}, [NoCommand, "yes"]),
        ({2: "mute", 4: "yes"}, [Unwoken, "yes"]),
        ({4.8: "yes"}, ["yes"]),
        ({6: "yes"}, ["timeout", Unwoken]),
    ],
)
def test_a_question_takes_one_reply_in_its_time(said, expected):
    assert (
        told(said, [(1.0, Scene.ask)], sleeps=True)
        == told(said, [(1.0, Scene.ask)], sleeps=True, quick=True)
        == expected
    )


def test_partial_words_are_told_when_they_change():
    assert [type(event) for _, event in run({1: "mute", 3: "mute"}, partials=True)] == [Partial, Command] * 2


@pytest.mark.parametrize("pause", [0.3, 0.8, 1.2])
@pytest.mark.parametrize(
    ("words", "expected"),
    [(["oops"], [NoCommand]), (["oops", "louder"], ["louder"]), (["no", "louder"], ["louder"])],
)
def test_only_what_is_final_is_given(pause, words, expected):
    said = {round(1 + at * (0.5 + pause), 2): word for at, word in enumerate(["mute", *words])}
    assert [name for name in told(said, hold=None) if name is not NoCommand or len(words) == 1] == expected


@pytest.mark.parametrize("words", ["mute", "dial 12"])
def test_a_command_is_final_after_one_silence_and_not_two(words):
    assert [time for time, _ in run({1: words}, hold=None, proposes=True)] == [pytest.approx(2.83, abs=0.02)]


def test_words_that_the_first_pass_joined_are_heard_once():
    scene = Scene({1: "dial 12", 2.5: "34"}, proposes=True)
    scene.run()
    assert scene.script.heard == ["dial 12 34"]


def test_a_command_that_is_also_an_editing_term_needs_no_waking_to_withdraw():
    said, rules = {1: "hey", 2: "mute", 3: "no"}, {"sleeps": True, "has_wake_phrase": True}
    assert told(said, **rules) == [Woken, "mute", "not mute", NoCommand]
    assert told(said, hold=None, **rules) == [Woken, NoCommand]


@pytest.mark.parametrize(
    ("said", "rules", "expected"),
    [
        ({1: "mute", 3: "oops", 5: "yes"}, {}, ["mute", "not mute", "withdrawn", NoCommand, "yes"]),
        ({3: "mute", 5: "yes"}, {}, ["interrupted", "mute", "yes"]),
        ({3: "hey", 5: "mute"}, {"sleeps": True, "has_wake_phrase": True}, ["interrupted", Woken, "mute"]),
        ({3: "yes", 4: "oops"}, {"hold": 1}, [NoCommand, "timeout"]),
        ({3: "yes", 4: "oops", 6: "no"}, {"hold": None}, [NoCommand, "no"]),
        ({3: "yes", 4: "no"}, {"hold": None}, ["no"]),
        ({6.2: "yes"}, {"hold": None}, ["yes"]),
    ],
)
def test_every_question_ends_once(said, rules, expected):
    assert told(said, [(2.5, Scene.ask)], **rules) == expected


@pytest.mark.parametrize(
    ("said", "calls", "ends"),
    [
        ({1: "hey"}, [], [7.52]),
        ({1: "hey", 3: "mute", 4: "oops"}, [], [3.7]),
        ({1: "hey", 3: "what"}, [], [7.52]),
        ({3: "mute", 5: "mute"}, [(2.0, Scene.press), (6.0, Scene.release)], [6.0]),
        ({3: "mute"}, [(2.0, Scene.press), (2.2, Scene.tap)], [3.7]),
        ({3: "mute"}, [], []),
    ],
)
def test_the_end_of_a_woken_turn_is_told_once(said, calls, ends):
    timed = Scene(said, sleeps=True, has_wake_phrase=True).run(calls)
    assert [time for time, event in timed if isinstance(event, TurnEnded)] == pytest.approx(ends, abs=0.03)


def test_speech_that_is_no_command_says_whether_it_was_addressed_and_withdrawn():
    timed = run({1: "what", 3: "hey", 4: "what", 6: "mute", 7: "oops"}, sleeps=True, has_wake_phrase=True)
    refusals = [(event.addressed, event.withdrawn) for _, event in timed if isinstance(event, NoCommand)]
    assert refusals == [(False, False), (True, False), (True, True)]
