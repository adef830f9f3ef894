from pathlib import Path

import numpy as np
import pytest

from carasr import CarasrError, Command, NoCommand, Result, Segment
from carasr.evaluation.answer_key import AnswerKey, Expected
from carasr.evaluation.bench import Bench, CommandTrial, EndpointTrial, Evaluation
from carasr.evaluation.boundaries import score_endpoints
from carasr.evaluation.commands import score_commands
from carasr.evaluation.label_source import LabelSource
from carasr.evaluation.noise import Noise
from carasr.evaluation.report.matrix import confusion_matrix
from carasr.evaluation.summary import mistakes, operating_points, summarise
from carasr.formats.audio import Audio, write_audio
from carasr.formats.corpus import Utterance


def loud(audio):
    times = np.flatnonzero(np.abs(audio.samples) > 0.1) / audio.rate
    return [Segment(times[0], times[-1])]


def values(row):
    return {key: figure.value for key, figure in row.figures.items()}


def command_trial(index, said, guess, confidence):
    expected, guesses = Expected(tuple(said.split())), [Command(guess, 0, 1, confidence, {})]
    heard, rejected = (guesses, []) if confidence >= 0.5 else ([], guesses)
    return CommandTrial("plain", None, index, expected, heard, rejected, score_commands(expected, heard))


def test_any_function_is_a_detector(beep):
    bench = Bench({"loud": loud, "late": lambda audio: [Segment(0.58, 1.47)]})
    exact, late = summarise(bench.run([beep("a.wav"), beep("b.wav")]))
    assert values(exact)["endpoint_error"] < 1
    wanted = {"endpoint_error": 55, "start_shift": 80, "end_shift": -30, "within_50": 50, "clipped_speech": 11}
    assert {key: values(late)[key] for key in wanted} == pytest.approx(wanted)
    assert late.figures["frame_accuracy"] == pytest.approx((94.5, 94.5, 94.5, 3.78, 4))


