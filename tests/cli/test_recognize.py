import os
import subprocess
import sys
from pathlib import Path

import pytest

from carasr import CarasrError, Recognizer


def test_the_json_contract(cli):
    status, _, _ = outcome = cli("recognize drive.flac corpus/slt-call-home.flac --json")
    drive, short = outcome.answers
    assert status == 0 and drive["audio"] == "drive.flac" and len(drive["commands"]) == 4
    (segment,), (command,) = short["segments"], short["commands"]
    words, confidence = command.pop("words"), command.pop("confidence")
    meaning = {"text": "call home", "slots": {"contact": "home"}, "intent": "call", "values": {"contact": "home"}}
    spans = {"contact": {"start": words[1]["start"], "end": words[1]["end"]}}
    assert command == segment | meaning | {"spans": spans, "entries": {}, "seat": None}
    assert [list(word) for word in words] == [["text", "start", "end", "confidence"]] * 2
    assert [word["text"] for word in words] == ["call", "home"]
    assert 0.5 <= confidence <= min(word["confidence"] for word in words)
    assert list(segment) == ["start", "end"]


def test_the_readable_output(cli):
    lines = cli("recognize drive.flac --grammar climate.jsgf --top 2").out.splitlines()
    assert lines[0] == "drive.flac" and "open the window" in lines[1] and "action=open" in lines[1]
    assert "close the window" in lines[2] and lines[-1].endswith("(speech, but no command)")


def test_bad_files_get_a_line_each_and_the_rest_are_done(cli):
    Path("empty.wav").touch()
    Path("cut.flac").write_bytes(Path("drive.flac").read_bytes()[:20000])
    files = ["empty.wav", "cut.flac", "commands.txt", "missing.wav", "corpus", "drive.flac"]
    outcome = cli("recognize --json", *files)
    assert outcome.status == 1 and [answer["audio"] for answer in outcome.answers] == files
    assert [set(answer) for answer in outcome.answers[:-1]] == 5 * [{"audio", "error"}] and outcome.answers[-1][
        "commands"
    ]
    assert "empty" in outcome.answers[0]["error"]
    assert [
        line.split(": ")[1] for line in cli("recognize", *files).err.splitlines() if "compiling" not in line
    ] == files[:-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--commands empty.txt", "empty.txt: the list has no commands"),
        ("--commands nowhere.txt", "nowhere.txt: "),
        ("--grammar commands.txt", "commands.txt: "),
        ("--model nowhere", "nowhere: no such model"),
        ("--model corpus", "corpus"),
        ("--car drive.flac", "drive.flac: "),
    ],
)
def test_bad_options_get_one_line(cli, options, message):
    Path("empty.txt").touch()
    status, out, err = cli(f"recognize drive.flac {options}")
    assert (status, out) == (1, "") and err.startswith(f"carasr: {message}") and err.count("\n") == 1


def test_users_text_cannot_steer_the_terminal(cli):
    Path("corpus/slt-call-home.flac").rename(name := "a\x1b[2J\n.flac")
    assert cli("recognize", name).out.startswith("a\\x1b[2J\\n.flac\n")


def test_the_help_names_every_command(cli):
    names = (
        "recognize",
        "endpoints",
        "calibrate",
        "train",
        "train-endpointer",
        "evaluate",
        "listen",
        "serve",
        "mix",
        "check",
    )
    assert all(f"\n  {name} " in cli("--help").out for name in names)


def test_a_first_result_imports_nothing_heavy(cli):
    command = [sys.executable, "-X", "importtime", "-m", "carasr", "recognize", "drive.flac"]
    cli("recognize drive.flac")  # compiling imports more
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | {"LC_ALL": "C"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and "call home" in done.stdout
    assert not imported & {"torch", "librosa", "matplotlib", "av", "pypinyin", "rich", "joblib"}
    assert not imported & {"scipy.signal", "scipy.ndimage", "scipy.special", "scipy.linalg"}


def test_a_list_fills_a_rule_and_the_slot_in_doubt_is_shown(cli):
    (answer,) = cli("recognize dialogue.flac --list contact=contacts.txt --json").answers
    (doubtful,) = answer["doubtful"]
    assert doubtful["doubtful_slot"] == "contact" and doubtful["guess"]["values"]["contact"].startswith("Anna ")
    assert "unsure of the contact in 'call Anna'" in cli("recognize dialogue.flac --list contact=contacts.txt").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--list contacts.txt", "--list takes NAME=FILE"),
        ("--list contact=contacts.txt --list contact=commands.txt", "given twice"),
        ("--list contact=contacts.txt --commands commands.txt", "do not go with commands"),
        ("--polite nowhere.txt", "nowhere.txt: no such file"),
    ],
)
def test_bad_lists_get_one_line(cli, options, cause):
    outcome = cli(f"recognize drive.flac {options}")
    assert outcome.status == 1 and cause in outcome.err


@pytest.mark.parametrize(
    ("text", "argument", "flag"),
    [
        ("打开空调", 'model="zh"', "--model zh"),
        ("BEGIN:VCARD\nFN:Anna\nEND:VCARD", 'lists={"contact": FILE}', "--list contact=FILE"),
    ],
)
def test_advice_names_an_argument_in_the_library_and_a_flag_here(cli, tmp_path, text, argument, flag):
    (tmp_path / "mine.txt").write_text(text, encoding="utf-8")
    with pytest.raises(CarasrError) as error:
        Recognizer(tmp_path / "mine.txt")
    assert str(error.value).endswith(argument)
    assert cli("recognize drive.flac --commands mine.txt").err.endswith(f"{flag}\n")


def test_grammars_commands_and_thresholds_go_together(cli):
    def intents(*thresholds):
        line = "recognize drive.flac --json --grammar climate.jsgf --grammar own.jsgf --commands own.txt"
        return [command["intent"] or command["text"] for command in cli(line, *thresholds).answers[0]["commands"]]

    Path("own.jsgf").write_text("public <call> = call home;")
    Path("own.txt").write_text("next track")
    assert intents()[-2:] == ["call", "next track"]
    assert intents("--threshold", 1, "--threshold", "call=0.3") == ["call"]
    assert "no intent 'cal'" in cli("recognize drive.flac --threshold cal=0.9").err
    assert "INTENT=P" in cli("recognize drive.flac --threshold call=high").err
