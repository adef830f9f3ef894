import numpy as np
import pytest

from carasr.language.grammar import parse_grammar
from carasr.language.similarity import sound_alikes
from carasr.language.word_graph import WordClass

ANY = WordClass.GARBAGE


def test_a_wildcard_is_a_slot_with_no_value(english):
    grammar = parse_grammar("public <go> = drive to <GARBAGE> {address} [now];", english)
    assert ANY in [arc.word for arc in grammar.graph.arcs]
    meaning = grammar.interpret(["drive", "to", ANY, "now"])
    assert (meaning.text, meaning.slots, meaning.values) == ("drive to … now", {"address": "…"}, {"address": None})
    assert meaning.word_slots == ((), (), ("address",), ())
    assert meaning.matters == (True, False, True, True)


@pytest.mark.parametrize(
    ("rules", "values", "matters"),
    [("stop <GARBAGE>", {}, (True, False)), ("(stop <GARBAGE>) {x}", {"x": None}, (True, True))],
)
def test_a_wildcard_outside_a_slot_and_among_a_slots_words(english, rules, values, matters):
    meaning = parse_grammar(f"public <r> = {rules};", english).interpret(["stop", ANY])
    assert (meaning.values, meaning.matters) == (values, matters)


def test_a_grammar_may_define_the_rule_itself(english):
    grammar = parse_grammar("public <r> = empty <GARBAGE> {x}; <GARBAGE> = trash;", english)
    assert grammar.interpret(["empty", "trash"]).values == {"x": "trash"}
    assert ANY not in [arc.word for arc in grammar.graph.arcs]


def test_only_words_are_sampled_listed_and_compared(english):
    grammar, rng = (
        parse_grammar("public <r> = say <GARBAGE> | go (<GARBAGE> | bat | pat);", english),
        np.random.default_rng(0),
    )
    assert {" ".join(grammar.sample(rng)) for _ in range(20)} == {"go bat", "go pat"}
    assert set(grammar.words) == {"say", "go", "bat", "pat"}
    assert [{pair.first, pair.second} for pair in sound_alikes(grammar, english)] == [{"bat", "pat"}]
    assert parse_grammar("public <r> = say <GARBAGE>;", english).sample(rng) == ["say", ANY]
