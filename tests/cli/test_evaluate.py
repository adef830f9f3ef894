import csv
import shutil
from pathlib import Path

import jiwer
import numpy as np
import pytest
import soundfile

from carasr import load_model
from carasr.formats.audio import Audio, write_audio
from carasr.formats.corpus import read_corpus
from carasr.model.car import Car

CLASSIC = "--model classic"


@pytest.fixture
def few(cli):
    """Eight recordings by two speakers, in few.csv."""
    header, *rows = Path("corpus/manifest.csv").read_text().splitlines()
    Path("few.csv").write_text("\n".join([header, *(f"corpus/{row}" for row in rows[:8])]) + "\n")
    write_audio("hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, 48000), 16000))
    return read_corpus("few.csv").utterances


def evaluate(cli, line):
    outcome = cli(f"evaluate {line} --jobs 1 --json")
    assert outcome.status == 0, outcome.err
    return outcome.answers[0]


def values(row):
    return {key: figure["value"] for key, figure in row["figures"].items()}


def systems(answer):
    return [(row["task"], row["system"]) for row in answer["scores"]]


def test_the_figures_are_those_of_recognize_and_endpoints(cli, few):
    options, files = f"{CLASSIC} --commands commands.txt --single", [one.audio for one in few]
    heard = [
        " ".join(c["text"] for c in a["commands"]).lower() for a in cli(f"recognize {options} --json", *files).answers
    ]
    found = [answer["segments"] for answer in cli(f"endpoints {CLASSIC} --json", *files).answers]
    errors = [
        (parts[0]["start"] - one.segments[0].start, parts[-1]["end"] - one.segments[0].end) if parts else (1, 1)
        for one, parts in zip(few, found, strict=True)
    ]
    commands, endpoints = map(values, evaluate(cli, f"few.csv {options}")["scores"])
    said = [one.text for one in few]
    assert commands["accuracy"] == pytest.approx(100 * np.mean(np.array(said) == heard))
    assert commands["word_error_rate"] == pytest.approx(100 * jiwer.wer(said, heard))
    assert endpoints["endpoint_error"] == pytest.approx(1000 * np.minimum(np.abs(errors), 1).mean())


def test_a_threshold_gives_what_the_curve_foretold(cli, few):
    Path("two.txt").write_text("Open the window!\nCALL HOME\n")
    line = f"few.csv {CLASSIC} --commands two.txt"
    curve = {point["threshold"]: point for point in evaluate(cli, line)["commands"][0]["thresholds"]}
    for threshold in (0, 0.9):
        figures = evaluate(cli, f"{line} --threshold {threshold}")["scores"][0]["figures"]
        for key in ("false_rejects", "false_accepts"):
            assert (figures[key]["value"], figures[key]["denominator"]) == (curve[threshold][key], 4)
    assert "4 transcripts, such as 'next track', are not in the vocabulary" in cli(f"evaluate {line}").err


def test_what_is_scored_follows_the_options_and_the_references(cli, few):
    assert systems(evaluate(cli, "few.csv --detector hple --detector zcr")) == [
        ("endpoints", "hple"),
        ("endpoints", "zcr"),
    ]
    both = evaluate(cli, f"few.csv {CLASSIC} --method plain --method mclm")
    assert systems(both) == [("commands", "plain"), ("commands", "mclm"), ("endpoints", "hmm")]
    Path("bare.csv").write_text("audio\nhiss.wav\n")
    (row,) = evaluate(cli, f"bare.csv {CLASSIC}")["scores"]
    assert list(row["figures"]) == ["called_speech"]


@pytest.mark.parametrize(("text", "listens_for"), [("yes", "the built-in commands"), ("purple", "own 1 transcripts")])
def test_with_no_vocabulary(cli, few, text, listens_for):
    Path("text.csv").write_text(f"audio,text\n{few[0].audio},{text}\n")
    outcome = cli(f"evaluate text.csv {CLASSIC} --json")
    assert listens_for in outcome.err
    assert [row["figures"]["accuracy"]["denominator"] for row in outcome.answers[0]["scores"]] == [1]


def test_slots(cli, few):
    Path("one.jsgf").write_text("#JSGF V1.0; grammar g; public <a> = open {action} the window {part};")
    rows = [(few[0].audio, f'{{"action": "{action}", "part": "Window"}}') for action in ("open", "close")]
    with Path("slots.csv").open("w") as file:
        csv.writer(file).writerows([("audio", "slots"), *rows])
    figures = values(evaluate(cli, f"slots.csv {CLASSIC} --grammar one.jsgf --single")["scores"][0])
    assert (figures["all_slots_right"], figures["slot_accuracy"]) == (50, 75)


def test_label_files_score_as_the_detector_that_wrote_them(cli, few):
    cli("endpoints --detector hple --labels textgrid -o theirs", *(one.audio for one in few))
    ours, theirs = evaluate(cli, "few.csv --detector hple --labels theirs --collar 0.02")["scores"]
    assert (theirs["system"], values(theirs)) == ("theirs", pytest.approx(values(ours)))
    plain = evaluate(cli, "few.csv --labels theirs")["scores"][0]["figures"]["frame_accuracy"]
    assert plain["denominator"] - theirs["figures"]["frame_accuracy"]["denominator"] == pytest.approx(8 * 4 * 0.02)


@pytest.mark.parametrize("noise", ["--noise hiss.wav --pad 0.3 --seed 4", "--pad 0.3"])
def test_noise_is_that_of_mix(cli, few, noise):
    rows = evaluate(cli, f"few.csv --detector hple {noise} --snr -10 --snr 20")["scores"]
    assert [row["snr"] for row in rows] == [None, 20, -10]
    cli(f"mix few.csv {noise} --snr -10 -o mixed")
    assert values(evaluate(cli, "mixed --detector hple")["scores"][0]) == pytest.approx(values(rows[2]), abs=0.1)
    assert values(rows[2])["endpoint_error"] > values(rows[1])["endpoint_error"]


def test_every_output_and_what_is_left_out(cli, few):
    with Path("few.csv").open("a") as file:
        file.write("gone.wav,call home,x,0,1\nhiss.wav,call home,x,2,1\ndrive.flac,,,,\nfew.csv,call home,x,0,1\n")
    Path("drive.csv").unlink()
    line = f"evaluate few.csv {CLASSIC} --commands commands.txt --top 3 --by speaker --jobs 1"
    status, out, err = cli(f"{line} --csv s.csv --details d.csv --report r.html")
    assert (status, out.splitlines()[0]) == (0, "few.csv: 8 scored, 4 left out")
    report = Path("r.html").read_text()
    for cause in ("no such file", "line 11", "has no text, slots or endpoints", "Left out: 4"):
        assert cause in report
    assert err.count("left out") == 4
    figures, details = (list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("s.csv", "d.csv"))
    whole, *speakers = (row for row in figures if row["metric"] == "accuracy")
    assert [row["group"] for row in speakers] == sorted({one.speaker for one in few})
    assert float(whole["numerator"]) == sum(int(row["right"]) for row in details if row["task"] == "commands")
    assert f"{float(whole['value']):.1f} %" in next(line for line in out.splitlines() if "Command accuracy" in line)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--method best", "best: no such method"),
        ("--detector best", "best: no such detector"),
        ("--noise hiss.wav", "--noise needs --snr"),
        ("drive.csv", "takes one corpus"),
        ("--seat driver=1 --channel 1", "either a channel or seats"),
        ("--seat driver=1 --noise hiss.wav --snr 5", "carasr mix --microphones"),
        ("--by car", "no column 'car'"),
        ("--labels gone", "gone: no such folder"),
        ("--detector hple --csv few.csv", "few.csv: is also an input"),
        ("--detector hple --noise hiss.wav --snr 0 --report hiss.wav", "hiss.wav: is also an input"),
        ("--detector hple --csv a --details a", "a file of their own"),
        ("--detector hple --report corpus", "corpus: is a folder"),
    ],
)
def test_bad_options_get_one_line(cli, few, options, cause):
    status, out, err = cli(f"evaluate few.csv {CLASSIC} {options}")
    assert (status, out) == (1, "")
    assert cause in err.splitlines()[-1]


