import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_it_changes_screens_plays_sets_an_alarm_confirms_a_call_and_falls_back(monkeypatch, capsys):
    program = EXAMPLES / "head_unit.py"
    monkeypatch.setattr(sys, "argv", [program.name, str(EXAMPLES / "head_unit.flac")])
    runpy.run_path(str(program), run_name="__main__")
    *lines, fallback = capsys.readouterr().out.splitlines()
    assert lines == [
        "Showing the music screen.",
        "Playing Golden Hour - 2011 Remaster by The Lanterns, from The Lanterns/07 Golden Hour.mp3.",
        "Playing the next song.",
        "The alarm is set for 06:45.",
        "Call Ben Okafor?",
        "Calling Ben Okafor.",
    ]
    assert "mountain" in fallback if find_spec("pocketsphinx") else fallback == "Sorry?"
    assert len(program.read_text(encoding="utf-8").splitlines()) <= 100
