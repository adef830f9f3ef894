import math
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carasr.errors import CarasrError
from carasr.language.grammar import builtin_vocabulary, parse_grammar, read_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon

LETTERS = WholeWordLexicon.of(["a b c"])
LONGEST = 4


def sentences(grammar, longest=LONGEST):
    """Each sentence of the graph up to a length, with its best weight."""
    graph, found, paths = grammar.graph, {}, {(0, ()): 0.0}
    for _ in range(longest + 1):
        longer = {}
        for (node, words), weight in paths.items():
            if node in graph.endings:
                found[words] = max(found.get(words, -math.inf), weight + graph.endings[node])
            for arc in graph.arcs:
                if arc.source == node:
                    key = arc.target, (*words, arc.word)
                    longer[key] = max(longer.get(key, -math.inf), weight + arc.weight)
        paths = longer
    return {" ".join(words): weight for words, weight in found.items()}


def accepts(grammar, sentence):
    nodes = {0}
    for word in sentence.split():
        nodes = {arc.target for arc in grammar.graph.arcs if arc.source in nodes and arc.word == word}
    return any(node in grammar.graph.endings for node in nodes)


# The reference: an expansion is its JSGF text, and its short sentences with their weights, worked out by brute force.
def best_of(*languages):
    return {words: max(each.get(words, -math.inf) for each in languages) for one in languages for words in one}


def joined(first, second):
    pairs = ((a + b, u + v) for a, u in first.items() for b, v in second.items() if len(a + b) <= LONGEST)
    return dict(sorted(pairs, key=lambda pair: pair[1]))


def repeated(language):
    result = language
    for _ in range(LONGEST):
        result = best_of(result, joined(result, language))
    return result


def weighted(first, second, one, other):
    scaled = [
        {words: weight + math.log(share / max(one, other)) for words, weight in language.items()}
        for language, share in ((first[1], one), (second[1], other))
    ]
    return f"(/{one}/ {first[0]} | /{other}/ {second[0]})", best_of(*scaled)


def compounds(parts):
    return st.one_of(
        st.builds(lambda a, b: (f"({a[0]} /* then */ {b[0]})", joined(a[1], b[1])), parts, parts),
        st.builds(lambda a, b: (f"({a[0]}|{b[0]})", best_of(a[1], b[1])), parts, parts),
        st.builds(weighted, parts, parts, st.sampled_from([1, 2]), st.sampled_from([0.5, 2])),
        st.builds(lambda a: (f"[{a[0]}]", best_of(a[1], {"": 0.0})), parts),
        st.builds(lambda a: (f"{a[0]}+", repeated(a[1])), parts),
        st.builds(lambda a: (f"{a[0]}*", best_of(repeated(a[1]), {"": 0.0})), parts),
        st.builds(lambda a: (f"{a[0]} {{tag}}", a[1]), parts),
    )


LEAVES = [(letter, {letter: 0.0}) for letter in "abc"] + [('"a b"', {"ab": 0.0}), ("<NULL>", {"": 0.0}), ("<VOID>", {})]
EXPANSIONS = st.recursive(st.sampled_from(LEAVES), compounds, max_leaves=8)


@settings(max_examples=250)
@given(EXPANSIONS, EXPANSIONS, EXPANSIONS)
def test_the_graph_holds_just_what_brute_force_finds(plain, loop, way_out):
    text = f"public <p> = {plain[0]}; public <q> = c <r> c; <r> = ({loop[0]} <r>) {{rest}} | {way_out[0]};"
    recursive = joined(best_of(repeated(loop[1]), {"": 0.0}), way_out[1])
    language = best_of(plain[1], joined({"c": 0.0}, joined(recursive, {"c": 0.0})), {"b": 0.0})
    grammar = parse_grammar(f"{text} public <s> = b;", LETTERS)
    expected = {" ".join(words): weight for words, weight in language.items() if words}
    assert sentences(grammar) == pytest.approx(expected)
    for sentence in expected:
        assert grammar.interpret(sentence.split()).text == sentence
    assert accepts(grammar, " ".join(grammar.sample(np.random.default_rng(0))))


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'ab;=|*+()[]{}<>"/\\\n', "<r>", "/2/", "/*", "*/", "//", "public", "import"])))
def test_any_text_is_read_or_refused_in_one_line(pieces):
    try:
        assert parse_grammar("public <r> = " + " ".join(pieces), LETTERS).graph.endings
    except CarasrError as error:
        assert re.fullmatch(r"(line \d+, column \d+: |the grammar allows no words).*", str(error))


