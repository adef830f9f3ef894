"""Sentences of a vocabulary that are fit to be shown, and to be read out."""

import numpy as np

from carasr.language.locale import Locale, Numbers
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary


def example_sentences(vocabulary: Vocabulary, locale: Locale, tries: int) -> list[tuple[str, ...]]:
    """The words of each, always the same ones.

    A grammar allows much that nobody says. So the built-in intents have sentences written for them, and of the others'
    random paths, those with a string of digits in groups are left out: "triple zero ten hundred".
    """
    lines = locale.examples.read_text(encoding="utf-8").splitlines() if locale.examples else []
    written = [words for line in lines if vocabulary.graph.accepts(words := tuple(line.split()))]
    # A user's own grammar may have a few of these sentences too.
    written = written if 2 * len(written) > len(lines) else []
    covered, rng = {vocabulary.interpret(words).intent for words in written} - {None}, np.random.default_rng(0)
    paths = dict.fromkeys(tuple(vocabulary.sample(rng)) for _ in range(tries))
    others = {words: meaning for words in paths if (meaning := vocabulary.interpret(words)).intent not in covered}
    plain = [words for words, meaning in others.items() if not _has_grouped_digits(meaning, locale.numbers)]
    return [*dict.fromkeys([*written, *plain])] or [*others]


def _has_grouped_digits(meaning: Meaning, numbers: Numbers) -> bool:
    strings = {slot for slot, value in meaning.values.items() if isinstance(value, str) and value.lstrip("+").isdigit()}
    said = [word for word, slots in zip(meaning.words, meaning.word_slots, strict=True) if strings & {*slots}]
    return len(said) > 1 and not all(numbers.digits_of([word]) or word.isdigit() for word in said)