def test_a_corpus_of_bad_files(cli):
    Path("bad.csv").write_text("audio,start,end\ngone.wav,0,1\n")
    status, _, err = cli("evaluate bad.csv --detector hple")
    assert (status, err.splitlines()[-1]) == (1, "carasr: bad.csv: none of its recordings could be scored")


def test_a_car_brings_its_method_as_it_does_in_recognize(cli, few):
    model = load_model("en")
    Car(model.table, None, model.name, model.fingerprint, "mclm").save("my.car")
    assert systems(evaluate(cli, "few.csv --commands commands.txt --car my.car"))[0] == ("commands", "mclm")


def test_models_and_cars_are_compared_in_one_run(cli, few):
    model = load_model("classic")
    Car(model.table, None, model.name, model.fingerprint, "mclm").save("my.car")
    line = "few.csv --commands commands.txt --single"
    both = "--model en-2 --model classic --car none --car my.car"
    rows = evaluate(cli, f"{line} {both} --csv s.csv --report r.html")["scores"]
    assert [row["system"] for row in rows] == ["en-2", "classic", "classic + my.car", "hmm en-2", "hmm classic"]
    alone = evaluate(cli, f"{line} {CLASSIC} --car my.car")["scores"]
    assert [rows[2]["figures"], rows[4]["figures"]] == [row["figures"] for row in alone]
    gap = rows[4]["differences"]["endpoint_error"]
    assert gap["value"] == pytest.approx(values(rows[4])["endpoint_error"] - values(rows[3])["endpoint_error"])
    assert gap["low"] < gap["value"] < gap["high"] and rows[4]["baseline"] == "hmm en-2"
    assert "Difference from hmm en-2" in Path("r.html").read_text()
    assert f"{round(gap['value'], 6)}" in Path("s.csv").read_text()
    assert "my.car" in cli(f"evaluate {line} --model en-2 --model en --car my.car").err


