"""All that may be said in one breath: the vocabulary's commands, and what people put around them.

    (polite | filler | negation | wake)*  command  (polite | filler)*  [(conjunction | negation) ...]

A filler may also stand between any two words. Each of these is one word class in the search graph.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import count, islice

import numpy as np

from carasr.errors import CarasrError
from carasr.hmm.graph import NO_WORD, GraphBuilder
from carasr.language.compile import SearchGraph, compile_words
from carasr.language.lexicon import Lexicon, Pronunciation, headword
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import Subclass, WordArc, WordClass, WordGraph
from carasr.model.model import Model
from carasr.settings import Settings
from carasr.units import Bools

START, END = 0, -1
# Words that could be one spotted command or several are taken as one.
_TIE_BREAK = 0.1
# Shorter withdrawals would be spotted everywhere.
_FEWEST_SPOTTED_PHONES = 7


@lru_cache(32)
def _ways_to_say(lexicon: Lexicon, phrases: tuple[str, ...]) -> tuple[Pronunciation, ...]:
    """Every vocabulary has the same phrases around it."""
    return lexicon.sayable(phrases)


@lru_cache(4)
def _numbers_by_sound(lexicon: Lexicon) -> dict[Pronunciation, str]:
    return {way: word for word in lexicon.locale.phrasebook.numbers for way in lexicon.sayable([word])}


class Phrasing:
    """Compiles a vocabulary for the search."""

    def __init__(self, vocabulary: Vocabulary, model: Model, settings: Settings) -> None:
        self.vocabulary, self.model, self._settings = vocabulary, model, settings
        lexicon, phrasebook = model.lexicon, model.lexicon.locale.phrasebook
        self._numbers = _numbers_by_sound(lexicon)
        conjunctions = self._ways(phrasebook.conjunctions)
        self._classes: dict[str, tuple[Pronunciation, ...]] = {
            # A pause may leave a conjunction at either end of an utterance.
            WordClass.POLITE: conjunctions + self._ways(self._phrases("polite")),
            WordClass.FILLER: self._ways(phrasebook.fillers),
            # `single` promises an answer, whatever else is heard around the command.
            WordClass.NEGATION: () if settings.single else self._ways(phrasebook.negations),
            WordClass.CONJUNCTION: () if settings.takes_whole else conjunctions,
        }
        self._wakes = [*self._wake_arcs(self._checked(settings.wake_phrases, "wake"))]
        self._withdrawals = self._phrases("withdrawals")
        self.editing_terms = [phrase.casefold() for phrase in (*self._phrases("corrections"), *self._withdrawals)]

    def compiled(self) -> tuple[SearchGraph, Bools]:
        """The search graph, and its nodes at which a speaker may have stopped in the middle of a command.

        The speech around a spotted command has been cut off already.
        """
        costs, words = self.model.settings, self.vocabulary.graph
        arcs = [*self._costed(words.arcs), *self._decoys()]
        inner = {arc.source for arc in arcs}
        # Commands end at one junction, where all their arrivals are kept: what follows must not hide a rival.
        arcs = [arc for arc in arcs if arc.target in inner] + [
            WordArc(source, END, word, weight + words.endings[target])
            for source, target, word, weight in arcs
            if target in words.endings
        ]
        around = [*self._wakes]
        around += [
            WordArc(node, node, WordClass.FILLER, -costs.filler_cost)
            for node in (*sorted(words.stopping_places()), END)
        ]
        if not self._settings.spot:
            around += [WordArc(node, node, WordClass.POLITE, -costs.polite_cost) for node in (START, END)]
            around += [WordArc(START, START, WordClass.NEGATION, -costs.negation_cost)]
            around += [WordArc(END, START, WordClass.NEGATION, -costs.later_negation_cost)]
            around += [WordArc(END, START, WordClass.CONJUNCTION, -costs.conjunction_cost)]
        graph = self._compile(WordGraph([*arcs, *self._sayable(around)], {START: 0.0, END: 0.0}), costs.word_cost)
        # Paths that differ only in these are one path to the N best.
        unwritten = [n for n, word in enumerate(graph.words) if word in (WordClass.POLITE, WordClass.FILLER)]
        graph.graph.words[np.isin(graph.graph.words, unwritten)] = NO_WORD
        under_way = np.zeros(len(graph.graph.states), bool)
        under_way[[*(graph.junctions[node] for node in inner - {START}), *graph.inner_pauses]] = True
        return graph, under_way

    def compiled_for_spotting(self, phone_loop: GraphBuilder) -> SearchGraph:
        """Any number of commands among any other speech."""
        words, costs = self.vocabulary.graph.repeated(_TIE_BREAK), self.model.settings
        ways = self._ways([phrase for phrase in self._withdrawals if phrase.casefold() not in self.own_editing_terms])
        self._classes[WordClass.EDITING] = tuple(way for way in ways if sum(map(len, way)) >= _FEWEST_SPOTTED_PHONES)
        around = [arc._replace(weight=-_TIE_BREAK * (arc.target == START)) for arc in self._wakes]
        around += [
            WordArc(START, START, kind, -costs.negation_cost) for kind in (WordClass.NEGATION, WordClass.EDITING)
        ]
        arcs = [*self._costed(words.arcs), *self._sayable(around)]
        return self._compile(WordGraph(arcs, words.endings), 0.0, phone_loop)

    def compiled_editing_terms(self) -> SearchGraph | None:
        """One editing term, from node 0 to 1, and then any speech. None if there are no such terms."""
        own = {Subclass(WordClass.EDITING, " ".join(words)): phrase for phrase, words in self.own_editing_terms.items()}
        others = [phrase for phrase in self.editing_terms if phrase not in self.own_editing_terms]
        self._classes |= {word: self._ways([phrase]) for word, phrase in own.items()}
        self._classes[WordClass.EDITING] = self._ways(others)
        terms = self._sayable([WordArc(0, 1, word) for word in (WordClass.EDITING, *own)])
        if not terms:
            return None
        words = WordGraph(
            [*terms, WordArc(1, 2, WordClass.GARBAGE, -self.model.settings.editing_cost)], {1: 0.0, 2: 0.0}
        )
        return self._compile(words, self.model.settings.word_cost)

    def is_editing_term(self, words: Sequence[str]) -> bool:
        """Whether a command is one."""
        return " ".join(map(headword, words)) in self.editing_terms

    @cached_property
    def own_editing_terms(self) -> dict[str, list[str]]:
        """Those that are commands themselves, with the vocabulary's words for them."""
        graph, found = self.vocabulary.graph, {}
        for phrase in self.editing_terms:
            with suppress(CarasrError):
                if words := graph.sentence_like([*map(headword, self.model.lexicon.tokens(phrase))], headword):
                    found[phrase] = words
        return found

    def _wake_arcs(self, phrases: Sequence[str]) -> Iterator[WordArc]:
        """Word by word, so that each word has rivals of its own. Two spellings of one sound are one phrase."""
        lexicon, nodes = self.model.lexicon, count(END - 1, -1)
        for phrase in {lexicon.pronounce_phrase(phrase)[0]: phrase for phrase in reversed(phrases)}.values():
            tokens = lexicon.spoken_tokens(phrase)
            route = [START, *islice(nodes, len(tokens) - 1), START]
            for part, token in enumerate(tokens):
                self._classes[word := Subclass(WordClass.WAKE, phrase, part)] = lexicon.pronounce(token)
                yield WordArc(route[part], route[part + 1], word)

    def _costed(self, arcs: Sequence[WordArc]) -> Iterator[WordArc]:
        cost = self.model.settings.wildcard_cost
        return (arc._replace(weight=arc.weight - cost) if arc.word == WordClass.GARBAGE else arc for arc in arcs)

    def _decoys(self) -> Iterator[WordArc]:
        """Beside each number, those that the vocabulary lacks there: thirteen must be able to beat thirty."""
        lexicon, numbered = self.model.lexicon, defaultdict(list)
        arcs = self.vocabulary.graph.arcs if self._numbers else ()
        words = {arc.word for arc in arcs} - {WordClass.GARBAGE}
        numbers = {word: self._numbers.get(lexicon.pronounce(word)[0]) for word in words}
        for arc in arcs:
            if number := numbers.get(arc.word):
                numbered[arc.source].append((number, arc))
        for leaving in numbered.values():
            listed = {number for number, _ in leaving}
            decoy = Subclass(WordClass.DECOY, " ".join(sorted(listed)))
            self._classes[decoy] = tuple(way for way, number in self._numbers.items() if number not in listed)
            if self._classes[decoy]:
                for arc in {arc.target: arc for _, arc in leaving}.values():
                    yield arc._replace(word=decoy, weight=arc.weight - self.model.settings.decoy_cost)

    def _phrases(self, kind: str) -> Sequence[str]:
        """The user's, or else the language's."""
        given = self._settings.phrases(kind)
        return getattr(self.model.lexicon.locale.phrasebook, kind) if given is None else self._checked(given, kind)

    def _checked(self, phrases: Sequence[str], argument: str) -> Sequence[str]:
        try:
            for phrase in phrases:
                self.model.lexicon.pronounce_phrase(phrase)
        except CarasrError as error:
            raise CarasrError(error.cause, argument) from None
        return phrases

    def _ways(self, phrases: Sequence[str]) -> tuple[Pronunciation, ...]:
        return _ways_to_say(self.model.lexicon, tuple(phrases))

    def _sayable(self, arcs: Sequence[WordArc]) -> list[WordArc]:
        return [arc for arc in arcs if self._classes[arc.word]]

    def _compile(self, words: WordGraph, word_cost: float, builder: GraphBuilder | None = None) -> SearchGraph:
        lexicon, tree = self.model.lexicon, self.model.acoustic.tree
        return compile_words(
            words, lexicon, tree, penalty=word_cost, builder=builder, classes=self._classes, hesitant=True
        )
