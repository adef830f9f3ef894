import csv
import io
import math
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.formats.audio import Audio, wav_bytes
from carasr.formats.corpus import Utterance, read_corpus, write_manifest
from carasr.formats.table import csv_text, parse_table
from carasr.units import Segment

WAV = wav_bytes(Audio(np.arange(16000, dtype=np.float32) / 32768, 8000))


@pytest.fixture
def save(tmp_path):
    def save(name, content=WAV):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("José", "cp1252"), ("打开", "gbk"), ("打開空調", "big5"), ("José", "utf-8-sig"), ("打开", "utf-16")],
)
@pytest.mark.parametrize(
    "layout",
    [
        "audio,text,speaker,start,end,car\nclips/a b.wav,WORD,ann,0.5,1.25,van\n",
        "Audio\r\nMay, van\r\n\r\nAUDIO,Text,Speaker, Start ,End,Car\r\n,,\r\nclips\\a b.wav,WORD ,ann,.5,1.25,van,",
        'sep=;\naudio;text;speaker;start;end;car;\n"clips/a b.wav";WORD;ann;0,5;1,25;van;\n\n',
        "Path\tTranscript\tSpeaker ID\tStart time (s)\tend_s\tcar\rclips/a b.wav\tWORD\tann\t0.5\t1.25\tvan\r",
        '{"audio_filepath": "clips/a b.wav", "Text": "WORD", "speaker": "ann", "start":0.5, "end":1.25, "car": "van"}',
    ],
)
def test_manifests_as_people_save_them(save, tmp_path, layout, word, encoding):
    corpus = read_corpus(save("m.csv", layout.replace("WORD", word).encode(encoding)))
    expected = Utterance(tmp_path / "clips/a b.wav", word, "ann", (Segment(0.5, 1.25),), columns={"car": "van"})
    assert (corpus.utterances, corpus.problems) == ([expected], [])


def test_a_json_array_is_a_manifest_too(save):
    corpus = read_corpus(save("m.json", '[\n {\n  "audio": "a.wav",\n  "text": 4\n },\n {"audio": "b.wav"}\n]'))
    assert [(u.audio.name, u.text) for u in corpus.utterances] == [("a.wav", "4"), ("b.wav", None)]


def test_bad_rows_are_named_and_the_rest_kept(save):
    rows = [",x", "b.wav,x,2,1", "c.wav,x,soon,1", "d.wav,x,1,", "e.wav,x,,,[1]", "f.wav,a,0,5,1,5", 'g.wav,"open']
    corpus = read_corpus(save("m.csv", "\n".join(["audio,text,start,end,slots", *rows, 'ok.wav,"Yes" please'])))
    assert [(u.audio.name, u.text) for u in corpus.utterances] == [("ok.wav", "Yes please")]
    assert sorted(problem.cause[:6] for problem in corpus.problems) == [f"line {line}" for line in range(2, 9)]


def test_rows_of_one_file_merge_in_time_order(save):
    rows = "audio,text,start,end\na.wav,off,3,4\nb.wav,,0,0\na.wav,radio,1,2\nc.wav,x,,\nc.wav,x,,\n"
    assert [(u.text, u.segments) for u in read_corpus(save("m.csv", rows)).utterances] == [
        ("radio off", (Segment(1, 2), Segment(3, 4))),
        (None, ()),
        ("x", None),
        ("x", None),
    ]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("m.csv", "", "is empty"),
        ("m.csv", "audio,text\n", "holds no recordings"),
        ("m.csv", "a.wav,yes\n", "no header row"),
        ("m.csv", "audio,text,Text\n", "two columns named 'text'"),
        ("m.jsonl", "[1]\n", "line 1: expected one JSON object"),
        ("m.xlsx", b"PK\3\4\0\0\0\0\1", "is not text"),
    ],
)
def test_useless_manifests(save, name, content, cause):
    with pytest.raises(CarasrError, match=f"{name}: .*{cause}"):
        read_corpus(save(name, content))


def test_missing_and_empty_sources(tmp_path):
    with pytest.raises(CarasrError, match="no such file"):
        read_corpus(tmp_path / "gone.wav")
    with pytest.raises(CarasrError, match="holds no recordings"):
        read_corpus(tmp_path)


@pytest.mark.parametrize("name", ["m.csv", "m.tsv", "m.jsonl"])
def test_written_manifests_read_back(tmp_path, name):
    utterances = [
        Utterance(tmp_path / "=a.wav", '=1+1, "是"', "@ann", (Segment(0.1, 0.2), Segment(1, 2)), {"size": "é"}),
        Utterance(tmp_path / "b/b.wav", segments=(), slots={}, span=Segment(0.1, 0.3)),
        Utterance(tmp_path / "c.wav", "-5", span=Segment(2, math.inf)),
    ]
    write_manifest(tmp_path / name, utterances)
    assert read_corpus(tmp_path / name).utterances == utterances
    assert str(tmp_path) not in (tmp_path / name).read_text()


