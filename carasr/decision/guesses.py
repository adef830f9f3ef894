"""From the N best paths to commands, each with its words and their confidences."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from carasr.decision.commands import Alternative, Candidate, Command, TimeSpan, Word
from carasr.decision.evidence import Evidence
from carasr.language.clauses import Clause
from carasr.language.meaning import ANY_WORDS, Meaning
from carasr.language.word_graph import Subclass
from carasr.search.lattice import Path
from carasr.units import Floats

#: A rival with a smaller share than this of the best path's posterior is worth no question.
LEAST_SHARE = 0.003


class Hypothesis(NamedTuple):
    """One of the N best paths."""

    path: Path
    words: tuple[str, ...]
    clauses: list[Clause]
    posterior: float = 0.0

    @property
    def is_choice(self) -> bool:
        """Whether it holds commands, and no decoy."""
        return bool(self.clauses) and all(clause.meaning for clause in self.clauses)

    def means_as(self, other: "Hypothesis") -> bool:
        return [clause.sense for clause in self.clauses] == [clause.sense for clause in other.clauses]


class Judged(NamedTuple):
    """The words of a path."""

    spans: list[TimeSpan]
    evidence: list[Evidence]
    #: The probability of each, by its evidence alone; and the least of those that matter.
    matches: Floats
    match: float


class Doubt(NamedTuple):
    """What to ask about, where the rest of a command is sure."""

    slot: str
    #: In a string of digits, the index of the first that is in doubt.
    place: int | None
    candidates: tuple[Candidate, ...]


@dataclass(frozen=True, eq=False)
class Guess:
    """The likeliest command for some speech, however unsure. Its text is empty for a wake phrase alone."""

    command: Command
    clause: Clause
    wake_phrase: str | None
    #: Of its meaning among the N best.
    posterior: float
    #: For each word of the command.
    evidence: list[Evidence]
    #: What the other paths have in its place, each with its confidence.
    runners_up: list[tuple[Meaning, float]]
    #: The user's, for this command.
    threshold: float = 0.5

    @property
    def is_sure(self) -> bool:
        return self.command.confidence >= self.threshold and not self.clause.negated

    def doubt(self) -> Doubt | None:
        if self.is_sure or self.clause.negated or not (slot := self._doubtful_slot()):
            return None
        candidates = self._candidates(slot)
        return Doubt(slot, self._doubtful_digit(slot, candidates), candidates)

    def _doubtful_slot(self) -> str | None:
        """The slot that holds every word which falls short, if there is one and the command has sure words too."""
        assert self.clause.meaning
        words = zip(self.command.words, self.clause.meaning.word_slots, self.clause.matters, strict=True)
        weighed = [(word.confidence, slots) for word, slots, matters in words if matters]
        doubtful = [slots for confidence, slots in weighed if confidence < self.threshold]
        if weighed and not doubtful:  # Several small doubts have added up.
            doubtful = [min(weighed)[1]]
        if not 0 < len(doubtful) < len(weighed):
            return None
        return next((slot for slot in doubtful[0] if all(slot in slots for slots in doubtful)), None)

    def _candidates(self, slot: str) -> tuple[Candidate, ...]:
        """Its own value for the slot, and those of the runners-up that agree with it in all else."""
        own = self.clause.meaning
        assert own
        found: dict[Hashable, Candidate] = {}
        for meaning, confidence in ((own, self.command.confidence), *self.runners_up):
            value, entry = meaning.values.get(slot), meaning.entries.get(slot)
            if meaning.intent == own.intent and meaning.values == own.values | {slot: value}:
                found.setdefault((value, entry and entry["id"]), Candidate(value, confidence, meaning.text, entry))
        return tuple(sorted(found.values(), key=lambda candidate: -candidate.confidence))

    def _doubtful_digit(self, slot: str, candidates: Sequence[Candidate]) -> int | None:
        """Where the nearest candidate departs from it; or with none, as after a dropout, its least sure word."""
        assert self.clause.meaning
        digits = self.command.values[slot]
        if not isinstance(digits, str) or not digits.lstrip("+").isdigit():
            return None
        if others := [str(candidate.value) for candidate in candidates if candidate.value != digits]:
            return next((at for at, digit in enumerate(digits) if others[0][at : at + 1] != digit), len(digits) - 1)
        words = zip(self.command.words, self.clause.meaning.word_slots, strict=True)
        confidences = [word.confidence for word, slots in words if slot in slots]
        return int(np.argmin(confidences)) if len(confidences) == len(digits) else None


class Progress(Enum):
    """How far some words have come."""

    COMPLETE = auto()
    #: A command, of which there is also a longer one: "twenty", or half of a phone number.
    MAY_GO_ON = auto()
    UNFINISHED = auto()
    WAKE_PHRASE = auto()


@dataclass(frozen=True, eq=False)
class Decoding:
    #: One for each command of the best path that has any.
    guesses: list[Guess]
    #: Log-likelihood ratios against the phone loop: of the best path, and of words after which more must or may come.
    llr: float = -np.inf
    unfinished_llr: float = -np.inf
    progress: Progress = Progress.COMPLETE
    #: Whether an editing term was heard. The guesses are then corrected, or withdrawn.
    edited: bool = False
    #: Whether it is a command that is an editing term too, such as "no".
    may_be_editing: bool = False

    @property
    def is_sure(self) -> bool:
        return any(guess.is_sure for guess in self.guesses)

    @property
    def confidence(self) -> float:
        """Of its likeliest command that is to run."""
        return max((guess.command.confidence for guess in self.guesses if not guess.clause.negated), default=0.0)

    @property
    def has_asides(self) -> bool:
        return any(word.aside_seconds for guess in self.guesses for word in guess.evidence)

    @property
    def has_wildcard(self) -> bool:
        return any(ANY_WORDS in guess.command.text for guess in self.guesses)

    @property
    def senses(self) -> list[Hashable]:
        return [guess.clause.sense for guess in self.guesses]


def guesses(
    best: Hypothesis, judged: Judged, rivals: Sequence[Hypothesis], top: int, threshold_of: Callable[..., float]
) -> list[Guess]:
    """For each clause of the `best` of the `rivals`. `threshold_of` takes an intent and a text.

    Commands in one breath stand or fall together, or any talk that ends in "and stop" would be one.
    """
    found = []
    for index, clause in enumerate(best.clauses):
        meaning, places, posterior = clause.meaning, clause.places, _posterior(clause, rivals)
        assert meaning
        confidences = (judged.matches * _word_posteriors(best, clause, rivals))[places].round(3).tolist()
        words = tuple(
            Word(text, *judged.spans[place], confidence)
            for text, place, confidence in zip(meaning.words, places, confidences, strict=True)
        )
        shares = [*_runners_up(best, index, rivals)]
        wanted = max(top - 1, 1, sum(share > LEAST_SHARE * posterior for _, share in shares))
        others = [(other, round(judged.match * share, 3)) for other, share in shares[:wanted]]
        wake = best.words[clause.wake_places[-1]] if clause.wake_places else None
        phrase = wake.name if isinstance(wake, Subclass) else None
        own = [*places, *clause.editing_places, *clause.wake_places]
        # A corrected command begins with its slip.
        first = 0 if clause.editing_places and not index else min(own)
        command = Command(
            meaning.text,
            judged.spans[first].start,
            judged.spans[max(own)].end,
            round(judged.match * posterior, 3),
            meaning.slots,
            tuple(Alternative(m.text, own, m.slots, m.intent, m.values) for m, own in others[: top - 1]),
            meaning.intent,
            meaning.values,
            words,
            slot_spans(meaning, words),
            meaning.entries,
            wake_phrase=phrase,
        )
        evidence, threshold = [judged.evidence[place] for place in places], threshold_of(meaning.intent, meaning.text)
        found.append(Guess(command, clause, phrase, posterior, evidence, others, threshold))
    return found


def slot_spans(meaning: Meaning, words: Sequence[Word]) -> dict[str, TimeSpan]:
    spans: dict[str, TimeSpan] = {}
    for word, slots in zip(words, meaning.word_slots, strict=True):
        for slot in slots:
            start, end = spans.get(slot, (word.start, word.end))
            spans[slot] = TimeSpan(min(start, word.start), max(end, word.end))
    return spans


def _agrees(rival: Hypothesis, clause: Clause) -> bool:
    return any(other.sense == clause.sense for other in rival.clauses)


def _posterior(clause: Clause, rivals: Sequence[Hypothesis]) -> float:
    return sum(rival.posterior for rival in rivals if _agrees(rival, clause))


def _word_posteriors(best: Hypothesis, clause: Clause, rivals: Sequence[Hypothesis]) -> Floats:
    posteriors = np.ones(len(best.words))
    for rival in rivals:
        if not _agrees(rival, clause):
            posteriors[[*disputed(best.words, rival.words)]] -= rival.posterior
    return posteriors.clip(0)


@lru_cache(64)
def disputed(words: tuple[str, ...], rival: tuple[str, ...]) -> frozenset[int]:
    """The places of the words that a rival replaces, or that it puts a word after."""
    places: set[int] = set()
    for change, first, stop, _, _ in SequenceMatcher(None, words, rival, False).get_opcodes():
        if change != "equal":
            places.update([max(0, first - 1)] if change == "insert" else range(first, stop))
    return frozenset(places)


def _runners_up(best: Hypothesis, index: int, rivals: Sequence[Hypothesis]) -> Iterator[tuple[Meaning, float]]:
    """What the other paths have in the place of the best one's clause number `index`, with its posterior."""
    seen = [best.clauses[index].meaning]
    for rival in rivals:
        if len(rival.clauses) == len(best.clauses):
            clause = rival.clauses[index]
            if clause.meaning and clause.places and not clause.negated and clause.meaning not in seen:
                seen.append(clause.meaning)
                yield clause.meaning, _posterior(clause, rivals)