def test_padding_moves_the_labels_with_the_speech(beep, tmp_path):
    write_audio(tmp_path / "hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, 16000), 16000))
    bench = Bench({"loud": loud}, noise=Noise([tmp_path / "hiss.wav"], pad=0.7), snrs=[None, 30, 0])
    recorded, quiet, noisy = summarise(bench.run([beep("a.wav")]))
    assert [row.figures["called_speech"].denominator for row in (recorded, quiet)] == [2, 3.4]
    assert values(quiet)["endpoint_error"] < 1
    assert values(noisy)["endpoint_error"] == 1000


def test_bad_recordings_are_named_and_left_out(beep, tmp_path):
    (tmp_path / "text.wav").write_text("not audio")
    in_milliseconds = beep("ms.wav", segments=(Segment(500, 1500),))
    bad = [Utterance(tmp_path / "text.wav"), Utterance(tmp_path / "gone.wav"), in_milliseconds]
    evaluation = Bench({"loud": loud}).run([*bad, beep("a.wav")])
    assert [Path(problem.source).name for problem in evaluation.problems] == ["text.wav", "gone.wav", "ms.wav"]
    assert evaluation.scored == 1


def test_rejected_guesses_are_kept(beep):
    guess = Command("stop", 0.5, 1.5, 0.3, {})
    bench = Bench(recognizers={"shy": lambda audio: Result([], [], [NoCommand(0.5, 1.5, guess)])})
    trials = bench.run([beep("a.wav", text="Stop.")]).trials
    points = {point.threshold: point for point in operating_points(trials, AnswerKey())}
    assert (points[0.3].false_rejects, points[0.32].false_rejects, points[0.3].false_accepts) == (0, 100, None)


def test_errors_over_the_threshold():
    answers = [
        ("go", "go", 0.9),
        ("go", "no", 0.7),
        ("no", "no", 0.4),
        ("no", "no", 0.95),
        ("", "go", 0.6),
        ("", "no", 0.1),
    ]
    trials = [command_trial(index, *answer) for index, answer in enumerate(answers)]
    points = {point.threshold: point[1:] for point in operating_points(trials, AnswerKey())}
    assert [points[at] for at in (0, 0.5, 0.8, 1)] == [
        (0, 25, 100, 75, 25),
        (25, 25, 50, 50, 25),
        (50, 0, 0, 50, 0),
        (100, 0, 0, 0, 0),
    ]
    assert mistakes(trials) == [("go", "no", 1), ("no", "", 1), ("", "go", 1)]
    matrix = confusion_matrix(trials)
    assert matrix.heard == ["go", "no", "(no command)"]
    assert matrix.rows == {"go": [1, 1, 0], "no": [0, 1, 1], "(no command)": [1, 0, 1]}


def test_a_large_matrix_keeps_the_commands_with_errors():
    trials = [command_trial(n, f"c{n:02}", f"c{n:02}", 0.9) for n in range(30)] + [command_trial(30, "c29", "c28", 0.9)]
    matrix = confusion_matrix(trials)
    assert (matrix.omitted, matrix.heard[-2:], matrix.rows["c29"][-2:]) == (14, ["c29", "(another command)"], [1, 1])


def accuracy(speaker_of):
    """Of 400 recordings, the first half are right."""
    utterances = [Utterance(Path(f"{n}.wav"), speaker=speaker_of(n)) for n in range(400)]
    trials = [command_trial(n, "go", "go" if n < 200 else "no", 0.9) for n in range(400)]
    return summarise(Evaluation(utterances, trials, []))[0].figures["accuracy"]


def test_the_interval_is_over_speakers():
    # The binomial interval, 50 +- 1.96 * 50 / sqrt(n), for 400 independent recordings and for 16 speakers.
    assert accuracy(lambda n: None)[:3] == pytest.approx((50, 45.1, 54.9), abs=0.7)
    assert accuracy(lambda n: str(n // 25))[:3] == pytest.approx((50, 25.5, 74.5), abs=6.5)
    assert accuracy(lambda n: "one")[:3] == (50, None, None)


def test_split_by_a_column():
    speeds = ["120", "50", "120", None]
    utterances = [Utterance(Path(f"{n}.wav"), columns={"speed": at} if at else {}) for n, at in enumerate(speeds)]
    manual, found = [Segment(1, 2)], [[Segment(1, 2 + n / 10)] for n in range(4)]
    trials = [EndpointTrial("d", None, n, manual, found[n], score_endpoints(manual, found[n], 3)) for n in range(4)]
    rows = summarise(Evaluation(utterances, trials, []), "Speed")
    assert [(row.group, row.recordings, round(values(row)["end_error"])) for row in rows] == [
        ("50", 1, 100),
        ("120", 2, 100),
        ("", 1, 300),
    ]
    with pytest.raises(CarasrError, match="choose from audio, speed"):
        summarise(Evaluation(utterances, trials, []), "car")


def test_label_files_of_another_tool(beep, tmp_path):
    names = ["yes/1.wav", "no/1.wav", "broken.wav", "unlabelled.wav", "x/2.wav", "y/2.wav"]
    utterances = [*map(beep, names), beep("long.wav", span=Segment(1, 2), segments=(Segment(0, 0.5),))]
    files = {"yes/1.txt": "0.6\t1.5\tx", "no/1.phn": "4000 8000 aa", "broken.rttm": "?", "2.txt": "0.5\t1.5\tx"}
    for name, text in (files | {"long.txt": "0.1\t0.2\tx\n0.5\t1.25\tx"}).items():
        (tmp_path / "theirs" / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / "theirs" / name).write_text(text)
    evaluation = Bench().run(utterances, labels={"theirs": LabelSource(tmp_path / "theirs", utterances)})
    assert [trial.found for trial in evaluation.trials] == [
        (Segment(0.6, 1.5),),
        (Segment(0.5, 1),),
        (),
        (Segment(0, 0.25),),
    ]
    assert [Path(bad.source).name for bad in evaluation.problems] == ["broken.rttm", "2.wav", "2.wav"]


def test_one_label_file_for_all_recordings(beep, tmp_path):
    utterances, line = [beep("a.wav"), beep("b.wav")], "SPEAKER {} 1 {} 0.5 <NA> <NA> s <NA> <NA>\n"
    (tmp_path / "all.rttm").write_text(line.format("b", 1) + line.format("a", 0.25))
    source = LabelSource(tmp_path / "all.rttm", utterances)
    assert [source.segments(utterance) for utterance in utterances] == [[Segment(0.25, 0.75)], [Segment(1, 1.5)]]
