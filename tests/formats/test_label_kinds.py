"""Which labels are speech, which file holds them, and what of a recording they cover."""

import math

import pytest

from carasr.errors import CarasrError, CarasrWarning
from carasr.formats.corpus import read_corpus, write_manifest
from carasr.formats.transcripts import without_tags
from carasr.units import Segment
from tests.formats.test_other_tools import textgrid

pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")

SPEECH = (Segment(0.5, 1), Segment(2, 2.5))
FIRST, SECOND = [(0.5, 1, "talk")], [(2, 2.5, "talk")]


@pytest.fixture
def read(tmp_path):
    """The utterances of a folder with these files, and with `take.wav` if they hold no other recording."""

    def read(files, source="", **options):
        for name, text in (files if any(name.endswith(".wav") for name in files) else {"take.wav": ""} | files).items():
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return read_corpus(tmp_path / source, **options).utterances

    return read


def filled(background, speech, line="{}\t{}\t{}\n"):
    rows = [(0, 0.5, background), (0.5, 1, speech), (1, 2, background), (2, 2.5, speech), (2.5, 3, background)]
    return "".join(line.format(*row) for row in rows)


def rttm(name="take", speakers=("anna", "ben")):
    return "".join(
        f"SPEAKER {name} 1 {at} 0.5 <NA> <NA> {who} <NA> <NA>\n" for at, who in zip((0.5, 2), speakers, strict=True)
    )


CLASSES = (
    "0/1 0.0/1.0 False/True N/S no/yes NO_SPEECH/CLEAN_SPEECH noEnergy/male bg/talk 静音/语音 pause/speech 0/sounding"
)
FILES = {
    **{pair: ("txt", filled(*pair.split("/"))) for pair in CLASSES.split()},
    "an unknown name beside speech": ("txt", filled("Ruhe", "speech")),
    "an engine": ("txt", "0.5\t1\tspeech\n1.2\t1.8\tengine\n2\t2.5\tspeech\n2.6\t3\t[door slam]"),
    "a column of classes": ("csv", "start,end,class\n" + filled(0, 1, "{},{},{}\n")),
    "sound events": ("tsv", "onset\toffset\tevent_label\n0.5\t1\tSpeech\n1.2\t1.8\tDog\n2\t2.5\tSpeech"),
    "durations": ("tsv", "onset\tduration\n0.5\t0.5\n2\t0.5"),
    "milliseconds": ("csv", ",Onset (ms),offset_ms\n0,500,1000\n1,2000,2500"),
    "raven": ("txt", "Selection\tBegin Time (s)\tEnd Time (s)\n1\t0.5\t1\n2\t2\t2.5"),
    "numbered": ("txt", "1 0.500 1.000\n2 2.000 2.500"),
    "numbered from 0": ("lab", "0\t0.5\t1\tspeech\n1\t2\t2.5\tspeech"),
    "numbered by hand": ("txt", "Monday\n1) 0,5 1\n2) 2 2,5"),
    "numbered cells": ("csv", "1,0.5,1\n2,2,2.5"),
    "named first": ("txt", "speech 0.5 1.0\nnoise 1.0 2.0\nspeech 2.0 2.5"),
    "points": ("txt", "0.5\t0.5\tStart 1\n1\t1\tEnd 1\n1.5\t1.5\tcheck\n2\t2\tspeech_on\n2.5\t2.5\tspeech_off"),
    "a tier of points": (
        "TextGrid",
        'File type = "ooTextFile"\n"TextGrid" 0 3 1 "TextTier" "t" 0 3 4 0.5 "b" 1 "e" 2 "b" 2.5 "e"',
    ),
    "a space in the name": ("rttm", rttm("my take 2")),
    "speakers called Sil and 0": ("rttm", rttm(speakers=("Sil", "0"))),
    "speakers called sp and Pau": ("rttm", rttm(speakers=("sp", "Pau Roig"))),
    "a detector's rttm": ("rttm", rttm(speakers=["speech"] * 2) + "SPEAKER take 1 1 1 <NA> <NA> sil <NA> <NA>"),
    "speakers": ("TextGrid", textgrid({"driver": FIRST, "Sil": SECOND})),
    "speakers and other things": (
        "TextGrid",
        textgrid({"non-speech": [(1, 2, "bang")], "a": FIRST, "weather": [(0, 3, "wet")], "b": SECOND}),
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_speech_alone_is_read_and_its_marks_are_no_transcript(read, kind):
    suffix, text = FILES[kind]
    (found,) = read({f"take.{suffix}": text})
    assert (found.segments, found.text) == (SPEECH, None)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0.5\t1\t0\n2\t2.5\t1", "0 1"),
        (filled("sil", "0"), "0 0"),
        ("0.5\t0.7\tlet's\n0.7\t1\ttalk\n2\t2.2\tabout\n2.2\t2.5\tmusic", "let's talk about music"),
        ("0.5\t1\t[noise] yes [cough]\n2\t2.5\tno", "yes no"),
        ("0.5\t1\tno\n2\t2.5\tradio", "no radio"),
        ("0.5\t1\tpause\n0.6\t0.7\t\n2\t2.5\tcall home", "pause call home"),
    ],
)
def test_words_that_could_be_classes_stay_words(read, text, said):
    (found,) = read({"take.txt": text})
    assert (found.segments, found.text) == (SPEECH, said)


