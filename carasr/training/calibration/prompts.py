"""What to ask the driver to say: a few commands that hold most of their vocabulary's sounds."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby

import numpy as np

from carasr.errors import CarasrError
from carasr.hmm.graph import BACKGROUND
from carasr.language.compile import compile_words
from carasr.language.examples import example_sentences
from carasr.language.lexicon import Lexicon
from carasr.language.meaning import ANY_WORDS
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordClass, WordGraph
from carasr.model.model import Model

PROMPTS = 12
_SAMPLES = 400
# A longer prompt is hard to read in one go.
_MOST_PHONES, _MOST_WORDS = 40, 7
# What a state is still worth, each time that a prompt holds it.
_REPEATED = 0.25


def _length(words: Sequence[str], lexicon: Lexicon) -> float:
    """As a share of the most that a prompt should have."""
    phones = sum(len(part) for word in words for part in lexicon.pronounce(word)[0])
    return max(phones / _MOST_PHONES, len(words) / _MOST_WORDS)


def _readable(words: Sequence[str], vocabulary: Vocabulary) -> Iterator[tuple[tuple[str, ...], str]]:
    """Its words and its text. Nobody can read a wildcard out, so of a sentence with one, the parts around it."""
    if WordClass.GARBAGE not in words:
        yield from [(tuple(words), vocabulary.interpret(words).text)] if words else []
        return
    parts = (tuple(part) for is_wildcard, part in groupby(words, WordClass.GARBAGE.__eq__) if not is_wildcard)
    texts = (text.strip() for text in vocabulary.interpret(words).text.split(ANY_WORDS))
    yield from zip(parts, filter(None, texts), strict=False)


def choose_prompts(vocabulary: Vocabulary, model: Model, count: int = PROMPTS) -> list[str]:
    """A greedy cover of the tied states, the commoner ones first. Prompts repeat only if there are no others."""
    lexicon = model.lexicon
    examples = example_sentences(vocabulary, lexicon.locale, _SAMPLES)
    sentences = dict(chain.from_iterable(_readable(words, vocabulary) for words in examples))
    if not sentences:
        raise CarasrError("the grammar has no words to ask for: calibrate with another, or with the built-in commands")
    lengths = {words: _length(words, lexicon) for words in sentences}
    longest = max(1, sorted(lengths.values())[:count][-1])
    short = [words for words, length in lengths.items() if length <= longest]
    holds = np.zeros((len(short), model.acoustic.mixtures.states), bool)
    for row, words in zip(holds, short, strict=True):
        states = compile_words(WordGraph.chain(words), lexicon, model.acoustic.tree).graph.states
        row[states[states > BACKGROUND]] = True
    worth, times, prompts = np.sqrt(holds.sum(axis=0)), np.zeros(len(short)), []
    for _ in range(count):
        best = np.argmax(np.where(times == times.min(), holds @ worth, -1))
        worth[holds[best]] *= _REPEATED
        times[best] += 1
        prompts.append(sentences[short[best]])
    return prompts
