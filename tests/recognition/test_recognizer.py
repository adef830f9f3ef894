from dataclasses import replace

import numpy as np
import pytest

import carasr
from carasr import CarasrError, Recognizer, find_speech, load_model
from carasr.formats.corpus import read_corpus

COMMANDS = ["open the window", "set the temperature to twenty one degrees", "call home", "next track"]


def texts(result):
    return [command.text for command in result]


def test_the_public_names():
    assert set(carasr.__all__) >= {
        *("Recognizer", "Stream", "Result", "Command", "Alternative", "NoCommand", "Segment", "SpeechStarted"),
        *("find_speech", "load_model", "CarasrError"),
    }


def test_the_example_drive(recognizer, examples):
    result = recognizer.recognize(examples / "drive.flac")
    assert texts(result) == COMMANDS
    assert [command.slots for command in result[:2]] == [
        {"action": "open", "opening": "window"},
        {"temperature": "twenty one"},
    ]
    assert all(0.5 <= command.confidence <= 1 for command in result)
    assert result.rejected and all(8.8 < remark.start < remark.end < 11 for remark in result.rejected)
    (labelled,) = read_corpus(examples / "drive.csv").utterances
    truth = [labelled.segments[index] for index in (0, 1, 3, 4)]
    assert np.abs([(c.start - t.start, c.end - t.end) for c, t in zip(result, truth, strict=True)]).max() < 0.15


@pytest.mark.parametrize("model", ["en", "classic"])
@pytest.mark.parametrize("method", ["plain", "projection", "mclm"])
@pytest.mark.parametrize("one_pass", [False, True])
def test_every_method_on_every_model(examples, model, method, one_pass):
    recognizer = Recognizer(examples / "commands.txt", model=model, method=method, single=True, one_pass=one_pass)
    assert texts(recognizer.recognize(examples / "corpus" / "rms-open-the-window.flac")) == ["open the window"]


def test_commands_come_back_as_they_were_typed(said):
    assert texts(Recognizer(["Call José", "Call HOME!", "Radio 4"]).recognize(said(13, 15), sample_rate=16000)) == [
        "Call HOME!"
    ]


def test_the_n_best_are_distinct_and_in_order(examples, said):
    (best,) = Recognizer(examples / "commands.txt", top=5).recognize(said(0, 3), sample_rate=16000)
    choices = [best, *best.alternatives]
    assert len({choice.text for choice in choices}) == 5
    assert [choice.text for choice in choices[:2]] == ["open the window", "close the window"]
    assert sorted((choice.confidence for choice in choices), reverse=True) == [choice.confidence for choice in choices]
    assert sum(choice.confidence for choice in choices) <= 1.002


def test_commands_that_sound_the_same_share_their_confidence(said):
    alone, shared = (
        Recognizer(c, single=True).recognize(said(13, 15), sample_rate=16000)[0]
        for c in (["call home"], ["call home", "caul home"])
    )
    assert shared.confidence == pytest.approx(alone.confidence / 2, abs=0.01)


def test_the_threshold_decides_and_single_never_rejects(said):
    remark = said(8.5, 11.2)
    strict, single = (
        Recognizer(["yes", "no"], single=flag).recognize(remark, sample_rate=16000) for flag in (False, True)
    )
    assert not strict and strict.segments and strict.rejected
    assert len(single) == 1 and single[0].confidence < 0.1
    assert not Recognizer(["call home", "caul home"], threshold=0.6).recognize(said(13, 15), sample_rate=16000)
    assert len(Recognizer(["yes", "no"], single=True).recognize(said(2.5, 4), sample_rate=16000)) == 1


def test_spotting_inside_running_speech(drive):
    result = Recognizer(["temperature", "lovely morning", "cappuccino"], spot=True).recognize(drive, sample_rate=16000)
    assert texts(result) == ["temperature", "lovely morning"]
    assert 4.6 < result[0].start < result[0].end < 6.2 and 9.1 < result[1].start < result[1].end < 10.6


@pytest.mark.parametrize(("pause", "expected"), [(0.9, ["call home next track"]), (2.0, ["call home", "next track"])])
def test_a_pause_splits_a_command_only_if_it_is_long(tmp_path, said, pause, expected):
    (tmp_path / "g.jsgf").write_text("#JSGF V1.0; grammar g; public <c> = call home [next track] | next track;")
    audio = np.concatenate([said(12.5, 14.2), said(2.2, 2.2 + pause), said(16.2, 18)])
    result = Recognizer(grammar=tmp_path / "g.jsgf").recognize(audio, sample_rate=16000)
    assert texts(result) == expected and len(result.segments) == 2


def test_a_command_that_could_go_on_does_not_swallow_the_next(said):
    audio = np.concatenate([said(12.5, 14.2), said(2.2, 2.9), said(16.2, 18)])
    recognizer = Recognizer(["call home", "call home again", "next track"])
    assert texts(recognizer.recognize(audio, sample_rate=16000)) == ["call home", "next track"]


def test_a_users_pronunciation(tmp_path, said):
    (tmp_path / "words.txt").write_text("Xq = home\n")
    assert not Recognizer(["call Xq"]).recognize(said(13, 15), sample_rate=16000)
    assert texts(
        Recognizer(["call Xq"], lexicon=tmp_path / "words.txt").recognize(said(13, 15), sample_rate=16000)
    ) == ["call Xq"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"commands": []}, "no commands"),
        ({"grammar": []}, "empty list"),
        ({"threshold": {"call": 2}}, "from 0 to 1"),
        ({"model": "nowhere"}, "nowhere: no such model"),
        ({"method": "best"}, "no such method"),
        ({"spot": True, "single": True}, "neither single nor one_pass"),
        ({"threshold": 50}, "from 0 to 1"),
        ({"model": replace(load_model(), table=None), "method": "mclm"}, "no bias table"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(CarasrError, match=cause):
        Recognizer(**options)


def test_bad_samples(recognizer):
    with pytest.raises(CarasrError, match="sample rate"):
        recognizer.recognize(np.zeros(100))
    with pytest.raises(CarasrError, match="no channel 3"):
        recognizer.recognize(np.zeros((100, 2)), sample_rate=8000, channel=3)
    with pytest.raises(CarasrError, match="no such detector"):
        find_speech(np.zeros(100), sample_rate=8000, detector="ears")
    with pytest.raises(CarasrError, match="at most 300 s"):
        Recognizer(model="classic", single=True).recognize(np.zeros(320 * 8000), sample_rate=8000)
