import runpy
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_it_wakes_confirms_asks_which_anna_and_honours_a_withdrawal(monkeypatch, capsys):
    program = EXAMPLES / "assistant.py"
    monkeypatch.setattr(sys, "argv", [program.name, str(EXAMPLES / "conversation.flac")])
    runpy.run_path(str(program), run_name="__main__")
    first, *lines = capsys.readouterr().out.splitlines()
    assert first == "(chime)"
    assert [line for line in lines if line != first] == [
        "Call Ben Okafor?",
        "Calling Ben Okafor.",
        "Whom: Anna Example or Anna Sample?",
        "Calling Anna Sample.",
        "Doing: open the sunroof.",
        "Undoing: open the sunroof.",
    ]
    assert len(program.read_text(encoding="utf-8").splitlines()) <= 80
