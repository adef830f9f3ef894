"""What should be recognised in a recording, and what a command means."""

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from carasr.decision.commands import Command
from carasr.errors import CarasrError
from carasr.evaluation.boundaries import join_pauses
from carasr.evaluation.parser import Parse, Parser
from carasr.evaluation.text import Words, words
from carasr.formats.corpus import Utterance
from carasr.language.meaning import ANY_WORDS, Meaning, Value
from carasr.language.vocabulary import Vocabulary

Pairs = frozenset[tuple[str, Words | float | None]]

_LONGEST_SLIP = 12


class Action(NamedTuple):
    """What a program would do. Two commands with one action differ only in words that mean nothing."""

    intent: str | None
    values: Pairs
    #: Those outside the slots that the meaning depends on.
    words: Words


class Expected(NamedTuple):
    """What should be recognised in a recording. None is unknown, and no words mean that it holds no command."""

    words: Words | None = None
    slots: dict[str, str] | None = None
    #: How many commands may share the slots between them.
    most_commands: int = 1
    #: One for each command.
    intents: tuple[str, ...] | None = None
    values: dict[str, Value] | None = None
    #: One for each command, if the transcript is in the vocabulary.
    actions: tuple[Action, ...] = ()
    #: The words as they were typed.
    typed: str = ""
    #: The seat that spoke, if seats are told apart.
    seat: str | None = None
    #: The other seats that have a row for the same audio, and answer for their commands there.
    other_seats: frozenset[str] = frozenset()

    def answered_by(self, commands: Iterable[Command]) -> list[Command]:
        return [command for command in commands if command.seat not in self.other_seats]

    @property
    def is_command(self) -> bool:
        return bool(self.words) or (self.words is None and self.states_meaning)

    @property
    def states_meaning(self) -> bool:
        return (self.slots, self.intents, self.values) != (None,) * 3


def stated_meaning(utterance: Utterance) -> tuple[tuple[str, ...] | None, dict[str, Value] | None]:
    """What a manifest's columns `intent` and `values` say."""
    intents, cell = tuple(utterance.columns.get("intent", "").split()), utterance.columns.get("values", "").strip()
    values: dict[str, Value] = {}
    try:
        # The rows of one recording each add their own.
        for part in json.loads(f"[{cell}]"):
            if not isinstance(part, dict) or any(isinstance(value, bool | list | dict) for value in part.values()):
                raise ValueError
            values |= part
    except (ValueError, RecursionError):
        raise CarasrError('values must be a JSON object, such as {"temperature": 21}', utterance.audio) from None
    return intents or None, values if cell else None


def comparable(slots: Mapping[str, Value]) -> Pairs:
    """The number 21 is not the string "21"."""
    return frozenset(
        (name.casefold(), words(value) if isinstance(value, str) else value) for name, value in slots.items()
    )


class AnswerKey:
    """Tells commands from other speech, by the vocabulary. With none, or if `single`, every transcript is a command.

    `asides` are the polite words, fillers and conjunctions, which no command's text holds.
    """

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        *,
        spot: bool = False,
        single: bool = False,
        asides: Iterable[str] = (),
        negations: Iterable[str] = (),
        function_words: Iterable[str] = (),
        corrections: Iterable[str] = (),
        withdrawals: Iterable[str] = (),
    ) -> None:
        self._vocabulary, self._spot, self._single = vocabulary, spot, single or vocabulary is None
        self._parser = Parser(vocabulary.graph, asides, function_words) if vocabulary else None
        self._negations, self._corrections, self._withdrawals = (
            sorted({*map(words, phrases)} - {()}) for phrases in (negations, corrections, withdrawals)
        )
        self._wholes: dict[Words, Parse | None] = {}
        self._meanings: dict[Words, Meaning] = {}

    def expected(self, utterance: Utterance) -> Expected:
        stretches = len(join_pauses(utterance.segments or ()))
        intents, values = stated_meaning(utterance)
        if utterance.text is None:
            most = max(1, stretches, len(intents or ()))
            return Expected(()) if utterance.segments == () else Expected(None, utterance.slots, most, intents, values)
        said = words(utterance.text)
        # What looks like an event tag may be part of a command.
        parse = self._whole(words(utterance.written or "")) or self._whole(said) or self._corrected(said)
        if not parse and (self._spot or not (self._single or utterance.slots or intents or values)):
            # A drive has commands among other talk, as running speech has keywords.
            parse = self._inside(said) if self._spot or stretches > 1 else Parse()
        said = parse.kept if parse else said
        if not said:
            return Expected(())
        meanings = [self._meaning(path) for path in parse.paths] if parse else []
        actions = tuple(Action(each.intent, comparable(each.values), _mattering(each)) for each in meanings)
        spellings = (" ".join(meaning.text for meaning in meanings), utterance.text)
        typed = next((text for text in spellings if words(text) == said), "")
        return Expected(said, utterance.slots, len(said), intents, values, actions, typed)

    def covers(self, said: Words) -> bool:
        """Whether the words are commands from first to last."""
        return not said or self._parser is None or self._parser.whole(said, exact=True) is not None

    def action(self, command: Command) -> Action:
        parse = self._whole(words(command.text.replace(ANY_WORDS, " anything "))) or self._whole(words(command.text))
        mattering = (word for path in parse.paths for word in _mattering(self._meaning(path))) if parse else None
        return Action(command.intent, comparable(command.values), tuple(mattering or words(command.text)))

    def _whole(self, said: Words) -> Parse | None:
        if self._parser and said not in self._wholes:
            parse = self._parser.whole(said)
            lacking = parse and any(self._meaning(parse.paths[n]).matters[place] for n, place in parse.supplied)
            self._wholes[said] = None if lacking else parse
        return self._wholes.get(said)

    def _corrected(self, said: Words) -> Parse | None:
        """What follows a phrase such as "I mean" replaces the fewest words before it that will give a command."""
        for place in range(1, len(said)):
            slip = said[:place]
            for phrase in self._corrections:
                if said[place : place + len(phrase)] == phrase and (repair := said[place + len(phrase) :]):
                    fewest_kept = 0 if self._whole(slip) else 1  # talk before a command is no slip
                    mended = [slip[:kept] + repair for kept in range(place - 1, fewest_kept - 1, -1)[:_LONGEST_SLIP]]
                    if commands := list(filter(self._whole, mended)):
                        return self._whole(next(filter(self.covers, commands), commands[0]))
        return None

    def _inside(self, said: Words) -> Parse:
        """The commands among the words, from the left, and the longest where several start together."""
        found, start = Parse(), 0
        while self._parser and start < len(said):
            end, parse = self._parser.longest(said, start) or (start + 1, Parse())
            is_negated = any(said[:start][-len(phrase) :] == phrase for phrase in self._negations)
            taken_back = (phrase for phrase in self._withdrawals if said[end : end + len(phrase)] == phrase)
            is_withdrawn = any(taken_back) and not self._parser.longest(said, end)
            if not is_negated and not is_withdrawn:
                found = Parse(found.paths + parse.paths, found.kept + parse.kept)
            start = end
        return found

    def _meaning(self, path: Words) -> Meaning:
        if self._vocabulary and path not in self._meanings:
            self._meanings[path] = self._vocabulary.interpret(path)
        return self._meanings[path]


def _mattering(meaning: Meaning) -> Words:
    described = zip(meaning.words, meaning.matters, meaning.word_slots, strict=True)
    return words(" ".join(word for word, matters, slots in described if matters and not slots))
