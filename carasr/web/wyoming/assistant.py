"""What all the clients share: the recognizers, and the way from a text to its intents."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property, lru_cache
from importlib.metadata import version
from threading import Lock
from typing import Any

from wyoming.event import Eventable
from wyoming.info import AsrModel, AsrProgram, Attribution, Info, IntentModel, IntentProgram, WakeModel, WakeProgram
from wyoming.intent import Entity, Intent, IntentsStart, IntentsStop, NotRecognized

from carasr.decision.commands import Command
from carasr.errors import CarasrError
from carasr.evaluation.parser import Parser
from carasr.evaluation.text import words
from carasr.language.meaning import ANY_WORDS, Meaning
from carasr.language.vocabulary import MAX_COMMAND_LENGTH
from carasr.language.word_graph import WordClass
from carasr.recognition.recognizer import Recognizer
from carasr.settings import Settings

_KEPT_TRANSCRIPTS = 64
_NUMERAL = re.compile(r"-?\d{1,9}(?:\.\d{1,3})?")


class Assistant:
    """`settings` have been loaded."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._vocabulary, model = settings, settings.vocabulary(), settings.loaded_model()
        self.recognizer, self._locale = Recognizer(settings=settings), model.lexicon.locale
        self.language = self._locale.code
        self.info = _info(model.name, [self.language] if self.language else [], settings.wake_phrases)
        self._wakers = lru_cache(8)(lambda phrases: Recognizer(settings=settings, wake=phrases))
        #: A client asks for the intents of a transcript on another connection, and by its text alone.
        self._heard: dict[str, Sequence[Command]] = {}
        self._lock = Lock()

    def waker(self, names: Sequence[object] | None) -> Recognizer:
        """For these of the wake phrases, or for all."""
        served = self._settings.wake_phrases
        wanted = tuple(phrase for phrase in served if not names or phrase in names)
        if not wanted:
            known = f"it has {', '.join(map(repr, served))}" if served else "it was started with none"
            raise CarasrError(f"the server has no such wake phrase: {known}", "detect")
        return self.recognizer if wanted == served else self._wakers(wanted)

    def transcript(self, commands: Sequence[Command]) -> str:
        """Empty if there is a wildcard, whose mark a client would take for the words."""
        if any(ANY_WORDS in command.text and None in command.values.values() for command in commands):
            return ""
        conjunction = next(iter(self._locale.phrasebook.conjunctions), "")
        text = f"{self._locale.space}{conjunction}{self._locale.space}".join(command.text for command in commands)
        with self._lock:
            self._heard.pop(text, None)
            self._heard = dict([*self._heard.items(), (text, commands)][-_KEPT_TRANSCRIPTS:])
        return text

    def intents(self, text: str, context: dict[str, Any] | None) -> list[Eventable]:
        meanings: Sequence[Command | Meaning] = self._heard.get(text.strip()) or self._typed(text)
        intents: list[Eventable] = [
            Intent(meaning.intent or meaning.text, [Entity(*pair) for pair in meaning.values.items()], context=context)
            for meaning in meanings
        ]
        if len(intents) > 1:
            return [IntentsStart(context), *intents, IntentsStop(context)]
        return intents or [NotRecognized(context=context)]

    def _typed(self, text: str) -> list[Meaning]:
        """One command, with any polite words, and with its numbers in words or in figures."""
        for wording in (text, _NUMERAL.sub(self._in_words, text)) if len(text) <= MAX_COMMAND_LENGTH else ():
            parse = self._parser.whole(words(wording))
            if parse and len(parse.paths) == 1 and WordClass.GARBAGE not in parse.paths[0]:
                return [self._vocabulary.interpret(parse.paths[0])]
        return []

    def _in_words(self, numeral: re.Match[str]) -> str:
        return f" {next(iter(self._locale.numbers.amount(Decimal(numeral[0]))), numeral[0])} "

    @cached_property
    def _parser(self) -> Parser:
        polite = self._settings.phrases("polite")
        return Parser(self._vocabulary.graph, self._locale.phrasebook.polite if polite is None else polite)


def _info(model: str, languages: list[str], wake_phrases: Sequence[str]) -> Info:
    def about(name: str, description: str) -> tuple[str, Attribution, bool, str, str]:
        return name, Attribution("carasr", ""), True, description, version("carasr")

    program, vocabulary = about("carasr", "Voice commands in noise"), about(model, "The server's commands")
    wake_models = [WakeModel(*about(phrase, phrase), languages, phrase) for phrase in wake_phrases]
    # The models learned from noise as it is, and a client's clean-up would take weak consonants with it.
    untouched: dict[str, Any] = {"prefers_auto_gain_enabled": False, "prefers_noise_reduction_enabled": False}
    return Info(
        asr=[AsrProgram(*program, [AsrModel(*vocabulary, languages)], **untouched)],
        intent=[IntentProgram(*program, [IntentModel(*vocabulary, languages)])],
        wake=[WakeProgram(*program, wake_models)] if wake_models else [],
    )
