import json
import re

import pytest

from carasr.cli import main


@pytest.fixture
def check(capsys, tmp_path, monkeypatch):
    """Runs the command among the given files. Returns its exit status, output and warnings."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        with pytest.raises(SystemExit) as stop:
            main(["check", "--model", "classic", *arguments])
        output, warnings = capsys.readouterr()
        return stop.value.code, output, re.sub("carasr: compiling for this machine.*\n", "", warnings)

    return run


def test_it_shows_pronunciations_and_warns(check):
    status, output, warnings = check("--commands", "names", names="Jon\nJohn\nline 42")
    assert status == 0
    assert [" ".join(line.split()) for line in output.splitlines()] == [
        "Jon JH AA N # dictionary",
        "John JH AA N # dictionary",
        "line L AY N # dictionary",
        '42 F AO R T IY | T UW # read as "forty two"',
    ]
    assert warnings == 'carasr: "Jon" and "John" sound the same\n'


def test_its_output_is_a_lexicon_file_that_changes_nothing(check):
    names = "call Blorvik’s A/C\npress # 101.5\nfind #tag 1+1=2 Mom(2) \\home José"
    output = check("--commands", "names", names=names)[1]
    before = json.loads(check("--commands", "names", "--json")[1])["words"]
    after = json.loads(check("--commands", "names", "--json", "--lexicon", "mine", mine=output)[1])["words"]
    assert after == [word | {"origin": "user"} for word in before]


def test_json_for_a_grammar(check):
    answer = json.loads(check("--grammar", "rules", "--json", rules="public <r> = no | go;")[1])
    assert answer["words"][0] == {"word": "no", "origin": "dictionary", "pronunciations": [[["N", "OW"]]]}
    assert answer["sound_alikes"] == [{"first": "no", "second": "go", "distance": 1.0}]


def test_the_built_in_commands_have_no_homophones_and_one_guess_which_is_right(check):
    answer = json.loads(check("--json")[1])
    assert all(pair["distance"] > 0 for pair in answer["sound_alikes"])
    guesses = {word["word"]: word["pronunciations"][0] for word in answer["words"] if word["origin"] == "rules"}
    assert guesses == {"unmute": [["AX", "N", "M", "Y", "UW", "T"]]}


def test_a_fault_is_one_line(check):
    status, _, warnings = check("--grammar", "rules", rules="public <r> = go <where>;")
    assert status == 1
    assert warnings == "carasr: rules: line 1, column 17: the rule <where> is not defined, and no list fills it\n"


def test_a_phone_book_shows_each_name_once_and_warns_of_what_was_skipped(check):
    files = {"rules": "public <r> = call <contact>;", "book": "Anna Lee\nAnna Example\n🍕"}
    status, output, warnings = check("--grammar", "rules", "--list", "contact=book", **files)
    assert (status, [line.split()[0] for line in output.splitlines()]) == (0, ["call", "Anna", "Lee", "Example"])
    assert warnings == "carasr: book: skipped '🍕', which this model cannot say\n"


def test_it_warns_of_opposites_by_a_prefix_in_a_list_and_in_a_grammar(check):
    warnings = check("--commands", "lines", lines="Lock the doors\nunlock the doors\nunlock the trunk")[2]
    assert warnings.count("\n") == 1 and '"Lock the doors" and "unlock the doors" are opposites' in warnings
    rules = "public <r> = (increase | decrease | keep) the speed;"
    answer = json.loads(check("--grammar", "rules", "--json", rules=rules)[1])
    assert answer["opposites"] == [{"first": "increase", "second": "decrease"}]


def test_it_warns_of_what_this_model_confuses_though_several_phones_differ(check):
    files = {"lines": "volume up\nvolume off\nvolume maximum"}
    assert check("--commands", "lines", **files)[2] == (
        'carasr: "volume up" and "volume off" are apt to be confused by this model\n'
    )
    assert not check("--commands", "lines", "--model", "en-2")[2]
