"""The manual's systemd unit."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from carasr.cli import build_app

MANUAL = (Path(__file__).parents[1] / "docs" / "service.md").read_text(encoding="utf-8")
UNIT = re.search(r"```ini\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_it(tmp_path):
    (unit := tmp_path / "carasr.service").write_text(UNIT.replace("/opt/carasr/bin/carasr", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and unit.name not in done.stdout + done.stderr


def test_carasr_accepts_its_command_line():
    _, name, *arguments = shlex.split(re.search("ExecStart=(.*)", UNIT)[1])
    command = typer.main.get_command(build_app([name])).commands[name]
    assert command.make_context(name, arguments).params["wake"] == ["hello car"]
