"""The manual's systemd unit."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from carasr import Segment
from carasr.cli import build_app
from carasr.formats.audio import read_span, wav_bytes

ROOT = Path(__file__).parents[1]
MANUAL = (ROOT / "docs" / "service.md").read_text(encoding="utf-8")
UNIT, PIPE = re.findall(r"```ini\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
@pytest.mark.parametrize("text", [UNIT, re.sub("ExecStart=.*\n", PIPE, UNIT)], ids=["plain", "piped"])
def test_systemd_accepts_it(tmp_path, text):
    (unit := tmp_path / "carasr.service").write_text(text.replace("/opt/carasr/bin/carasr", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and unit.name not in done.stdout + done.stderr


def test_carasr_accepts_its_command_line():
    _, name, *arguments = shlex.split(re.search("ExecStart=(.*)", UNIT)[1])
    command = typer.main.get_command(build_app([name])).commands[name]
    assert command.make_context(name, arguments).params["wake"] == ["hello car"]


def test_the_reader_of_the_pipe_gets_the_last_command_when_the_unit_is_stopped():
    """As systemd does, this sends SIGTERM to all the unit's processes."""
    line = PIPE.replace("/opt/carasr/bin/carasr", f"{shlex.quote(sys.executable)} -m carasr")
    line = line.replace("--device USB", "--stdin --rate 16000 --hold 10 --partials").replace("/opt/car/act", "cat")
    command, pipes = shlex.split(line.removeprefix("ExecStart=")), dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(command, start_new_session=True, **pipes) as unit:
        unit.stdin.write(wav_bytes(read_span(ROOT / "examples" / "drive.flac", Segment(0, 6)))[44:])
        unit.stdin.flush()
        next(line for line in unit.stdout if json.loads(line)["start"] > 4)
        os.killpg(unit.pid, signal.SIGTERM)
        assert "open the window" in [json.loads(line)["text"] for line in unit.stdout]