@pytest.mark.parametrize(
    ("rules", "sentence", "slots"),
    [
        ("a (b c) {x}", "a b c", {"x": "b c"}),
        ("a b {x} c", "a b c", {"x": "b"}),
        ("(a b {inner}) { outer }", "a b", {"inner": "b", "outer": "a b"}),
        ("a {x} {y}", "a", {"x": "a", "y": "a"}),
        ("a [b] {x}", "a", {}),
        ("(a {x} | b)+", "a b a", {"x": "a a"}),
        ("a* {x} a* {y}", "a a", {"x": "a a"}),
        ("a {x} | a {y}", "a", {"x": "a"}),
        ("/1/ a {x} | /3/ a {y}", "a", {"y": "a"}),
        ("a {x} b | a {y} c", "a c", {"y": "a"}),
        ("<t> c; <t> = a [b <t>] {rest}", "a b a b a c", {"rest": "b a b a"}),
        (r"a {x\}y}", "a", {"x}y": "a"}),
        (r"a {x\\} b {y}", "a b", {"x\\": "a", "y": "b"}),
    ],
)
def test_a_slot_holds_the_words_under_its_tag(rules, sentence, slots):
    assert parse_grammar(f"public <r> = {rules};", LETTERS).interpret(sentence.split()).slots == slots


def test_slots_of_a_very_ambiguous_sentence():
    grammar = parse_grammar("public <r> = ((a | a | a a)+)+ {x} b | (a*)* {y} c;", LETTERS)
    assert grammar.interpret(["a"] * 300 + ["c"]).slots == {"y": " ".join("a" * 300)}
    with pytest.raises(ValueError, match="not a sentence"):
        grammar.interpret(["a"] * 300)


def test_weights_are_relative_to_the_largest_and_zero_is_never():
    grammar = parse_grammar("public <r> = /8/ a | / 2.0f / b | /0/ c;", LETTERS)
    assert sentences(grammar) == pytest.approx({"a": 0, "b": math.log(1 / 4)})


def test_equal_beginnings_and_ends_are_merged():
    assert len(parse_grammar("public <r> = a b c a | a c c a | a a c a;", LETTERS).graph.arcs) == 6


def test_words_are_kept_as_typed(english):
    grammar = parse_grammar('public <r> = A/C on, "New York" {city} public 101.5 - import;', english)
    assert list(sentences(grammar, 8)) == ["A/C on, New York public 101.5 import"]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <r> = (a | b;", "line 3, column 20: unexpected ';' where ')' is missing"),
        ("public <r> = a\n<s> = b;", "line 4, column 5: unexpected '=': the rule before this one lacks its ';'"),
        ("public <r> = a", "line 3, column 14: the grammar ends where ';' is missing"),
        ("public <r> = a | ;", "line 3, column 18: unexpected ';' where a word should be"),
        ("public <r> = a {x;", "line 3, column 16: this tag is never closed"),
        ("public <r> = a; /* b", "line 3, column 17: this comment is never closed"),
        ("public <r> = a <s>;", "line 3, column 16: the rule <s> is not defined"),
        ("public <r> = a;\n<r> = b;", "line 4, column 1: the rule <r> is already defined"),
        ("public <r> = /2/ a | b;", "line 3, column 14: if one alternative has a weight"),
        ("public <r> = /-1/ a | /1/ b;", "line 3, column 14: the weight '/-1/' is not a number from 0 up"),
        ("public <r> = <r> a | b;", "line 3, column 14: <r> refers to itself with more to follow"),
        ("public <r> = a <s> a | b; <s> = <r>;", "line 3, column 33: <r> refers to itself with more to follow"),
        ("public <r> = a d;", "line 3, column 16: cannot pronounce 'd'"),
        ("import <other.*>; public <r> = a;", "line 3, column 8: only a grammar that is read from a file"),
        ("<r> = a;", "the grammar has no public rule"),
        ("public <r> = a <r> | <NULL> <VOID>;", "the grammar allows no words at all"),
    ],
)
def test_a_fault_gives_its_place_and_cause(rules, message):
    with pytest.raises(CarasrError, match=re.escape(f"g.jsgf: {message}")):
        parse_grammar(f"#JSGF V1.0;\r\ngrammar g;\r\n{rules}", LETTERS, "g.jsgf")


