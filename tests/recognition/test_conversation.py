"""Streams that ask for more than commands, on the example drive."""

import threading
import weakref

import numpy as np
import pytest

from carasr import Cancelled, CarasrError, Command, NoCommand, Partial, Recognizer, TimedOut, Unwoken, Woken
from carasr.formats.audio import read_audio
from carasr.recognition import vocabularies

COMMANDS = ["open the window", "set the temperature to twenty one degrees", "call home", "next track"]


def timed(stream, samples, size=320):
    ends = range(size, len(samples) + size, size)
    return [
        (end / 16000, e) for end in ends for e in stream.events(samples[end - size : end], last=end >= len(samples))
    ]


def texts(events):
    return [event.text for event in events if isinstance(event, Command)]


@pytest.mark.parametrize("options", [{"partials": True}, {"quick": True, "cancellations": True}, {"hold": 0.5}])
def test_blocks_make_no_difference_and_the_commands_are_a_files(recognizer, drive, options):
    small, whole = ([e for _, e in timed(recognizer.stream(16000, **options), drive, size)] for size in (333, 10**6))
    assert small == whole
    cancelled = [event.command for event in whole if isinstance(event, Cancelled)]
    assert texts(event for event in whole if event not in cancelled) == COMMANDS


def test_no_new_kind_of_event_comes_unasked(recognizer, drive):
    kinds = {type(event).__name__ for event in recognizer.stream(16000, quick=True).events(drive, last=True)}
    assert kinds == {"SpeechStarted", "Segment", "Command", "NoCommand"}


@pytest.mark.parametrize("method", ["plain", "projection", "mclm"])
def test_a_quick_command_comes_sooner(said, method):
    recognizer = Recognizer(method=method)
    [default], [quick] = (
        [time for time, e in timed(recognizer.stream(16000, quick=flag), said(15.2, 18.4)) if isinstance(e, Command)]
        for flag in (False, True)
    )
    assert quick < default - 0.08


def test_partial_words_grow_while_the_driver_speaks(recognizer, said):
    events = timed(recognizer.stream(16000, partials=True), said(3.4, 8.4))
    partials = [(time, event.text) for time, event in events if isinstance(event, Partial)]
    (command,) = [event for _, event in events if isinstance(event, Command)]
    assert next(time for time, text in partials if text.startswith("set")) < command.words[0].end + 0.5
    assert {"set the temperature", "set the temperature to twenty one"} <= {text for _, text in partials}


def test_any_of_several_phrases_wakes_and_says_so(said):
    stream = Recognizer(["next track"], wake=iter(["open the window", "call home"])).stream(16000)
    woken = [(time, e) for time, e in timed(stream, np.r_[said(0, 3), said(13, 15.5)]) if isinstance(e, Woken)]
    assert [event.phrase for _, event in woken] == ["open the window", "call home"]
    assert all(time - event.end < 0.4 for time, event in woken)


@pytest.mark.parametrize("model", ["en", "classic"])
def test_the_button_cuts_nothing_and_its_release_answers_at_once(said, model):
    stream = Recognizer(COMMANDS, model=model).stream(16000, push_to_talk=True)
    assert stream.push(said(12, 13.7)) == []
    stream.wake()
    assert stream.push(said(13.7, 14.25)) == []
    stream.end_turn()
    assert texts(stream.push(b"")) == ["call home"]
    (later,) = [event for event in stream.events(said(14.25, 18.4), last=True) if isinstance(event, Command | Unwoken)]
    assert later.command.text == "next track" and later.command.start == pytest.approx(16.2 - 12, abs=0.15)


def test_a_question_needs_no_wake_phrase_and_then_all_is_as_before(said):
    stream = Recognizer(["next track"], wake="open the window").stream(16000)
    stream.ask(["call home", "call the office"], timeout=3)
    assert texts(stream.push(said(13, 18.4))) == ["call home"]
    stream.ask(["yes", "no"], timeout=0.5)
    events = stream.events(np.r_[said(0, 3), said(15.5, 18.4)], last=True)
    assert [type(e) for e in events if isinstance(e, TimedOut | Woken | Command)] == [TimedOut, Woken, Command]


@pytest.mark.parametrize("misuse", [lambda s: s.ask(["yes"], timeout=0), lambda s: s.ask([]), lambda s: s.wake("rear")])
def test_a_bad_call_is_refused(recognizer, misuse):
    with pytest.raises(CarasrError):
        misuse(recognizer.stream(16000))


@pytest.fixture
def grammars(tmp_path):
    (tmp_path / "ring.jsgf").write_text("public <ring> = call (<place> | <shop>) {whom};")
    (tmp_path / "other.jsgf").write_text("public <other> = next track;")
    return tmp_path / "ring.jsgf", tmp_path / "other.jsgf"


def calls_home(stream, said):
    return texts(stream.push(said(13, 15.9))) == ["call home"]


def test_each_grammar_keeps_its_lists(grammars, said, examples):
    ring, other = grammars
    stream = Recognizer(grammar=str(ring), lists={"place": iter(["home"]), "shop": ["the bakery"]}).stream(16000)
    stream.listen_for(lists={"shop": ["the garage"]})
    assert calls_home(stream, said)
    stream.listen_for(grammar=other)
    assert not calls_home(stream, said)
    stream.listen_for(grammar=ring.parent / ".." / ring.parent.name / ring.name)
    assert calls_home(stream, said)
    with pytest.raises(CarasrError, match="no <nobody>"):
        stream.listen_for(lists={"nobody": ["Anna"]})
    stream.listen_for(lists={"shop": ["the mill"]})
    assert calls_home(stream, said)

    stream = Recognizer(lists={"contact": ["Anna Example"]}).stream(16000)
    stream.listen_for(grammar=other)
    stream.listen_for()
    samples = read_audio(examples / "dialogue.flac").samples[5 * 16000 : 8 * 16000]
    assert texts(stream.events(samples, last=True)) == ["call Anna"]


