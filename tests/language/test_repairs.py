import pytest

from carasr import load_model
from carasr.language.clauses import read_clauses
from carasr.language.grammar import parse_grammar
from carasr.language.vocabulary import command_list
from carasr.language.word_graph import Subclass, WordClass

GRAMMAR = """
public <call> = call (Anna [Baker] | Tom [Baker | Lee]) {who} | dial (one | two | three | four)+ {number};
public <heat> = heat to (twenty [one | two]) {degrees} [degrees];
public <door> = (lock | unlock) {action} the (door | trunk) {thing};
public <tea> = [(small | large) {size}] (green | black) {kind} tea;
public <reply> = no;
"""
CLASSES = {"/": WordClass.EDITING, "&": WordClass.CONJUNCTION, "no/": Subclass(WordClass.EDITING, "no")}


def acted_on(path, vocabulary):
    clauses = read_clauses([CLASSES.get(word, word) for word in path.split()], vocabulary)
    return [clause.meaning.text for clause in clauses if clause.meaning and not clause.negated]


@pytest.mark.parametrize(
    ("path", "meant"),
    [
        ("call Anna / Tom", ["call Tom"]),
        ("call Anna Baker / Tom", ["call Tom"]),
        ("call Anna / / Tom Lee", ["call Tom Lee"]),
        ("call Anna / Tom / Anna Baker", ["call Anna Baker"]),
        ("call Anna / lock the door", ["lock the door"]),
        ("heat to twenty no/ twenty two", ["heat to twenty two"]),
        ("heat to twenty one degrees / twenty two", ["heat to twenty two degrees"]),
        ("heat to / call Tom", ["call Tom"]),
        ("lock the door / unlock", ["unlock the door"]),
        ("lock the door / the trunk", ["lock the trunk"]),
        ("large green tea / small", ["small green tea"]),
        ("large green tea / black tea", ["black tea"]),
        ("dial one two three four / one two four four", ["dial one two four four"]),
        ("lock the door & call Anna / Tom", ["lock the door", "call Tom"]),
        ("lock the door no/", ["lock the door", "no"]),
    ],
)
def test_a_repair_gives_the_command_that_was_meant(path, meant):
    assert acted_on(path, parse_grammar(GRAMMAR, load_model().lexicon)) == meant


@pytest.mark.parametrize(
    "path",
    [
        "lock the door /",
        "lock the door no/ /",
        "call Anna / Tom /",
        "lock the door & call Anna /",
        "call Tom Baker / Lee",
        "heat to twenty one / two",
        "dial one two three four / three two",
        "lock the door / Tom",
    ],
)
def test_nothing_runs_after_a_withdrawal_or_an_unclear_repair(path):
    assert acted_on(path, parse_grammar(GRAMMAR, load_model().lexicon)) == []


def test_a_list_is_repaired_too():
    listed = command_list(["open the window", "close the window", "open the roof"], load_model().lexicon)
    assert acted_on("open the window / close", listed) == ["close the window"]
    assert acted_on("open the window / roof", listed) == ["open the roof"]
