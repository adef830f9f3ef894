import numpy as np
import pytest

from carasr.errors import CarasrError
from carasr.language.vocabulary import MAX_COMMANDS, command_list, read_command_list
from carasr.language.word_graph import WordArc
from carasr.language.zh.lexicon import MandarinLexicon


def test_a_list_is_a_prefix_tree(english):
    graph = command_list(["call", "call Alice", "call Bob"], english).graph
    assert graph.arcs == [WordArc(0, 1, "call"), WordArc(1, 2, "Alice"), WordArc(1, 3, "Bob")]
    assert graph.endings == {1: 0.0, 2: 0.0, 3: 0.0}


def test_a_command_comes_back_as_it_was_typed(english):
    vocabulary = command_list(["  A/C  on - now! "], english)
    assert vocabulary.interpret(["A/C", "on", "now!"]).text == "A/C  on - now!"
    with pytest.raises(ValueError, match="not a command"):
        vocabulary.interpret(["A/C"])


def test_blanks_comments_and_repeats_are_passed_over(english):
    vocabulary = command_list(["# Radio", "", "#1 hits", "Stop", "stop", "STOP", "stop!"], english)
    assert list(vocabulary.commands.values()) == ["#1 hits", "Stop"]


def test_samples_reach_every_command(english):
    vocabulary, rng = command_list(["up", "go left", "go right"], english), np.random.default_rng(0)
    assert {" ".join(vocabulary.sample(rng)) for _ in range(40)} == {"up", "go left", "go right"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_english_files_however_saved(english, tmp_path, encoding):
    commands = ["call José", "Renée’s office", "set 21°"]
    (tmp_path / "list.txt").write_bytes("\r\n\r\n".join(commands).encode(encoding))
    assert list(read_command_list(tmp_path / "list.txt", english).commands.values()) == commands


@pytest.mark.parametrize(("encoding", "text"), [("gbk", "打开空调\n关闭车窗"), ("big5", "打開空調\n關閉車窗")])
def test_chinese_files_however_saved(tmp_path, encoding, text):
    (tmp_path / "list.txt").write_bytes(text.encode(encoding))
    assert list(read_command_list(tmp_path / "list.txt", MandarinLexicon()).commands.values()) == text.split()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n# nothing\n", "the list has no commands"),
        ("stop\n\ncall Дмитрий", "line 3: cannot pronounce 'Дмитрий'"),
        ("stop\n?!", "line 2: '\\?!' has nothing to pronounce"),
        ("#JSGF V1.0;\ngrammar a;", "this is a JSGF grammar"),
        ("go " * 200, "line 1: a command is longer than 500 characters"),
    ],
)
def test_a_bad_list_is_refused_by_name(english, tmp_path, text, cause):
    (tmp_path / "list.txt").write_text(text, encoding="utf-8")
    with pytest.raises(CarasrError, match=f"list.txt: {cause}"):
        read_command_list(tmp_path / "list.txt", english)


def test_an_endless_list_is_refused(english):
    commands = (f"{first} {second}" for first in range(1000) for second in range(1000))
    with pytest.raises(CarasrError, match=f"more than {MAX_COMMANDS:,} commands"):
        command_list(commands, english)
