import pytest

from carasr.errors import CarasrError, CarasrWarning
from carasr.language.grammar import builtin_vocabulary, parse_grammar, read_grammar
from carasr.language.vocabulary import read_command_list
from carasr.language.word_graph import unmarked
from carasr.language.zh.lexicon import MandarinLexicon

pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")


def answers(grammar, sentence):
    """The meaning of every path of the graph that sounds as the sentence is written."""
    paths = [(0, ())]
    for word in sentence.split():
        arcs = [arc for arc in grammar.graph.arcs if unmarked(arc.word) == word]
        paths = [(arc.target, (*words, arc.word)) for node, words in paths for arc in arcs if arc.source == node]
    return [grammar.interpret(words) for node, words in paths if node in grammar.graph.endings]


def callees(grammar, sentence):
    return sorted(meaning.values["contact"] for meaning in answers(grammar, sentence))


def test_namesakes_and_homophones_have_a_path_each(english):
    names = [*(f"Anna {letter}" for letter in "BCDEFGHJKLMN"), "Jon Doe", "John Doe", "John Doe"]
    grammar = builtin_vocabulary(english, {"contact": names})
    assert callees(grammar, "call Anna") == names[:12]
    assert {(each.text, each.words, each.slots["contact"]) for each in answers(grammar, "call Anna")} == {
        ("call Anna", ("call", "Anna"), "Anna")
    }
    assert callees(grammar, "call Anna C") == ["Anna C"]
    assert callees(grammar, "call Jon") + callees(grammar, "call John") == ["Jon Doe", "John Doe"]
    assert len({english.pronounce(arc.word) for arc in grammar.graph.arcs if unmarked(arc.word) == "Anna"}) == 1


def book(tmp_path, *cards):
    lines = "BEGIN:VCARD\nVERSION:3.0\nUID:{}\nFN:{}\nTEL;TYPE=CELL:555-01{}\nTEL;TYPE=HOME:555-02{}\nEND:VCARD\n"
    text = "".join(lines.format(uid, name, uid, uid) for uid, name in enumerate(cards, 10))
    (tmp_path / "book.vcf").write_text(text, encoding="utf-8")
    return {"contact": tmp_path / "book.vcf"}


def test_two_cards_of_one_name_stay_two_and_a_surname_finds_its_card(english, tmp_path):
    grammar = builtin_vocabulary(english, book(tmp_path, "Eva Lund", "Eva Lund", "Tim Okoro"))
    for sentence in ("call Eva", "call Eva Lund", "call Lund"):
        found = [(each.values, each.entries["contact"]["id"]) for each in answers(grammar, sentence)]
        assert sorted(found, key=str) == [({"contact": "Eva Lund"}, "10"), ({"contact": "Eva Lund"}, "11")]
    (tim,) = answers(grammar, "call Okoro")
    assert tim.entries == {"contact": {"id": "12", "numbers": {"mobile": "555-0112", "home": "555-0212"}}}
    assert answers(grammar, "call home")[0].entries == {}
    assert answers(builtin_vocabulary(english, {"contact": ["Tim"]}), "call Tim")[0].entries == {}


@pytest.mark.parametrize(
    ("name", "sentence", "number"),
    [
        ("Eva", "call Eva at home", "555-0210"),
        ("Eva", "call Eva on her cell phone", "555-0110"),
        ("王芳", "打给 王芳 的 手机", "555-0110"),
        ("王芳", "给 王芳 家里 打电话", "555-0210"),
    ],
)
def test_a_call_names_one_of_the_contacts_numbers(english, tmp_path, name, sentence, number):
    grammar = builtin_vocabulary(english if name.isascii() else MandarinLexicon(), book(tmp_path, name))
    (call,) = answers(grammar, sentence)
    assert (call.values["contact"], call.entries["contact"]["numbers"][call.values["line"]]) == (name, number)


def test_a_list_is_a_slot_even_without_a_tag_and_keeps_its_names_among_other_words(english):
    grammar = parse_grammar(
        "public <r> = call <contact> | text (dear <contact>) {to};", english, lists={"contact": ["Al Lee"]}
    )
    assert [grammar.interpret(text.split()).values for text in ("call Al", "text dear Al")] == [
        {"contact": "Al Lee"},
        {"to": "dear Al Lee"},
    ]


def test_only_people_answer_to_their_first_word(english):
    grammar = parse_grammar("public <r> = play <song>;", english, lists={"song": ["Blue Monday", "1999"]})
    assert not answers(grammar, "play Blue")
    assert grammar.interpret(["play", "1999"]).values == {"song": "1999"}


def test_a_contact_gives_way_to_a_word_of_the_grammar(english):
    grammar = builtin_vocabulary(english, {"contact": ["Home", "Home Depot"]})
    assert callees(grammar, "call Home") + callees(grammar, "call home") == ["home"]
    assert callees(grammar, "call Home Depot") == ["Home Depot"]


def test_other_scripts_are_transliterated_and_the_unsayable_is_skipped(english):
    with pytest.warns(CarasrWarning, match="skipped '🍕', 'xxx") as warned:
        grammar = builtin_vocabulary(english, {"contact": ["Иван Петров", "🍕", "Νίκος ❤️", "张伟", "x" * 200]})
    assert len(warned) == 1
    said = ["Ivan", "Ivan Petrov", "Nikos", "ZhangWei"]
    assert [callees(grammar, f"call {name}") for name in said] == [
        ["Иван Петров"],
        ["Иван Петров"],
        ["Νίκος ❤️"],
        ["张伟"],
    ]


def test_chinese_names(english):
    names = ["曾志伟", "单 明", "李志伟"]
    grammar = builtin_vocabulary(MandarinLexicon(), {"contact": names})
    assert callees(grammar, "打给 志伟") == ["曾志伟", "李志伟"]
    assert [each.text for each in answers(grammar, "给 单明 打电话")] == ["给单明打电话"]
    with pytest.warns(CarasrWarning, match='model="zh"'):
        builtin_vocabulary(english, {"contact": names})


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({}, "<contact> is not defined, and no list fills it"),
        ({"contact": ["Al"], "song": ["Help"]}, "no <song> for the list"),
        ({"contact": [5]}, "names as strings"),
        ({"contact": "absent.vcf"}, "absent.vcf: no such file"),
    ],
)
def test_bad_lists(english, lists, message):
    with pytest.raises(CarasrError, match=message):
        parse_grammar("public <r> = call <contact>;", english, lists=lists)


@pytest.mark.parametrize("read", [read_command_list, read_grammar])
def test_a_vcard_given_as_commands_points_to_lists(english, tmp_path, read):
    (tmp_path / "book.vcf").write_text("BEGIN:VCARD\nFN:Anna Example\nEND:VCARD\n")
    with pytest.raises(CarasrError, match=r'lists=\{"contact": '):
        read(tmp_path / "book.vcf", english)