@pytest.fixture
def importing(tmp_path):
    (tmp_path / "com").mkdir()
    (tmp_path / "com" / "one.gram").write_text("grammar com.one; public <x> = <hidden>; <hidden> = a;")
    (tmp_path / "two.jsgf").write_text("grammar two; import <main.tail>; public <x> = b <tail>;")
    (tmp_path / "broken.jsgf").write_text("grammar broken;\npublic <x> = (;")

    def read(rules):
        (tmp_path / "main.jsgf").write_text(f"grammar main; {rules} public <tail> = c;")
        return read_grammar(tmp_path / "main.jsgf", LETTERS)

    return read


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("import <com.one.x>; public <r> = <x> <hidden>; <hidden> = b;", "a b"),
        ("import <com.one.*>; import <two.*>; public <r> = <one.x> <two.x>;", "a b c"),
        ("import <com.one.*>; public <r> = <x> <main.x>; <x> = b;", "b b"),
        ("public <r> = <com.one.x>;", "a"),
    ],
)
def test_imports(importing, rules, expected):
    assert set(sentences(importing(rules))) == {expected, "c"}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("import <com.one.hidden>;", "has no public rule <hidden>"),
        ("import <com.one.*>; import <two.*>; public <r> = <x>;", "more than one import has <x>"),
        ("import <three.*>;", "no three.jsgf or three.gram beside"),
        ("import <com/../two.*>;", "beside the grammar"),
        ("import <broken.*>;", "broken.jsgf: line 2, column 15"),
    ],
)
def test_bad_imports(importing, rules, message):
    with pytest.raises(CarasrError, match=message):
        importing(rules)


def test_an_import_is_found_from_the_root_of_its_package(tmp_path, monkeypatch):
    files = {
        "com/acme/names.gram": "grammar com.acme.names; public <n> = a;",
        "com/car/names.gram": "grammar com.car.names; public <n> = b;",
        "com/car/g.gram": "grammar com.car.g; import <com.acme.names.*>; public <r> = <n> <com.car.names.n>;",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path / "com" / "car")
    assert list(sentences(read_grammar("g.gram", LETTERS))) == ["a b"]
    (tmp_path / "com" / "acme" / "names.gram").unlink()
    with pytest.raises(CarasrError, match=r"no grammar com\.acme\.names: names\.gram beside this one is com\.car\."):
        read_grammar("g.gram", LETTERS)


@pytest.mark.parametrize(
    ("quoted", "text"),
    [(r"Jos\u00e9", "José"), (r'"12\" pizza"', '12" pizza'), (r'"a\\" "b"', "a\\ b"), (r'"a\\\" b;|*"', 'a\\" b;|*')],
)
def test_escapes_in_a_quoted_token(english, quoted, text):
    assert list(sentences(parse_grammar(f"public <r> = {quoted};", english))) == [text]


@pytest.mark.parametrize(
    ("declared", "encoding", "word"),
    [
        ("", "utf-8-sig", "José"),
        ("", "utf-16", "José"),
        ("", "cp1252", "José"),
        ("", "gbk", "打开空调"),
        ("Big5 zh", "big5", "打開空調"),
        ("ISO8859-5", "iso8859-5", "да"),
        ("ISO8859-1", "utf-8", "José"),
        ("UTF-8", "cp1252", "José"),
        ("GBK", "gbk", "停止"),
        ("ISO-2022-JP", "iso2022_jp", "おんがく"),
    ],
)
def test_files_however_saved(tmp_path, declared, encoding, word):
    (tmp_path / "g.jsgf").write_bytes(f"#JSGF V1.0 {declared};\r\ngrammar g;\r\npublic <r> = {word};".encode(encoding))
    assert list(sentences(read_grammar(tmp_path / "g.jsgf", WholeWordLexicon.of([word])))) == [word]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("goforward", ["go forward ten meters", "go backward two"], "go ten meters"),
        ("polite", ["could you please thank you"], "thank"),
        ("right_recursion_53", ["WHAT IS YOUR NAME", "ONE HUNDRED MILE EQUAL TO HOW MANY METER"], "MILE EQUAL TO MILE"),
        ("test", ["stop and start and stop", "another", "please kindly don't crash", "could you go go thanks"], "and"),
    ],
)
def test_public_grammars(corpus, english, name, good, bad):
    grammar = read_grammar(corpus / "formats" / "jsgf" / f"{name}.gram", english)
    assert [accepts(grammar, sentence) for sentence in [*good, bad]] == [True] * len(good) + [False]


