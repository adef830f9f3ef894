"""Recognised commands against transcripts, slots, intents and values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from carasr.decision.commands import Command
from carasr.evaluation.answer_key import AnswerKey, Expected, Pairs, comparable
from carasr.evaluation.text import Words, word_errors, words
from carasr.language.meaning import ANY_WORDS, Value

_NO_VOCABULARY = AnswerKey()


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
    intents: int = 0
    intents_right: int = 0
    value_sets: int = 0
    value_sets_right: int = 0
    values: int = 0
    values_right: int = 0
    #: The commands that were said, those that would be carried out as meant, and those that nobody gave.
    actions: int = 0
    actions_right: int = 0
    actions_wrong: int = 0
    #: Of a known seat's commands: those heard at any seat, those heard at its own, and those heard once too often.
    seated: int = 0
    seats_right: int = 0
    repeats: int = 0

    @property
    def is_wrong(self) -> bool:
        """In any way, even in a word that means nothing."""
        wanted = self.transcripts + self.slot_sets + self.intents + self.value_sets
        met = self.right + self.slot_sets_right + self.intents_right + self.value_sets_right
        return met < wanted or self.false_accepts + self.actions_wrong > 0


def heard_words(heard: Sequence[Command]) -> Words:
    return tuple(word for command in heard for word in words(command.text))


def heard_slots(heard: Sequence[Command]) -> dict[str, str]:
    return {name: value for command in heard for name, value in command.slots.items()}


def heard_intents(heard: Sequence[Command]) -> tuple[str, ...]:
    return tuple(command.intent for command in heard if command.intent)


def heard_values(heard: Sequence[Command]) -> dict[str, Value]:
    return {name: value for command in heard for name, value in command.values.items()}


def score_commands(expected: Expected, heard: Sequence[Command], key: AnswerKey = _NO_VOCABULARY) -> CommandCounts:
    """Where the seat is known, only its commands can be right."""
    if expected.seat is None:
        return _score(expected, heard, key)
    answers = expected.answered_by(heard)
    if not expected.is_command:
        return _score(expected, answers, key)
    own = [command for command in answers if command.seat == expected.seat]
    counts, strays = _score(expected, own, key), len(answers) - len(own)

    def right_at(seat: str | None) -> int:
        return _score(expected, [command for command in heard if command.seat == seat], key).actions_right

    elsewhere = {seat: right_at(seat) for seat in {command.seat for command in heard} - {expected.seat}}
    unasked = sum(right for seat, right in elsewhere.items() if seat not in expected.other_seats)
    return counts._replace(
        actions_wrong=counts.actions_wrong + strays,
        seated=max([counts.actions_right, *elsewhere.values()]),
        seats_right=counts.actions_right,
        repeats=min(counts.actions_right, unasked),
    )


def _score(expected: Expected, heard: Sequence[Command], key: AnswerKey) -> CommandCounts:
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
        wanted, got = _paired(expected.slots, heard_slots(heard))
        all_right = wanted == got and 1 <= len(heard) <= expected.most_commands
        counts = counts._replace(
            slot_sets=1, slot_sets_right=int(all_right), slots=len(wanted), slots_right=len(wanted & got)
        )
    if expected.intents is not None:
        counts = counts._replace(intents=1, intents_right=int(heard_intents(heard) == expected.intents))
    if expected.values is not None:
        wanted, got = _paired(expected.values, heard_values(heard))
        all_right = wanted == got and 1 <= len(heard) <= expected.most_commands
        counts = counts._replace(
            value_sets=1, value_sets_right=int(all_right), values=len(wanted), values_right=len(wanted & got)
        )
    if expected.is_command:
        said, right, wrong = _actions(expected, heard, counts, key)
        counts = counts._replace(actions=said, actions_right=right, actions_wrong=wrong)
    return counts


def _actions(expected: Expected, heard: Sequence[Command], counts: CommandCounts, key: AnswerKey) -> tuple[int, ...]:
    """How many were asked for, right and wrong. The manifest's columns overrule the transcript."""
    said = len(expected.actions) or len(expected.intents or ()) or 1
    stated = [(counts.intents, counts.intents_right), (counts.value_sets, counts.value_sets_right)]
    if not expected.actions and expected.values is None:
        stated.append((counts.slot_sets, counts.slot_sets_right))
    as_stated = all(wanted == met for wanted, met in stated)
    if as_stated and (counts.right or (expected.states_meaning and not expected.actions)):
        return said, said, 0
    if expected.actions:
        right = (Counter(expected.actions) & Counter(map(key.action, heard))).total()
        # As with the other of two namesakes.
        right -= right == said and not as_stated
    else:
        wanted, got = _paired(expected.values or {}, heard_values(heard))
        are_some = Counter(heard_intents(heard)) < Counter(expected.intents) and (got <= wanted or not wanted)
        right = len(heard_intents(heard)) if are_some else 0
    return said, right, len(heard) - right


def _paired(wanted: Mapping[str, Value], got: Mapping[str, Value]) -> tuple[Pairs, Pairs]:
    """Nobody transcribes a wildcard here, so it is right with whatever was said in it."""
    wild = {name: wanted.get(name) for name, value in got.items() if value in (None, ANY_WORDS) and name in wanted}
    return comparable(wanted), comparable({**got, **wild})