def test_the_last_call_wins_though_an_earlier_one_is_slower(said, monkeypatch):
    stream, begun, overtaken = Recognizer(["yes"]).stream(16000), threading.Event(), threading.Event()
    compile_now = vocabularies.decoders_for

    def slowly(vocabulary, *rest):
        if vocabulary.intents == ["next track"]:
            begun.set()
            assert overtaken.wait(60)
        return compile_now(vocabulary, *rest)

    monkeypatch.setattr(vocabularies, "decoders_for", slowly)
    earlier = threading.Thread(target=stream.listen_for, args=[["next track"]])
    earlier.start()
    assert begun.wait(60)
    stream.listen_for(["call home"])
    overtaken.set()
    earlier.join()
    assert calls_home(stream, said)


def test_a_wildcard_has_its_times_and_the_transcriber_gets_that_audio_alone(tmp_path, said):
    (tmp_path / "g.jsgf").write_text("public <a> = set the temperature to <GARBAGE> {level} | call (home | <GARBAGE>);")
    samples, given = said(3.4, 8.4), []
    (plain,) = Recognizer(grammar=tmp_path / "g.jsgf").recognize(samples, sample_rate=16000)
    assert plain.values == {"level": None} and plain.spans["level"] == pytest.approx((2.35, 3.85), abs=0.25)
    assert plain.as_dict()["spans"]["level"].keys() == {"start", "end"}
    recognizer = Recognizer(grammar=tmp_path / "g.jsgf", transcriber=lambda audio: given.append(audio) or "warm")
    assert [command.values for command in recognizer.recognize(samples, sample_rate=16000)] == [{"level": "warm"}]
    first, stop = (round(50 * time) * 320 for time in plain.spans["level"])
    assert np.array_equal(*given, samples[first:stop])
    assert texts(recognizer.recognize(said(13, 15), sample_rate=16000)) == ["call home"]
    assert not recognizer.recognize(np.r_[samples[:first], said(0, 1.1)], sample_rate=16000)


def test_a_slow_transcriber_stalls_nothing_and_gets_only_addressed_speech(said):
    is_free, lengths = threading.Event(), []

    def transcriber(samples):
        lengths.append(len(samples) / 16000)
        assert is_free.wait(60)
        return "a remark"

    stream = Recognizer(["next track"], wake="call home", transcriber=transcriber).stream(16000, hold=0)
    samples = np.r_[said(8, 13), said(13, 14.8), said(8.5, 11.5), said(15.7, 18.4)]
    early = [event for at in range(0, len(samples), 320) for event in stream.events(samples[at : at + 320])]
    assert texts(early) == ["next track"]
    is_free.set()
    refusals = [event for event in early + stream.events(b"", last=True) if isinstance(event, NoCommand)]
    assert [(event.addressed, event.text) for event in refusals] == [(False, None), (True, "a remark")]
    assert lengths == [pytest.approx(2.2, abs=0.3)]


def test_a_request_in_one_breath_with_the_wake_phrase_is_addressed(said):
    stream = Recognizer(["next track"], wake="set the temperature").stream(16000)
    (refusal,) = [event for event in stream.events(said(3.4, 8.4), last=True) if isinstance(event, NoCommand)]
    assert refusal.addressed


def test_confirm_takes_yes_and_a_program_can_close_the_question(recognizer, examples):
    samples, stream = read_audio(examples / "conversation.flac").samples[80000:136000], recognizer.stream(16000)
    stream.confirm()
    assert [command.values for command in stream.push(samples)] == [{"confirmed": True}]
    stream.confirm()
    stream.close_question()
    stream.close_question()
    assert stream.events(b"") == [TimedOut(3.5, "closed")]
    assert [command.intent for command in stream.push(samples)] == ["reply"]
    stream.confirm()
    assert stream.events(b"", last=True) == [TimedOut(7, "closed")]


def test_each_intent_has_its_threshold_and_a_question_its_own(said):
    stream = Recognizer(threshold={"call": 1}).stream(16000)
    assert texts(stream.push(np.r_[said(0, 3), said(13, 15.9)])) == ["open the window"]
    stream.ask(["open the window"], threshold=1)
    stream.listen_for(intents=["call"])
    assert stream.push(said(0, 4)) == []


@pytest.mark.parametrize("model", ["en", "en-2"])
def test_a_command_that_opens_the_stream_with_its_wake_phrase_can_be_withdrawn(examples, model):
    samples = read_audio(examples / "conversation.flac").samples[16 * 16000 : 23 * 16000]
    events = Recognizer(wake="hey computer", model=model).stream(16000, cancellations=True).events(samples, last=True)
    assert [e.command for e in events if isinstance(e, Cancelled)] == [e for e in events if isinstance(e, Command)]
    assert [(event.addressed, event.withdrawn) for event in events if isinstance(event, NoCommand)] == [(True, True)]


def test_a_stream_that_is_let_go_is_freed_at_once(said):
    """Or its resampler would be reported as a leak at exit."""
    stream = Recognizer(["open the window"], wake="call home").stream(8000)
    stream.events(said(0, 3)[::2], last=True)
    tape = weakref.ref(stream._seats[None].tape)
    del stream
    assert tape() is None