def test_a_coffee_order(corpus, english):
    order = "can i get a twelve ounce dark roast iced mocha with a bit of brown sugar and soy milk"
    assert read_grammar(corpus / "vocab" / "coffee.jsgf", english).interpret(order.split()).slots == {
        "size": "twelve ounce",
        "roast": "dark roast",
        "coffeeDrink": "iced mocha",
        "sugarAmount": "a bit of brown sugar",
        "milkAmount": "soy milk",
    }


@pytest.mark.parametrize(
    ("sentence", "slots"),
    [
        ("cancel", {"reply": "cancel"}),
        ("call home", {"contact": "home"}),
        ("dial nine one one", {"number": "nine one one"}),
        ("find the nearest gas station", {"place": "gas station"}),
        ("next track", {"skip": "next"}),
        ("set the temperature to twenty one degrees", {"temperature": "twenty one"}),
        ("turn on the A/C", {"state": "on", "device": "A/C"}),
        ("open the driver's window", {"action": "open", "opening": "driver's window"}),
    ],
)
def test_the_built_in_commands(english, sentence, slots):
    grammar = builtin_vocabulary(english)
    assert accepts(grammar, sentence)
    assert grammar.interpret(sentence.split()).slots == slots


def test_the_built_in_commands_need_a_model_of_phones():
    with pytest.raises(CarasrError, match="give it a list or a grammar"):
        builtin_vocabulary(LETTERS)


def test_a_loop_over_thousands_of_tagged_names_stays_small():
    names = [f"name{number}" for number in range(5000)]
    choices = " | ".join(f"{name} {{{name}}}" for name in names)
    grammar = parse_grammar(f"public <r> = <name>+; <name> = {choices};", WholeWordLexicon.of(names))
    assert len(grammar.graph.arcs) == 10_000
    assert grammar.interpret(["name7", "name4999"]).slots == {"name7": "name7", "name4999": "name4999"}


CAPPED = """
import resource, sys
from carasr.errors import CarasrError
from carasr.language.grammar import parse_grammar
from carasr.language.lexicon.whole_word import WholeWordLexicon
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
try:
    parse_grammar(sys.stdin.read(), WholeWordLexicon.of(["a b"]))
except CarasrError as error:
    print(error)
"""
EXPLOSIONS = {
    "doubling": (
        "<r0>;" + "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(40)) + "<r40> = a",
        "500,000 parts",
    ),
    "subsets": ("(a | b)* a" + " (a | b)" * 40, "more than 2"),
    "optionals": ("[a] " * 20_000, "2,000,000 steps"),
    "brackets": ("(" * 20_000 + "a" + ")" * 20_000, "100 deep"),
    "operators": ("a" + "*" * 20_000, "100 deep"),
    "chain": ("<r0>;" + "".join(f"<r{n}> = <r{n + 1}>;" for n in range(5000)) + "<r5000> = a", "200 deep"),
    "left recursion": ("<s> a; <s> = [b] <r> | b", "left recursion"),
    "length": ("a " * 600_000, "1,000,000 characters"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.parametrize("name", EXPLOSIONS)
def test_an_explosion_is_refused_under_a_cap_on_memory_and_time(name):
    rules, cause = EXPLOSIONS[name]
    command = [sys.executable, "-c", CAPPED]
    run = subprocess.run(command, input=f"public <r> = {rules};", capture_output=True, text=True, check=True)
    assert cause in run.stdout