def test_intents_and_values(cli):
    rows = [
        ["audio", "intent", "values", "start", "end"],
        ["corpus/rms-call-home.flac", "call", '{"contact": "Home"}', "", ""],
        ["corpus/rms-next-track.flac", "call", '{"skip": "next"}', "", ""],
        ["corpus/slt-call-home.flac", "call", "[21]", "", ""],
        ["drive.flac", "windows", '{"action": "open", "opening": "window"}', 1.2, 2.1],
        ["drive.flac", "climate", '{"temperature": "21"}', 4.4, 7.2],
        ["drive.flac", "call", '{"contact": "home"}', 13.5, 14.2],
        ["drive.flac", "media", '{"skip": "next"}', 16.2, 17.2],
    ]
    with Path("meant.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    outcome = cli("evaluate meant.csv --jobs 1 --json --details details.csv")
    (figures,) = [values(row) for row in outcome.answers[0]["scores"] if row["task"] == "commands"]
    scored = [figures[key] for key in ("intent_accuracy", "all_values_right", "value_accuracy")]
    assert scored == pytest.approx([200 / 3, 200 / 3, 600 / 7], abs=0.01)
    assert "slt-call-home.flac: values must be a JSON object" in outcome.err
    assert '""temperature"": 21' in Path("details.csv").read_text()


@pytest.fixture
def drives(cli):
    """Makes a folder of copies of the drive, with these label files."""

    def make(names, files):
        Path("drives").mkdir()
        for name in names:
            shutil.copy("drive.flac", f"drives/{name}.flac")
        for name, text in files.items():
            Path(name).write_text(text)

    return make


def turns(name, *times):
    return "".join(f"SPEAKER {name} 1 {start} {length} <NA> <NA> Sil <NA> <NA>\n" for start, length in times)


def test_only_what_was_labelled_is_scored_and_what_was_read_is_said(cli, drives):
    theirs = turns("a", (1, 1), (9, 2))
    drives("a", {"drives/all.rttm": turns("a", (1, 2)), "drives/a.uem": "a 1 0 8", "theirs.rttm": theirs})
    figures = values(evaluate(cli, "drives --labels theirs.rttm")["scores"][0])
    assert (figures["frame_accuracy"], figures["false_segments"], figures["end_error"]) == (87.5, 0, 1000)
    assert (
        "Manual endpoints: 25% of 8.0 s is speech; from all.rttm; speech labels: 'Sil'; only the labelled stretches"
        in cli("evaluate drives --labels theirs.rttm --jobs 1").out
    )


@pytest.mark.parametrize(
    ("file", "labels"), [("theirs/all.rttm",) * 2, *((f"theirs/{n}.rttm", "theirs") for n in "az")]
)
def test_what_another_tool_left_unlabelled_counts_as_missed(cli, drives, file, labels):
    Path("theirs").mkdir()
    drives("ab", {"drives/all.rttm": turns("a", (1, 2)) + turns("b", (1, 2)), file: turns("a", (1, 2))})
    outcome = cli(f"evaluate drives --labels {labels} --jobs 1 --json")
    assert values(outcome.answers[0]["scores"][0])["clipped_speech"] == 50
    assert "no labels for 1 recording, such as b.flac: the speech there counts as missed" in outcome.err


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        ("0\t5\tA\n5\t18.5\tB", "leave no background in 1 recording, such as a.flac"),
        ("0.01\t0.02\tA", "next to no speech"),
        ("12\t25\tA", "go on after the end"),
        ("1\t2\tspeech\n4\t5\tdog", "taken for speech too: 'dog'"),
        ("1\t2\tspeech", None),
    ],
)
def test_implausible_labels_get_a_warning(cli, drives, labels, warning):
    drives("a", {"drives/a.txt": labels, "theirs.txt": "1\t2"})
    warnings = [
        line for line in cli("evaluate drives --labels theirs.txt --jobs 1").err.splitlines() if "done" not in line
    ]
    assert [warning in line for line in warnings] == [True] * bool(warning)