@given(st.lists(st.text(alphabet="a1=+-@'\",;\n\t é", max_size=6).map(str.strip), min_size=2, max_size=2))
def test_cells_round_trip_and_never_run_as_formulas(cells):
    text = csv_text([["audio", "a", "b"], ["x", *cells]])
    assert parse_table(text, "t", ["audio"]).rows[0].cells == {"audio": "x", "a": cells[0], "b": cells[1]}
    for cell in list(csv.reader(io.StringIO(text)))[1]:
        assert not cell.startswith(("=", "+", "@", "-")) or cell[1:].replace(",", "").isdigit()


def test_numbers_stay_numbers_and_mappings_make_a_header():
    assert csv_text([{"snr": -5.0, "text": "-a"}, {"more": "\t=1"}]) == "snr,text,more\n-5.0,'-a,\n,,'\t=1\n"


@given(st.text(alphabet='a1,;."\n\t\\{}:-', max_size=40))
def test_any_rows_give_utterances_or_a_refusal(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("rows") / "m.csv"
    path.write_text("audio,start,end,slots\nok.wav\n" + rows)
    corpus = read_corpus(path)
    assert corpus.utterances[0].audio.name == "ok.wav"
    assert all(problem.cause.startswith("line ") for problem in corpus.problems)


def test_kaldi_folder(save, tmp_path):
    audio = save("wav/a.wav")
    save("data/train/wav.scp", f"a wav/a.wav\nb touch {tmp_path}/ran |\n")
    save("data/train/segments", "a1 a 0.5 1\na2 a 1.5 -1\nb1 b 0 1\nc1 c 0 1\n")
    save("data/train/text", "a1 radio on\na2\nlost words\n")
    corpus = read_corpus(save("data/train/utt2spk", "a1 ann\n").parent)
    assert corpus.utterances == [
        Utterance(audio, "radio on", "ann", span=Segment(0.5, 1)),
        Utterance(audio, span=Segment(1.5, math.inf)),
    ]
    np.testing.assert_array_equal(corpus.utterances[0].read().samples * 32768, np.arange(4000, 8000))
    for problem, cause in zip(corpus.problems, ["never runs", "no recording 'c'", "no utterance 'lost'"], strict=True):
        assert cause in problem.cause
    assert not (tmp_path / "ran").exists()


def test_folder_per_word(save, tmp_path):
    for name in ("yes/ab_nohash_0.wav", "radio_on/1.WAV", "yes/._1.wav", "_background_noise_/n.wav", "yes/notes.md"):
        save(name)
    (tmp_path / "yes/loop").symlink_to(tmp_path)
    assert [(u.text, u.speaker) for u in read_corpus(tmp_path).utterances] == [("radio on", None), ("yes", "ab")]


def test_files_beside_the_audio(save, tmp_path):
    for name in "abcde":
        save(f"{name}.wav")
    save("a.txt", "0.5\t1\tradio\n1\t1.5\ton\n")
    save("b.TXT", "0 16000 Go home.\n")
    save("b.PHN", "0 4000 h#\n4000 8000 g\n")
    save("c.lab", "turn\nleft\n")
    bad = save("d.TextGrid", "broken")
    corpus = read_corpus(tmp_path)
    assert [(u.text, u.segments) for u in corpus.utterances] == [
        ("radio on", (Segment(0.5, 1.5),)),
        ("Go home.", (Segment(0.5, 1),)),
        ("turn left", None),
        (None, None),
    ]
    assert [problem.source for problem in corpus.problems] == [str(bad)]
    assert read_corpus(tmp_path / "a.wav").utterances == corpus.utterances[:1]
    assert read_corpus(save("m.csv", "audio\na.wav\n")).utterances == corpus.utterances[:1]


def test_one_recording_with_a_strange_name(save):
    assert read_corpus(save("take.dat")).utterances[0].read().duration == 2


def test_tier_reaches_the_textgrid(corpus, save):
    audio = save("mary.wav")
    shutil.copy(corpus / "formats/textgrid/mary.TextGrid", audio.parent)
    assert read_corpus(audio).utterances[0].text == "mary rolled the barrel"
    assert read_corpus(audio, tier="phone").utterances[0].text.startswith("m ")


def test_timit_labels_give_the_manifests_endpoints(corpus):
    labelled = {u.audio: u.segments for u in read_corpus(corpus / "test/endpoints").utterances}
    listed = read_corpus(corpus / "test/endpoints.csv").utterances
    assert len(listed) == len(labelled) == 80
    for utterance in listed:
        segments = labelled[utterance.audio]
        assert utterance.segments == (Segment(segments[0].start, segments[-1].end),)
