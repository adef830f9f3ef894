import quopri

import pytest

from carasr.errors import CarasrError, CarasrWarning
from carasr.formats.contacts import Contact, read_contacts
from carasr.language.grammar import builtin_vocabulary, parse_grammar, read_grammar
from carasr.language.vocabulary import read_command_list
from carasr.language.word_graph import unmarked
from carasr.language.zh.lexicon import MandarinLexicon

pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")

BOOK = [Contact("Anna Example", ("Anna", "Annie")), Contact("José Müller", ("José",)), Contact("Pizza, Inc.")]
PHOTO = "/9j/4AAQSkZJRg" * 5
VCARD_3 = f"""BEGIN:VCARD
VERSION:3.0
N:Example;Anna;;;
FN:Anna Exa
 mple
PHOTO;ENCODING=b;TYPE=JPEG:{PHOTO}
 {PHOTO}
item1.NICKNAME:Annie
NOTE:first line\\nFN:Nobody
END:VCARD

BEGIN:VCARD
VERSION:3.0
N:Müller;José;;;
END:VCARD
BEGIN:VCARD
VERSION:3.0
N:;;;;
FN:
ORG:Pizza\\, Inc.;Orders
END:VCARD
"""
VCARD_2 = f"""BEGIN:VCARD
VERSION:2.1
N:Example;Anna
PHOTO;ENCODING=BASE64;JPEG:
 {PHOTO}

X-ANDROID-CUSTOM:vnd.android.cursor.item/nickname;Annie;1;;;;
END:VCARD
BEGIN:VCARD
VERSION:2.1
N;CHARSET=ISO-8859-1;ENCODING=quoted-printable:{quopri.encodestring("Müller".encode("latin-1")).decode()};Jo=
s=E9
END:VCARD
BEGIN:VCARD
VERSION:2.1
FN:Pizza, Inc.
ORG:Pizza, Inc.
END:VCARD
"""
GOOGLE = """First Name,Middle Name,Last Name,Nickname,Organization Name,Notes,Phone 1 - Value
Anna,,Example,Annie,,"two
lines",+1 555 0100
,,,,,,
José,,Müller,,Acme,,
,,,,"Pizza, Inc.",,555 0102
"""
OLD_GOOGLE = """Name\tGiven Name\tFamily Name\tNickname\tOrganization 1 - Name
Anna Example\tAnna\tExample\tAnnie\t
José Müller\tJosé\tMüller\t\t
\t\t\t\tPizza, Inc.
"""
OUTLOOK = """"Title";"First Name";"Last Name";"Company";"Nickname"
"Dr.";"Anna";"Example";"";"Annie"

"";"José";"Müller";"";""
"";"";"";"Pizza, Inc.";""
"""


@pytest.mark.parametrize(
    "text",
    [VCARD_2, VCARD_3, VCARD_3.replace("3.0", "4.0").replace("VCARD", "vcard"), GOOGLE, OLD_GOOGLE, OUTLOOK],
    ids=["2.1", "3.0", "4.0", "google", "old google", "outlook"],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", "\r\n")]
)
def test_a_phone_book_gives_the_same_names_however_it_was_saved(tmp_path, text, encoding, newline):
    (tmp_path / "book").write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_contacts(tmp_path / "book") == BOOK


@pytest.mark.parametrize(
    ("line", "contact"),
    [
        (b"FN:Jos\xc3\r\n \xa9", Contact("José")),
        (b"FN;CHARSET=windows-1251:" + "Иван".encode("cp1251"), Contact("Иван")),
        ("N:张;强;志;;\r\nFN:张 志强".encode(), Contact("张志强", ("志强",))),
        (
            b"N:Lee;Ann;B.;Dr.;\r\nFN:Dr. Ann B. Lee\r\nNICKNAME:Doc,Al",
            Contact("Dr. Ann B. Lee", ("Ann Lee", "Ann", "Doc", "Al")),
        ),
    ],
)
def test_a_card(tmp_path, line, contact):
    (tmp_path / "book").write_bytes(b"BEGIN:VCARD\r\n" + line + b"\r\nEND:VCARD\r\n")
    assert read_contacts(tmp_path / "book") == [contact]


def test_a_damaged_card_does_not_stop_the_rest(tmp_path):
    (tmp_path / "book").write_text("BEGIN:VCARD\nFN;ENCODING=QUOTED-PRINTABLE:=FF\nBEGIN:VCARD\nFN:Bob")
    with pytest.warns(CarasrWarning, match="book: line 2: skipped"):
        assert read_contacts(tmp_path / "book") == [Contact("Bob")]


def test_a_plain_list(tmp_path):
    (tmp_path / "book").write_text('# Friends\nDr. Ann Lee\n\n"Smith, John";;\nMom,+1 555 0100\nMr. Bean\nName\n')
    assert read_contacts(tmp_path / "book") == [
        Contact("Dr. Ann Lee", ("Ann Lee", "Ann")),
        Contact("Smith, John", ("John Smith", "John")),
        *map(Contact, ["Mom", "Mr. Bean", "Name"]),
    ]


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
    (tmp_path / "book.vcf").write_text(VCARD_2)
    with pytest.raises(CarasrError, match=r'lists=\{"contact": '):
        read(tmp_path / "book.vcf", english)
