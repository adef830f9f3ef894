"""Recognised commands against transcripts and slots."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from carasr.evaluation.boundaries import join_pauses
from carasr.evaluation.text import word_errors, words
from carasr.formats.corpus import Utterance
from carasr.language.word_graph import WordGraph
from carasr.recognition.results import Command

Words = tuple[str, ...]


class Expected(NamedTuple):
    """What should be recognised in a recording. None is unknown, and no words mean that it holds no command."""

    words: Words | None = None
    slots: dict[str, str] | None = None
    #: How many commands may share the slots between them.
    most_commands: int = 1

    @property
    def is_command(self) -> bool:
        return bool(self.words) or (self.words is None and self.slots is not None)


class AnswerKey:
    """Tells commands from other speech, by the vocabulary's graph. With no graph, every transcript is a command."""

    def __init__(self, graph: WordGraph | None = None, *, spot: bool = False) -> None:
        self._graph, self._spot = graph, spot
        self._arcs: dict[tuple[int, Words], list[tuple[Words, int]]] = defaultdict(list)
        for arc in graph.arcs if graph else ():
            spoken = words(arc.word)
            self._arcs[arc.source, spoken[:1]].append((spoken, arc.target))

    def expected(self, utterance: Utterance) -> Expected:
        stretches = len(join_pauses(utterance.segments or ()))
        if utterance.text is None:
            is_silent = utterance.segments == ()
            return Expected(()) if is_silent else Expected(None, utterance.slots, max(1, stretches))
        said = words(utterance.text)
        if not (utterance.slots and not self._spot) and not self.covers(said):
            # A drive has commands among other talk, as running speech has keywords.
            said = self._inside(said) if self._spot or stretches > 1 else ()
        return Expected(said, utterance.slots, len(said)) if said else Expected(())

    def covers(self, said: Words) -> bool:
        """Whether the words are commands from first to last."""
        reached = {0}
        for start in range(len(said)):
            if start in reached:
                reached |= self._ends(said, start)
        return len(said) in reached

    def _inside(self, said: Words) -> Words:
        """The commands among the words, from the left, and the longest where several start together."""
        found: Words = ()
        start = 0
        while start < len(said):
            end = max(self._ends(said, start), default=start)
            found, start = found + said[start:end], max(end, start + 1)
        return found

    def _ends(self, said: Words, start: int) -> set[int]:
        """Where a command that starts at this word can end."""
        if self._graph is None:
            return {len(said)}
        waiting, seen = [(0, start)], set()
        while waiting:
            node, place = waiting.pop()
            for spoken, target in self._arcs.get((node, said[place : place + 1]), ()):
                step = target, place + len(spoken)
                if said[place : step[1]] == spoken and step not in seen:
                    seen.add(step)
                    waiting.append(step)
        return {place for node, place in seen if node in self._graph.endings}


class CommandCounts(NamedTuple):
    """Sums that add up over recordings."""

    recordings: int = 0
    accepted: int = 0
    #: The recordings that hold a command, and those that are known to hold none.
    commands: int = 0
    false_rejects: int = 0
    others: int = 0
    false_accepts: int = 0
    #: The recordings whose command has a transcript.
    transcripts: int = 0
    right: int = 0
    alternatives: int = 0
    among_best: int = 0
    words: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    slot_sets: int = 0
    slot_sets_right: int = 0
    slots: int = 0
    slots_right: int = 0

    @property
    def is_wrong(self) -> bool:
        wanted, met = self.transcripts + self.slot_sets, self.right + self.slot_sets_right
        return met < wanted or self.false_accepts > 0


def heard_words(heard: Sequence[Command]) -> Words:
    return tuple(word for command in heard for word in words(command.text))


def heard_slots(heard: Sequence[Command]) -> dict[str, str]:
    return {name: value for command in heard for name, value in command.slots.items()}


def score_commands(expected: Expected, heard: Sequence[Command]) -> CommandCounts:
    accepted = int(bool(heard))
    counts = CommandCounts(recordings=1, accepted=accepted)
    if expected.words == ():
        return counts._replace(others=1, false_accepts=accepted)
    if expected.is_command:
        counts = counts._replace(commands=1, false_rejects=1 - accepted)
    if expected.words:
        spoken = heard_words(heard)
        others = [words(other.text) for other in heard[0].alternatives] if len(heard) == 1 else []
        counts = counts._replace(
            transcripts=1,
            right=int(spoken == expected.words),
            alternatives=len(others),
            among_best=int(expected.words in (spoken, *others)),
            words=len(expected.words),
            **word_errors(expected.words, spoken)._asdict(),
        )
    if expected.slots is not None:
        wanted, got = (_comparable(slots) for slots in (expected.slots, heard_slots(heard)))
        all_right = wanted == got and 1 <= len(heard) <= expected.most_commands
        counts = counts._replace(
            slot_sets=1, slot_sets_right=int(all_right), slots=len(wanted), slots_right=len(wanted & got)
        )
    return counts


def _comparable(slots: dict[str, str]) -> set[tuple[str, Words]]:
    return {(name.casefold(), words(value)) for name, value in slots.items()}
