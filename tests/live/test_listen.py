"""`carasr listen --stdin`, as a process."""

import fcntl
import json
import os
import shutil
import signal
import subprocess
import termios
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from carasr import Recognizer, Segment
from carasr.formats.audio import read_span, wav_bytes
from tests.reference.encoders import wav

DRIVE = Path(__file__).parents[2] / "examples" / "drive.flac"


def send(process, audio):
    process.stdin.write(wav_bytes(audio)[44:])
    process.stdin.flush()


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_a_drive_from_ffmpeg_gives_the_commands_of_the_file(listen):
    with subprocess.Popen(["ffmpeg", "-v", "error", "-i", DRIVE, "-f", "wav", "-"], stdout=subprocess.PIPE) as ffmpeg:
        process = listen("--stdin", "--json", stdin=ffmpeg.stdout)
        commands = [json.loads(line) for line in process.out.rest()]
    expected = Recognizer().recognize(DRIVE)
    assert len(expected) == 4
    assert commands == [one.as_dict() | {"confidence": pytest.approx(one.confidence, abs=0.002)} for one in expected]
    assert process.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_commands_come_at_once_and_a_signal_ends_it_cleanly(listen, scene, number):
    process = listen("--stdin", "--rate", 16_000, "--json")
    send(process, scene(1, "volume up", 2))
    assert json.loads(process.out.next())["slots"] == {"volume": "up"}
    process.send_signal(number)
    assert process.err.rest()[-1] == "carasr: listening to standard input at 16000 Hz; Ctrl-C stops"
    assert process.wait() == 0


def test_the_wake_phrase_and_speech_that_is_open_when_the_pipe_ends(listen, scene):
    process = listen("--stdin", "--rate", 16_000, "--wake", "hey computer")
    send(process, scene(1, "open the window", 2, "hey computer", 2, "volume up"))
    process.stdin.close()
    unwoken, woken, command = process.out.rest()
    assert unwoken.endswith("(no wake phrase before: open the window)")
    assert woken.endswith("(awake: say a command)")
    assert "  volume up  (" in command
    assert process.wait() == 0


def test_json_is_final_unless_early_answers_and_cancellations_are_asked_for(listen):
    def lines(*arguments):
        process = listen(
            "--stdin", "--rate", 16_000, "--json", "--wake", "hello car", "--wake", "hey computer", *arguments
        )
        send(process, read_span(DRIVE.with_name("conversation.flac"), Segment(16, 23)))
        process.stdin.close()
        return [json.loads(line) for line in process.out.rest()]

    assert lines() == []
    told = lines("--partials", "--cancellations", "--quick")
    assert told[0]["event"] == "partial"
    command, cancelled = (line for line in told if line.get("event") != "partial")
    assert cancelled == {"event": "cancelled", "command": command}


def test_a_key_opens_the_turn_of_a_seat_and_the_terminal_is_restored(listen, scene):
    ours, theirs = os.openpty()
    before = termios.tcgetattr(theirs)
    seats = ["--seat", "driver=1", "--seat", "rear=2"]
    take_terminal = partial(fcntl.ioctl, theirs, termios.TIOCSCTTY, 0)
    process = listen(
        "--stdin", "--push-to-talk", "--hold", 0.5, *seats, start_new_session=True, preexec_fn=take_terminal
    )
    audio = scene(1, "open the window", 3, 1, "volume up", 3)
    hiss = np.random.default_rng(1).normal(0, 0.002, len(audio.samples))
    file = wav(np.stack([hiss, audio.samples], axis=1), audio.rate)
    process.stdin.write(file[: len(file) * 4 // 10])
    process.stdin.flush()
    assert process.out.next().endswith("(no key press before: open the window)")
    os.write(ours, b"2")
    process.stdin.write(file[len(file) * 4 // 10 :])
    process.stdin.close()
    [command] = process.out.rest()
    assert "volume up" in command and "rear" in command
    assert process.wait() == 0
    assert termios.tcgetattr(theirs) == before


def test_a_terminal_shows_the_meter_and_gets_its_line_back(listen, scene):
    ours, theirs = os.openpty()
    process = listen("--stdin", "--rate", 16_000, stdout=theirs, stderr=theirs)
    os.close(theirs)
    send(process, scene(0.5, "volume up"))
    process.stdin.close()
    shown = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while more := terminal.read(4096):
            shown += more
    assert b"# " in shown
    assert b" dB" in shown
    assert b"volume up" in shown
    assert shown.endswith(b"\r\x1b[K")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rate", 0], "the sample rate must be given in Hz"),
        (["--device", 1], "either --stdin or --device"),
        (["--push-to-talk"], "needs a terminal"),
    ],
)
def test_bad_options_get_one_line(listen, arguments, message):
    with Path("/dev/zero").open("rb") as silence:
        process = listen("--stdin", *arguments, stdin=silence, start_new_session=True)
    assert message in process.err.rest()[-1]
    assert process.wait() == 1
