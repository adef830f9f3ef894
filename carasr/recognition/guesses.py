"""From the N best paths to commands, each with its words and their confidences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from carasr.language.meaning import Meaning
from carasr.recognition.evidence import Evidence, Trace, weigh
from carasr.recognition.results import Alternative, Command, Word
from carasr.recognition.scoring import Scoring
from carasr.recognition.utterances import Clause
from carasr.search.lattice import Path
from carasr.units import Floats, Seconds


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


@dataclass(frozen=True, eq=False)
class Guess:
    """The likeliest command for some speech, before any threshold. Its text is empty for the wake phrase alone."""

    command: Command
    clause: Clause
    #: Of its meaning among the N best.
    posterior: float
    #: For each word of the command.
    evidence: list[Evidence]

    def doubtful_slot(self, threshold: float) -> str | None:
        """The slot that holds every word which falls short, if there is one and the command has sure words too."""
        assert self.clause.meaning
        words = zip(self.command.words, self.clause.meaning.word_slots, self.clause.matters, strict=True)
        weighed = [(word.confidence, slots) for word, slots, matters in words if matters]
        doubtful = [slots for confidence, slots in weighed if confidence < threshold]
        if not 0 < len(doubtful) < len(weighed):
            return None
        return next((slot for slot in doubtful[0] if all(slot in slots for slots in doubtful)), None)


def guesses(
    rivals: Sequence[Hypothesis], trace: Trace, spans: Sequence[slice], start: Seconds, scoring: Scoring, top: int
) -> list[Guess]:
    """For each clause of the best choice, whose `trace` this is, and whose words take the frames `spans`."""
    best, rate = next(rival for rival in rivals if rival.is_choice), scoring.model.front_end.frame_rate
    matters = np.zeros(len(spans), bool)
    for clause in best.clauses:
        matters[clause.places] = clause.matters
        if clause.wake_place is not None:
            matters[clause.wake_place] = True
    evidence = weigh(trace, spans, matters.tolist(), rate)
    matches = scoring.confidence.match(evidence)
    # Commands in one breath stand or fall together, or any talk that ends in "and stop" would be one.
    match = matches[matters].min()
    times = [(round(start + span.start / rate, 3), round(start + span.stop / rate, 3)) for span in spans]
    found = []
    for index, clause in enumerate(best.clauses):
        meaning, places = clause.meaning, clause.places
        assert meaning
        confidences = (matches * _word_posteriors(best, clause, rivals))[places].round(3).tolist()
        words = tuple(
            Word(text, *times[place], confidence)
            for text, place, confidence in zip(meaning.words, places, confidences, strict=True)
        )
        posterior = _posterior(clause, rivals)
        others = tuple(
            Alternative(other.text, round(float(match * other_posterior), 3), other.slots, other.intent, other.values)
            for other, other_posterior in (_runners_up(best, index, rivals) if top > 1 else ())
        )
        span = places if clause.wake_place is None else [clause.wake_place, *places]
        command = Command(
            meaning.text,
            times[span[0]][0],
            times[span[-1]][1],
            round(float(match * posterior), 3),
            meaning.slots,
            others[: top - 1],
            meaning.intent,
            meaning.values,
            words,
        )
        found.append(Guess(command, clause, posterior, [evidence[place] for place in places]))
    return found


def _agrees(rival: Hypothesis, clause: Clause) -> bool:
    return any(other.sense == clause.sense for other in rival.clauses)


def _posterior(clause: Clause, rivals: Sequence[Hypothesis]) -> float:
    return sum(rival.posterior for rival in rivals if _agrees(rival, clause))


def _word_posteriors(best: Hypothesis, clause: Clause, rivals: Sequence[Hypothesis]) -> Floats:
    """A rival of another meaning tells against the words that it replaces, or that it puts a word after."""
    posteriors = np.ones(len(best.words))
    for rival in rivals:
        if not _agrees(rival, clause):
            disputed = np.zeros(len(posteriors), bool)
            for change, first, stop, _, _ in SequenceMatcher(None, best.words, rival.words, False).get_opcodes():
                if change == "insert":
                    disputed[max(0, first - 1)] = True
                elif change != "equal":
                    disputed[first:stop] = True
            posteriors -= rival.posterior * disputed
    return posteriors.clip(0)


def _runners_up(best: Hypothesis, index: int, rivals: Sequence[Hypothesis]) -> Iterator[tuple[Meaning, float]]:
    """What the other paths have in the place of the best one's clause number `index`, with its posterior."""
    seen = [best.clauses[index].meaning]
    for rival in rivals:
        if len(rival.clauses) == len(best.clauses):
            clause = rival.clauses[index]
            if clause.meaning and clause.places and not clause.negated and clause.meaning not in seen:
                seen.append(clause.meaning)
                yield clause.meaning, _posterior(clause, rivals)
