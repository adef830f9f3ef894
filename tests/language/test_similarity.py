from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from carasr.language.grammar import parse_grammar
from carasr.language.similarity import sound_alikes
from carasr.language.vocabulary import command_list
from carasr.language.zh.lexicon import MandarinLexicon


def test_a_list_s_close_commands_closest_first(english):
    commands = ["call Mary", "call Gary", "call Pat", "call Bat", "call Jon", "call John", "navigate home"]
    assert sound_alikes(command_list(commands, english), english) == [
        ("call Jon", "call John", 0),
        ("call Pat", "call Bat", 0.5),
        ("call Mary", "call Gary", 1),
    ]


def test_commands_are_compared_across_their_words(english):
    commands = ["Radio 4", "radio four", "ice cream", "I scream"]
    assert [pair.distance for pair in sound_alikes(command_list(commands, english), english)] == [0, 0]


def test_a_grammar_s_words_are_rivals_only_at_one_point(english):
    grammar = parse_grammar("public <r> = go to (two | three) (right | write);", english)
    assert sound_alikes(grammar, english) == [("right", "write", 0)]


def test_mandarin_words_that_differ_in_tone():
    lexicon = MandarinLexicon()
    assert sound_alikes(command_list(["北京", "背景", "上海"], lexicon), lexicon) == [("北京", "背景", 1)]


def edit_distance(one, other, classes):
    table = np.add.outer(np.arange(len(one) + 1.0), np.arange(len(other) + 1.0))
    for i, a in enumerate(one):
        for j, b in enumerate(other):
            change = 0 if a == b else 0.5 if classes[a] == classes[b] else 1
            table[i + 1, j + 1] = min(table[i, j] + change, table[i, j + 1] + 1, table[i + 1, j] + 1)
    return table[-1, -1]


@given(st.lists(st.lists(st.sampled_from(["P", "B", "M", "IY"]), min_size=1, max_size=4), min_size=6, max_size=20))
def test_the_search_finds_what_comparing_all_pairs_finds(english, tmp_path_factory, spoken):
    words = {f"w{index}": phones for index, phones in enumerate(spoken)}
    path = tmp_path_factory.mktemp("lexicon") / "words.lex"
    path.write_text("\n".join(f"{word} {' '.join(phones)}" for word, phones in words.items()))
    lexicon, classes = english.with_overrides(path), {"P": "stop", "B": "stop", "M": "nasal", "IY": "vowel"}
    pairs = [(a, b, edit_distance(words[a], words[b], classes)) for a, b in combinations(words, 2)]
    assert set(sound_alikes(command_list(words, lexicon), lexicon)) == {pair for pair in pairs if pair[2] <= 1}
