"""What Windows does otherwise, imitated."""

import io
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from carasr.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_as_the_program(monkeypatch, *arguments, is_terminal=False):
    """Returns the bytes of standard output, which starts in a Western code page."""
    output = io.BytesIO()
    output.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output, "cp1252"))
    monkeypatch.setattr(sys, "argv", ["carasr", *map(str, arguments)])
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(SystemExit) as ended:
        main()
    signal.signal(signal.SIGINT, handler)
    sys.stdout.flush()
    assert ended.value.code == 0
    return output.getvalue()


def test_wildcards_are_expanded(monkeypatch):
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    printed = run_as_the_program(monkeypatch, "endpoints", EXAMPLES / "corpus/awb-*t*.flac", "--json")
    assert len(printed.splitlines()) == 2 and b"awb-next-track" in printed and b"awb-open-the-window" in printed


@pytest.mark.parametrize(("is_terminal", "expected"), [(False, "José".encode()), (True, "José".encode("cp1252"))])
def test_a_file_gets_utf_8_and_a_terminal_what_it_can_show(monkeypatch, tmp_path, is_terminal, expected):
    (audio := tmp_path / "José 打开.flac").write_bytes((EXAMPLES / "corpus/awb-call-home.flac").read_bytes())
    printed = run_as_the_program(monkeypatch, "recognize", audio, is_terminal=is_terminal)
    assert expected + (rb" \u6253\u5f00" if is_terminal else " 打开".encode()) in printed


def test_check_writes_chinese_to_a_file(monkeypatch, tmp_path):
    (commands := tmp_path / "commands.txt").write_text("打开车窗\n", encoding="utf-8")
    assert "打开车窗".encode() in run_as_the_program(monkeypatch, "check", "--commands", commands, "--model", "zh")
