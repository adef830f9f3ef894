"""From the words of a path to the commands that they give, once corrections are applied."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from carasr.language.lexicon import headword
from carasr.language.meaning import Meaning
from carasr.language.repairs import meaning_if_any, repaired
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import Subclass, WordClass, class_of


@dataclass(frozen=True, eq=False)
class Clause:
    """One command of a path. It has no words if only the wake phrase was said."""

    #: Where its words stand in the path. After a correction they need not be in order.
    places: list[int]
    #: None if its words are no command, as when one is a decoy.
    meaning: Meaning | None
    #: Where the words of the wake phrase before it stand, and the editing terms that corrected or withdrew it.
    wake_places: tuple[int, ...] = ()
    editing_places: tuple[int, ...] = ()
    #: It was forbidden or withdrawn.
    negated: bool = False

    @property
    def matters(self) -> tuple[bool, ...]:
        return self.meaning.matters if self.meaning else ()

    @cached_property
    def sense(self) -> Hashable:
        """Equal for clauses that truly mean the same. Two lines of a list never do."""
        meaning = self.meaning
        if meaning is None or self.negated:
            return None
        if meaning.intent is None:
            return meaning.text
        words = zip(meaning.words, meaning.word_slots, meaning.matters, strict=True)
        untagged = tuple(headword(word) for word, slots, matters in words if meaning.worded and matters and not slots)
        cards = tuple(entry["id"] for entry in meaning.entries.values())
        return meaning.intent, frozenset(meaning.values.items()), untagged, cards


def read_clauses(words: Sequence[str], vocabulary: Vocabulary) -> list[Clause]:
    """A negation holds for all that follow, since "don't A and B" may forbid both. A last one takes all back."""
    clauses: list[Clause] = []
    places: list[int] = []
    wake_places: tuple[int, ...] = ()
    negated = False
    for place, kind in enumerate([*map(class_of, words), WordClass.CONJUNCTION]):
        if kind == WordClass.WAKE:
            wake_places += (place,)
        elif kind not in (WordClass.CONJUNCTION, WordClass.NEGATION):
            places.append(place)
        elif places or (wake_places and kind == WordClass.CONJUNCTION):
            first, *others = _edited(words, places, vocabulary)
            clauses += [replace(first, wake_places=wake_places, negated=negated or first.negated), *others]
            places, wake_places = [], ()
        negated |= kind == WordClass.NEGATION
    if clauses and (words[-1] == WordClass.NEGATION or (clauses[-1].negated and clauses[-1].editing_places)):
        return [replace(clause, negated=True) for clause in clauses]
    return clauses


def _edited(words: Sequence[str], places: list[int], vocabulary: Vocabulary) -> list[Clause]:
    """What stands after an editing term repairs what stands before it. With nothing after it, that is withdrawn."""
    terms = tuple(place for place in places if class_of(words[place]) == WordClass.EDITING)
    runs: list[list[int]] = [[]]
    for place in places:
        if place in terms:
            runs.append([])
        else:
            runs[-1].append(place)
    kept: list[int] | None = runs[0]
    for repair in filter(None, runs[1:]):
        kept = repaired(words, kept or [], repair, vocabulary)
    meaning = None if kept is None else meaning_if_any([words[place] for place in kept], vocabulary)
    if not terms or runs[-1]:
        return [Clause(kept or [], meaning, (), terms)]
    term = words[terms[-1]]
    if runs[0] and len(terms) == 1 and isinstance(term, Subclass):  # It is a command itself, and stays one.
        own = vocabulary.interpret(term.name.split())
        return [Clause(runs[0], meaning), Clause([terms[0]] * len(own.words), own)]
    return [Clause(kept if meaning and kept else [], meaning or Meaning(""), (), terms, negated=True)]
