import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def printed(monkeypatch, capsys):
    def run(recording):
        monkeypatch.setattr(sys, "argv", ["assistant.py", str(recording)])
        runpy.run_path(str(EXAMPLES / "assistant.py"), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    return run


def test_it_wakes_confirms_asks_which_anna_and_honours_a_withdrawal(printed):
    first, *lines = printed(EXAMPLES / "conversation.flac")
    assert first == "(chime)"
    assert [line for line in lines if line != first] == [
        "Call Ben Okafor?",
        "Calling Ben Okafor.",
        "Whom: Anna Example or Anna Sample?",
        "Calling Anna Sample.",
    ]


def test_a_call_that_was_withdrawn_is_not_placed_by_a_later_yes(printed, cases):
    lines = printed(cases.parent / "streams" / "withdrawn-call.opus")
    assert not [line for line in lines if line.startswith(("Calling", "Doing"))]


def test_a_correction_ends_the_question_and_is_asked_about_itself(printed, cases):
    lines = printed(cases.parent / "streams" / "corrected-call.opus")
    assert lines[-2:] == ["Call Ben Okafor?", "Calling Ben Okafor."] and "Calling Anna Example." not in lines
