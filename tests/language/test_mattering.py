import pytest

from carasr.language.grammar import parse_grammar
from carasr.language.vocabulary import command_list
from carasr.language.zh.lexicon import MandarinLexicon

ORDER = "(fetch | could i (try | take) | i want | (bring | send) me | cancel) [a] (tea | juice) {drink}"


def marked(meaning):
    """The words that do not matter are in brackets."""
    return " ".join(
        word if matters else f"[{word}]" for word, matters in zip(meaning.words, meaning.matters, strict=True)
    )


def unmarked(text):
    return text.replace("[", "").replace("]", "").split()


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("(open | close) the (door | trunk) {x}", "close [the] door"),
        (ORDER, "[i] [want] [a] tea"),
        (ORDER, "[could] [i] [take] juice"),
        (ORDER, "[send] [me] [a] tea"),
        (ORDER, "cancel [a] tea"),
        ("(bring | send) me (tea | juice) {x}", "send me tea"),
        ("(i want | i want more) (tea | juice) {x}", "[i] [want] more tea"),
        ("(i want | i don't want) (tea | juice) {x}", "i don't want tea"),
        ("(i want | send me) {how} tea", "send me tea"),
        ("(thank you | call me) later", "call me later"),
        ("plan (a | b)", "plan a"),
        ("open gate (A | B) now", "open gate A now"),
        ("find [a | the nearest] garage", "find [a] garage"),
        ("go to (work | the airport) {x}", "go [to] [the] airport"),
        ("volume (a hundred | ten) {x}", "volume a hundred"),
        ("volume (0..100) {x}", "volume a hundred"),
        ("tune (a | b)+ {x}", "tune a b"),
        ("(fetch | pour) {~} tea", "[pour] tea"),
        ("(hello (to {!}) you) {~} all", "[hello] to [you] all"),
        ("please", "please"),
    ],
)
def test_the_words_that_a_grammars_meaning_depends_on(english, rules, expected):
    meaning = parse_grammar(f"public <r> = {rules};", english).interpret(unmarked(expected))
    assert marked(meaning) == expected
    assert meaning.slots.keys() == meaning.values.keys() <= {"x", "drink", "how"}


@pytest.mark.parametrize("expected", ["[Could] [you] open [the] door", "okay computer", "say thank you", "thank you"])
def test_the_words_that_a_listed_command_depends_on(english, expected):
    words = unmarked(expected)
    assert marked(command_list([" ".join(words)], english).interpret(words)) == expected


def test_a_name_matters_in_all_its_words(english):
    grammar = parse_grammar("public <r> = play <band>;", english, lists={"band": ["the who"]})
    assert marked(grammar.interpret(["play", "the", "who"])) == "play the who"


@pytest.mark.parametrize("expected", ["[我要] [把] 咖啡 加热", "[给我来] 咖啡 加热", "取消 咖啡 加热"])
def test_mandarin_requests(expected):
    grammar = parse_grammar("public <r> = (我要 | 给我来 | 取消) [把] (咖啡 | 茶) {x} 加热;", MandarinLexicon())
    assert marked(grammar.interpret(unmarked(expected))) == expected
