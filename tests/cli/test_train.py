from pathlib import Path

import numpy as np
import pytest

from carasr import load_model
from carasr.formats.audio import Audio, write_audio
from carasr.training import passes

FILES = [f"corpus/awb-{name}.flac" for name in ("open-the-window", "call-home", "next-track", "volume-up")]
SAID = ["open the window", "call home", "next track", "volume up"]


def heard(cli, commands):
    Path("list.txt").write_text("\n".join(commands), encoding="utf-8")
    return [
        answer["commands"][0]["text"]
        for answer in cli("recognize --model mine --commands list.txt --single --json", *FILES).answers
    ]


@pytest.mark.parametrize(
    "options", ["", "--features lpc", "--features lpc39 --whole-words", "--steps nss:energy+slen+cmvn+st-pshe"]
)
def test_a_trained_model_recognises(cli, options):
    outcome = cli(f"train corpus/manifest.csv -o mine --jobs 1 {options}")
    assert outcome.status == 0 and "from 24 recordings" in outcome.out and "pass 1 of" in outcome.err
    assert heard(cli, SAID) == SAID and not Path("mine.training").exists()


def test_chinese_transcripts_train_initials_and_finals(cli):
    manifest, chinese = Path("corpus/manifest.csv"), ["打开车窗", "呼叫", "下一首", "大声"]
    text = manifest.read_text()
    for english, other in zip(SAID, chinese, strict=True):
        text = text.replace(english, other)
    manifest.write_text(text, encoding="utf-8")
    assert cli("train corpus/manifest.csv -o mine --language zh --drives 0").status == 0
    assert heard(cli, [*chinese, "北京"]) == chinese


def test_a_lexicon_in_other_phones_recognises_words_that_were_never_heard(cli):
    """The recordings are English, so the lexicon gives each German word their sounds."""
    phones = ["oʊ p ə n ð ə w ɪ n d oʊ", "k ɔː l h oʊ m", "n ɛ k s t t ɹ æ k", "v ɑ l j uː m ʌ p"]
    taught, typed = ["fenster", "ruf", "weiter", "lauter"], ["Öffnen", "Anruf", "Titel", "Stärke"]
    manifest, lexicon = Path("corpus/manifest.csv"), Path("de.dict")
    lexicon.write_text("".join(f"{w}\t{p}\n" for w, p in zip(taught + typed, phones * 2, strict=True)), "utf-8")
    for english, other in zip(SAID, taught, strict=True):
        manifest.write_text(manifest.read_text().replace(english, other))
    assert cli("train corpus/manifest.csv -o mine --language de --lexicon de.dict --features mfcc --jobs 1").status == 0
    lexicon.unlink()
    assert heard(cli, typed) == typed


def test_an_interrupted_run_resumes_to_the_same_model(cli, monkeypatch):
    line, calls, real = "train corpus/manifest.csv --features mfcc --jobs 1 -o", [], passes.baum_welch

    def failing(*arguments):
        calls.append(None)
        if len(calls) == 7:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(passes, "baum_welch", failing)
    assert cli(line, "mine").status != 0 and not Path("mine").exists()
    resumed = cli(line, "mine")
    assert "pass 6 of" not in resumed.err and "pass 7 of" in resumed.err
    cli(line, "unbroken")
    assert Path("mine/model.json").read_text() == Path("unbroken/model.json").read_text()


def test_bad_recordings_are_named_and_left_out(cli):
    write_audio("corpus/short.wav", Audio(np.full(900, 0.1, np.float32), 16000))
    write_audio("corpus/constant.wav", Audio(np.zeros(32000, np.float32), 16000))
    with Path("corpus/manifest.csv").open("a") as manifest:
        manifest.write(
            "short.wav,open the window,x,,\nconstant.wav,hush,x,,\ngone.wav,call home,x,,\nconstant.wav,,x,,\n"
        )
    status, _, err = cli("train corpus/manifest.csv -o mine --features mfcc")
    assert status == 0 and "short.wav: 0.06 s is too short" in err and "gone.wav" in err
    assert heard(cli, SAID) == SAID


def test_features_that_are_constant_everywhere(cli):
    write_audio("silence.wav", Audio(np.zeros(32000, np.float32), 16000))
    Path("m.csv").write_text("audio,text\nsilence.wav,hush\n")
    assert cli("train m.csv -o mine --features lpc").status == 0
    mixtures = load_model("mine").acoustic.mixtures
    assert np.isfinite(mixtures.means).all() and mixtures.variances.min() > 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train corpus/manifest.csv -o drive.flac", "the output is a folder"),
        ("train corpus/manifest.csv -o mine --features ear --steps cms", "the ear takes no steps"),
        ("train corpus/manifest.csv -o mine --features lpc --steps nss", "MFCC only"),
        ("train corpus/awb-call-home.flac -o mine", "no transcript"),
        ("train-endpointer corpus/awb-call-home.flac -o mine", "too little to train on"),
    ],
)
def test_refusals(cli, line, message):
    status, _, err = cli(line)
    assert status == 1 and message in err and not Path("mine").exists()


def test_another_tools_model_is_replaced_only_by_force(cli):
    Path("mine").mkdir()
    Path("mine/model.json").write_text('{"layers": 3}')
    line = "train corpus/manifest.csv -o mine --features lpc --jobs 1"
    assert "--force" in cli(line).err and Path("mine/model.json").read_text() == '{"layers": 3}'
    assert cli(f"{line} --force").status == 0 and load_model("mine")


@pytest.mark.parametrize("model", ["en", "classic"])
def test_an_endpointer_from_labelled_recordings(cli, model):
    assert cli(f"train-endpointer corpus/manifest.csv -o mine --model {model}").status == 0
    assert not np.array_equal(*(load_model(name).endpointer.gaussians.means for name in ("mine", model)))
    first = cli("endpoints drive.flac --model mine --json").answers[0]["segments"][0]
    assert first == pytest.approx({"start": 1.2, "end": 2.09}, abs=0.15)
