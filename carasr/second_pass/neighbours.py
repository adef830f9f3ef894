"""A command's neighbours, heard in its place. They are no part of the graph, so its size makes no difference."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from carasr.decision.evidence import Role, Spoken
from carasr.decision.guesses import Hypothesis
from carasr.hmm.tying import Tree
from carasr.language.lexicon import Lexicon, Pronunciation
from carasr.language.neighbours import Neighbours
from carasr.language.word_graph import class_of
from carasr.search.rivals import Choices, SentenceRivals
from carasr.units import Floats

OPPOSITE, OTHER_FORM, REMARK = range(3)
# So many digits in a row are a code, in which nobody says "sixth" or "and a half".
_SHORTEST_CODE = 3
_REMEMBERED_WORDS = 2000


class NeighbourStates:
    """Those of a word are derived when it is first heard."""

    def __init__(self, lexicon: Lexicon, tree: Tree) -> None:
        self._lexicon, self._tree, self._neighbours = lexicon, tree, Neighbours(lexicon)
        self._of_word = lru_cache(_REMEMBERED_WORDS)(self._derived)
        self._is_number = lru_cache(_REMEMBERED_WORDS)(self._neighbours.is_number)
        book = lexicon.locale.phrasebook
        self._openers, self._questions, self._closers, self._before_numbers, self._after_numbers = (
            self._choices(lexicon.sayable(phrases))
            for phrases in (book.openers, book.questions, book.closers, book.before_numbers, book.after_numbers)
        )

    def __reduce__(self) -> tuple[type["NeighbourStates"], tuple[Lexicon, Tree]]:
        """For a worker process, without what it remembers."""
        return NeighbourStates, (self._lexicon, self._tree)

    def leads(
        self, hypothesis: Hypothesis, spoken: Sequence[Spoken], written: Sequence[int], rivals: SentenceRivals
    ) -> Floats:
        """For each of the `spoken`, how far the best neighbour of each kind scores above the sentence.

        `written` has the number among them of each word of the hypothesis.
        """
        leads = np.full((len(spoken), 3), -np.inf)
        for at, kind, choices, firsts, stops in self._edits(hypothesis, spoken, written):
            leads[at, kind] = max(leads[at, kind], rivals.with_one_of(choices, firsts, stops))
        return leads

    def _edits(
        self, hypothesis: Hypothesis, spoken: Sequence[Spoken], written: Sequence[int]
    ) -> Iterator[tuple[int, int, Choices, range, range]]:
        """The word that each tells against, its kind and its choices, and where it may begin and end."""

        def back(at: int) -> range:
            """A prefix or a question may have passed for a filler or a polite word."""
            first = at
            while first and spoken[first - 1].role == Role.ASIDE:
                first -= 1
            return range(first, at + 1)

        def on(at: int) -> range:
            stop = at + 1
            while stop < len(spoken) and spoken[stop].role == Role.ASIDE:
                stop += 1
            return range(at + 1, stop + 1)

        for clause in hypothesis.clauses:
            assert clause.meaning
            own = zip(clause.places, clause.meaning.words, clause.meaning.word_slots, clause.matters, strict=True)
            words = [
                (written[place], word, slots)
                for place, word, slots, matters in own
                if matters and not class_of(hypothesis.words[place])
            ]
            if not words:
                continue
            verb, last = words[0][0], words[-1][0]
            for (is_number, _), group in groupby(words, lambda word: (self._is_number(word[1]), word[2])):
                run = [*group]
                if is_number and len(run) >= _SHORTEST_CODE:
                    continue
                for at, word, _ in run:
                    for kind, choices in enumerate(self._of_word(word, at == verb and not is_number)):
                        yield at, kind, choices, back(at), on(at)
                if is_number:
                    head, tail = run[0][0], run[-1][0]
                    yield head, REMARK, self._before_numbers, back(head), range(head, head + 1)
                    yield tail, REMARK, self._after_numbers, range(tail + 1, tail + 2), on(tail)
            start, end = written[min(clause.places)], written[max(clause.places)]
            yield verb, REMARK, self._openers, back(start), range(start, start + 1)
            if len(words) > 2 and not clause.editing_places:  # "Is the fan off" for "turn the fan off".
                yield verb, REMARK, self._questions, back(start), range(verb + 1, words[1][0] + 1)
            yield last, REMARK, self._closers, range(end + 1, end + 2), on(end)
            if clause is not hypothesis.clauses[-1]:  # "And a half" for "and hang up".
                remarks = self._after_numbers if self._is_number(words[-1][1]) else self._closers
                yield last, REMARK, remarks, range(end + 1, end + 2), on(len(spoken) - 1)

    def _derived(self, word: str, is_verb: bool) -> tuple[Choices, Choices]:
        """Its opposites, and its other forms."""
        lexicon, neighbours = self._lexicon, self._neighbours
        own = {sum(way, ()) for way in lexicon.sayable([word])}
        opposites = [
            *lexicon.sayable(neighbours.opposites(word, is_name=word[:1].isupper() and not is_verb)),
            *(neighbours.reversed_verb(word) * is_verb if own else ()),
        ]
        forms = lexicon.sayable(neighbours.forms(word))
        first, second = (self._choices(way for way in ways if sum(way, ()) not in own) for ways in (opposites, forms))
        return first, second

    def _choices(self, ways: Iterable[Pronunciation]) -> Choices:
        contexts = [[context for word in way for context in self._tree.topology.contexts(word)] for way in ways]
        states = self._tree.states_of(np.array([context for own in contexts for context in own], np.int64))
        return Choices.of(states, [*map(len, contexts)])


neighbour_states = lru_cache(4)(NeighbourStates)
