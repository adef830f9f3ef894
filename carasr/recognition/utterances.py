"""All that may be said in one breath: the vocabulary's commands, and what people put around them.

    (polite | filler | negation | wake)*  command  (polite | filler)*  [(conjunction | negation) ...]

A filler may also stand between any two words. Each of these is one word class in the search graph.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carasr.errors import CarasrError
from carasr.hmm.graph import NO_WORD, GraphBuilder
from carasr.language.compile import SearchGraph, compile_words
from carasr.language.lexicon import Pronunciation, headword
from carasr.language.meaning import Meaning
from carasr.language.phrasebook import phrasebook_for, pronunciations, sayable
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordArc, WordGraph
from carasr.recognition.model import Model
from carasr.recognition.settings import Settings
from carasr.units import Bools

POLITE, FILLER, NEGATION, CONJUNCTION, WAKE, DECOY = " polite", " filler", " not", " and", " wake", " decoy"
_START, _END = 0, -1
# Words that could be one spotted command or several are taken as one.
_TIE_BREAK = 0.1


def is_class(word: str) -> bool:
    """No word of a vocabulary starts with a space."""
    return word.startswith(" ")


@dataclass(frozen=True, eq=False)
class Clause:
    """One command of a path. It has no words if only the wake phrase was said."""

    #: Where its words, and the wake phrase before them, stand in the path.
    places: list[int]
    wake_place: int | None
    #: None if its words are no command, as when one is a decoy.
    meaning: Meaning | None
    #: For each word, whether the meaning depends on it.
    matters: list[bool]
    negated: bool

    @cached_property
    def sense(self) -> Hashable:
        """Equal for clauses that truly mean the same. Two lines of a list never do."""
        meaning = self.meaning
        if meaning is None or self.negated:
            return None
        if meaning.intent is None:
            return meaning.text
        words = zip(meaning.words, meaning.word_slots, self.matters, strict=True)
        untagged = tuple(headword(word) for word, slots, matters in words if matters and not slots)
        return meaning.intent, frozenset(meaning.values.items()), untagged


class Utterances:
    """Compiles a vocabulary for the search, and reads the paths that the search finds."""

    def __init__(self, vocabulary: Vocabulary, model: Model, settings: Settings) -> None:
        self._vocabulary, self._model = vocabulary, model
        lexicon, phrasebook = model.lexicon, phrasebook_for(model.lexicon)
        self._function_words = re.compile(
            "|".join(rf"(?<!\S){re.escape(phrase)}(?!\S)" for phrase in phrasebook.function_words)
        )
        self._numbers = {way: word for word in phrasebook.numbers for way in sayable([word], lexicon)}
        conjunctions = sayable(phrasebook.conjunctions, lexicon)
        polite = settings.polite_phrases()
        self._classes = {
            # A pause may leave a conjunction at either end of an utterance.
            POLITE: conjunctions
            + (sayable(phrasebook.polite, lexicon) if polite is None else self._said(polite, "polite")),
            FILLER: sayable(phrasebook.fillers, lexicon),
            # `single` promises an answer, whatever else is heard around the command.
            NEGATION: () if settings.single else sayable(phrasebook.negations, lexicon),
            CONJUNCTION: () if settings.takes_whole else conjunctions,
            WAKE: () if settings.wake is None else self._said([settings.wake], "wake"),
        }

    def compiled(self, *, spotted: bool = False) -> tuple[SearchGraph, Bools]:
        """The search graph, and its nodes at which a speaker may have stopped in the middle of a command.

        The speech around a `spotted` command has been cut off already.
        """
        costs, words = self._model.settings, self._vocabulary.graph
        arcs = [*words.arcs, *self._decoys()]
        inner = {arc.source for arc in arcs}
        # Commands end at one junction, where all their arrivals are kept: what follows must not hide a rival.
        arcs = [arc for arc in arcs if arc.target in inner] + [
            WordArc(source, _END, word, weight + words.endings[target])
            for source, target, word, weight in arcs
            if target in words.endings
        ]
        around = [WordArc(_START, _START, WAKE)]
        around += [WordArc(node, node, FILLER, -costs.filler_cost) for node in (*inner, _END)]
        if not spotted:
            around += [WordArc(node, node, POLITE, -costs.polite_cost) for node in (_START, _END)]
            around += [WordArc(_START, _START, NEGATION, -costs.negation_cost)]
            around += [WordArc(_END, _START, NEGATION, -2 * costs.negation_cost)]
            around += [WordArc(_END, _START, CONJUNCTION, -costs.conjunction_cost)]
        graph = self._compile(WordGraph([*arcs, *self._sayable(around)], {_START: 0.0, _END: 0.0}), costs.word_cost)
        # Paths that differ only in these are one path to the N best.
        unwritten = [number for number, word in enumerate(graph.words) if word in (POLITE, FILLER)]
        graph.graph.words[np.isin(graph.graph.words, unwritten)] = NO_WORD
        under_way = np.zeros(len(graph.graph.states), bool)
        under_way[[*(graph.junctions[node] for node in inner - {_START}), *graph.inner_pauses]] = True
        return graph, under_way

    def compiled_for_spotting(self, phone_loop: GraphBuilder) -> SearchGraph:
        """Any number of commands among any other speech."""
        words, costs = self._vocabulary.graph.repeated(_TIE_BREAK), self._model.settings
        around = [WordArc(_START, _START, WAKE, -_TIE_BREAK), WordArc(_START, _START, NEGATION, -costs.negation_cost)]
        return self._compile(WordGraph([*words.arcs, *self._sayable(around)], words.endings), 0.0, phone_loop)

    def clauses(self, words: Sequence[str]) -> list[Clause]:
        """The commands in a path.

        A negation holds for all that follow, since "don't A and B" may forbid both. A last one takes all back.
        """
        clauses: list[Clause] = []
        places: list[int] = []
        wake_place, negated = None, bool(words) and words[-1] == NEGATION
        for place, word in enumerate([*words, CONJUNCTION]):
            if word == WAKE:
                wake_place = place
            elif word not in (CONJUNCTION, NEGATION):
                places.append(place)
            elif places or (wake_place is not None and word == CONJUNCTION):
                meaning = self._meaning([words[place] for place in places])
                clauses.append(Clause(places, wake_place, meaning, self._mattering(meaning), negated))
                places, wake_place = [], None
            negated |= word == NEGATION
        return clauses

    def _meaning(self, words: Sequence[str]) -> Meaning | None:
        if any(word.startswith(DECOY) for word in words):
            return None
        try:
            return self._vocabulary.interpret(words) if words else Meaning("")
        except ValueError:  # A grammar that starts with a repeat may be back at its start, unfinished.
            return None

    def _mattering(self, meaning: Meaning | None) -> list[bool]:
        if meaning is None:
            return []
        text = " ".join("".join(headword(word).split()) for word in meaning.words)
        marked = self._function_words.sub(lambda found: re.sub(r"\S+", "\0", found[0]), text).split()
        matters = [bool(slots) or word != "\0" for word, slots in zip(marked, meaning.word_slots, strict=True)]
        return matters if any(matters) else [True] * len(matters)

    def _decoys(self) -> Iterator[WordArc]:
        """Beside each number, those that the vocabulary lacks there: thirteen must be able to beat thirty."""
        lexicon, numbered = self._model.lexicon, defaultdict(list)
        for arc in self._vocabulary.graph.arcs if self._numbers else ():
            if number := self._numbers.get(lexicon.pronounce(arc.word)[0]):
                numbered[arc.source].append((number, arc))
        for arcs in numbered.values():
            listed = {number for number, _ in arcs}
            name = " ".join([DECOY, *sorted(listed)])
            self._classes[name] = tuple(way for way, number in self._numbers.items() if number not in listed)
            if self._classes[name]:
                for arc in {arc.target: arc for _, arc in arcs}.values():
                    yield arc._replace(word=name, weight=arc.weight - self._model.settings.decoy_cost)

    def _said(self, phrases: Sequence[str], argument: str) -> tuple[Pronunciation, ...]:
        try:
            return tuple(way for phrase in phrases for way in pronunciations(phrase, self._model.lexicon))
        except CarasrError as error:
            raise CarasrError(error.cause, argument) from None

    def _sayable(self, arcs: Sequence[WordArc]) -> list[WordArc]:
        return [arc for arc in arcs if self._classes[arc.word]]

    def _compile(self, words: WordGraph, word_cost: float, builder: GraphBuilder | None = None) -> SearchGraph:
        lexicon, tree = self._model.lexicon, self._model.acoustic.tree
        return compile_words(
            words, lexicon, tree, penalty=word_cost, builder=builder, classes=self._classes, hesitant=True
        )