def test_the_words_of_each_speaker_are_all_words(read):
    tiers = {"pos@a": [(0, 1, "V")], "words@a": FIRST, "B_Words": [(2, 2.5, "radio")]}
    (found,) = read({"take.TextGrid": textgrid(tiers)})
    assert (found.segments, found.text) == (SPEECH, "talk radio")


def test_event_labels_are_other_sounds_only_beside_speech(read):
    rows = "filename,onset,offset,event_label\na.wav,0.5,1,Speech\nb.wav,0,1,Dog"
    assert [(each.segments, each.text) for each in read({"m.csv": rows}, "m.csv")] == [(SPEECH[:1], None), ((), None)]
    assert read({"take.csv": "onset,offset,event_label\n0.5,1,driver"})[0].segments == SPEECH[:1]


def test_whole_seconds_with_a_class_are_not_numbered_lines(read):
    assert read({"take.txt": "0 1 0\n1 2 1\n2 3 0"})[0].segments == (Segment(1, 2),)


def test_a_manifest_may_label_the_background_too(read):
    (found,) = read({"m.csv": "audio,start,end,label\n" + filled(0, 1, "take.wav,{},{},{}\n")}, "m.csv")
    assert (found.segments, found.text) == (SPEECH, None)


@pytest.mark.parametrize(
    "files",
    [{"take.txt": "1\t1\tanna\n2\t2\tben"}, {"take.txt": "1\t1\tstart"}, {"manifest.csv": "audio,start,end\na,1,1"}],
)
def test_points_that_mark_no_regions_are_refused(read, files):
    with pytest.raises(CarasrError, match="no length"):
        read(files)


def test_the_tiers_are_reported_and_can_be_chosen(read):
    files = {"take.TextGrid": textgrid({"a": FIRST, "a again": FIRST, "b": SECOND, "noise": [(1, 2, "bang")]})}
    assert read(files)[0].labelling[1:] == (("talk",), (), ("a", "b"), ("a again", "noise"))
    assert read(files, tier="b, 4")[0].segments == (Segment(1, 2.5),)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("all.rttm", rttm("a") + rttm("b c")),
        ("wav/ref.mlf", '#!MLF!#\n"*/*.lab"\n5000000 10000000 x\n20000000 25000000 y\n.\n'),
        ("labels.csv", "file,start,end\na,0.5,1\na,2,2.5\nb c.wav,0.5,1\nb c.wav,2,2.5"),
    ],
)
def test_one_file_for_a_folder(read, name, text):
    others = {"wav/a.wav": "", "wav/b c.wav": "", "notes.csv": "a,b", "words.mlf": '#!MLF!#\n"*/a.lab"\nx\n.'}
    assert [each.segments for each in read({name: text} | others)] == [SPEECH, SPEECH]


def test_two_files_for_one_recording_are_not_chosen_between(read, tmp_path):
    files = {"ref.rttm": rttm(), "hyp.rttm": "SPEAKER take 1 0 1"}
    with pytest.warns(CarasrWarning, match="hyp.rttm and ref.rttm label the same"):
        assert read(files)[0].segments is None
    assert read(files, besides=[tmp_path / "hyp.rttm"])[0].segments == SPEECH


def test_a_uem_says_what_was_labelled(read, tmp_path):
    uem = ";; map\nmy a 1 0 1.5\nmy a 1 1.8 3\nb 1 0 2\nd 1 0 3\n"
    files = {"all.rttm": rttm("my a") + rttm("c") + "NOSCORE d 1 1 1", "test.uem": uem}
    b, c, d, a = read(files | dict.fromkeys(["my a.wav", "b.wav", "c.wav", "d.wav"], ""))
    assert (a.segments, a.scored) == (SPEECH, (Segment(0, 1.5), Segment(1.8, 3)))
    assert (b.segments, c.segments, d.scored) == ((), None, (Segment(0, 1), Segment(2, 3)))
    (tmp_path / "test.uem").unlink()
    write_manifest(tmp_path / "m.csv", [a, read_corpus(d.audio).utterances[0]])
    unbounded = (Segment(0, 1), Segment(2, math.inf))
    assert [each.scored for each in read_corpus(tmp_path / "m.csv").utterances] == [a.scored, unbounded]


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("[noise] call home", "call home"),
        ("<s> call <COUGH> home [door slam]. </s>", "call home."),
        ("{breath} call ++garbage++ home *sigh* (laughs) !SIL", "call home"),
        ("[noise]call home", "call home"),
        ("打开[噪音]空调【笑】", "打开 空调"),
        ("[silence].", ""),
        ("[red]x[/red]", "[red]x[/red]"),
        ("play Help (live) at 2 < 3, C++", "play Help (live) at 2 < 3, C++"),
    ],
)
def test_event_tags_are_no_words(written, said):
    assert without_tags(written) == said


def test_tags_leave_the_text_of_every_corpus_but_not_its_copies(read, tmp_path):
    (found,) = read({"take.txt": "[noise] call home"})
    write_manifest(tmp_path / "m.csv", [found])
    assert found.text == "call home" and "[noise] call home" in (tmp_path / "m.csv").read_text()