def test_tags_are_no_words_and_other_brackets_stay_text(cli):
    Path("own.jsgf").write_text('public <own> = call home | "[red]x[/red]";')
    take = "corpus/rms-call-home.flac"
    Path("tags.csv").write_text(f"audio,text\n{take},[noise] call home\n{take},[red]x[/red]\n")
    line = f"tags.csv {CLASSIC} --grammar own.jsgf --threshold 0"
    answer = evaluate(cli, line)
    assert [values(answer["scores"][0])[key] for key in ("right_actions", "wrong_actions")] == [50, 50]
    assert {"said": "[red]x[/red]", "heard": "call home", "count": 1} in answer["commands"][0]["confusions"]
    assert "[red]x[/red]   call home" in cli(f"evaluate {line} --jobs 1 --details d.csv").out
    assert [row["expected"] for row in csv.DictReader(Path("d.csv").read_text().splitlines())][1] == "[red]x[/red]"


def test_seats(cli):
    first, second = (soundfile.read(f"corpus/{name}.flac")[0] for name in ("rms-call-home", "slt-next-track"))
    voices = np.stack([np.pad(first, (0, len(second))), np.pad(second, (len(first), 0))], axis=1)
    soundfile.write("both.wav", voices @ [[1, 0.3], [0.3, 1]], 16000)
    soundfile.write("one.wav", voices[: len(first)] @ [[1, 0.3], [0.3, 1]], 16000)
    rows = ["both.wav,call home,Driver", "both.wav,next track,rear", "one.wav,call home,rear", "one.wav,call home,roof"]
    Path("seats.csv").write_text("\n".join(["audio,text,seat", *rows]))
    answer = evaluate(cli, "seats.csv --commands commands.txt --seat driver=1 --seat rear=2")
    figures = values(answer["scores"][0])
    assert [round(figures[key]) for key in ("right_actions", "wrong_actions", "right_seat")] == [67, 33, 67]
    assert [row["error"] for row in answer["left_out"]] == ["its seat 'roof' is none of driver, rear"]


def test_each_wake_phrase_leads_to_a_command(cli):
    takes = [soundfile.read(f"corpus/rms-{name}.flac")[0] for name in ("call-home", "open-the-window", "next-track")]
    for name, wake in zip("ab", takes, strict=False):
        soundfile.write(f"{name}.wav", np.concatenate([wake, takes[2]]), 16000)
    Path("woken.csv").write_text("audio,text\na.wav,call home next track\nb.wav,open the window next track")
    Path("list.txt").write_text("next track")
    wakes = ["--wake", "call home", "--wake", "open the window"]
    (answer,) = cli("evaluate woken.csv --commands list.txt --jobs 1 --json", *wakes).answers
    assert values(answer["scores"][0])["right_actions"] == 100
