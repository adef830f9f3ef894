"""Recognising takes again, in one car after another, without the front end."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from carasr.decision.commands import Command
from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon, headword
from carasr.language.meaning import ANY_WORDS
from carasr.language.vocabulary import MAX_COMMAND_LENGTH, Vocabulary, command_list
from carasr.model.acoustics import Acoustics
from carasr.model.car import Car
from carasr.model.model import Model
from carasr.second_pass.decoder import Decoder
from carasr.settings import DEFAULT_THRESHOLD, Settings
from carasr.training.calibration.takes import Take, log_odds
from carasr.units import Floats

# The least score of a guess, so that its sign always tells whether it is right.
_FAINTEST = 1e-6


def could_be_commands(takes: Sequence[Take]) -> list[Take]:
    return [take for take in takes if take.text and len(take.text) <= MAX_COMMAND_LENGTH]


class Judge:
    """Compiles the vocabulary once."""

    def __init__(self, model: Model, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._model, self._decoder = model, Decoder(Acoustics(model, None, None), vocabulary, Settings())

    @classmethod
    def of(cls, takes: Sequence[Take], model: Model, vocabulary: Vocabulary | None) -> "Judge":
        """Among the vocabulary if it has all of these takes' transcripts, and else among those."""
        texts, lexicon = [take.text or "" for take in takes], model.lexicon
        if vocabulary is None or not all(_is_command(text, vocabulary, lexicon) for text in texts):
            vocabulary = command_list([" ".join(lexicon.tokens(text)).lstrip("#") for text in texts], lexicon)
        return cls(model, vocabulary)

    def guesses(self, takes: Sequence[Take], car: Car | None) -> list[Command | None]:
        """The likeliest command for each take, however unsure, or None if there is not exactly one."""
        decoder = self._decoder.under(Acoustics(self._model, None, car))
        decodings = (decoder.decode(take.excerpt, insist=True) for take in takes)
        return [decoding.guesses[0].command if len(decoding.guesses) == 1 else None for decoding in decodings]

    def scores(self, takes: Sequence[Take], car: Car | None) -> Floats:
        """The confidence in each take's own text, or less than 0 by the confidence in a wrong one.

        With no transcript, any guess counts as right. What pass 1 missed is heard only with `single`, so is never sure.
        """
        scores = np.zeros(len(takes))
        for index, (take, guess) in enumerate(zip(takes, self.guesses(takes, car), strict=True)):
            if guess:
                is_right = take.text is None or self.wording(guess.text) == self.wording(take.text)
                scores[index] = (1 if is_right else -1) * max(guess.confidence * take.was_found, _FAINTEST)
        return scores

    def better_commands(self, takes: Sequence[Take], car: Car | None, margin: float) -> dict[Take, str]:
        """The takes that are surely heard as a command whose log-odds against their own text are over the `margin`."""
        acoustics, found = Acoustics(self._model, None, car), {}
        for take, guess in zip(takes, self.guesses(takes, car), strict=True):
            if not (guess and guess.text and take.text) or guess.confidence < DEFAULT_THRESHOLD:
                continue
            if ANY_WORDS not in guess.text and self.wording(guess.text) != self.wording(take.text):
                with suppress(CarasrError):
                    if log_odds(take, guess.text, take.text, acoustics) > margin:
                        found[take] = guess.text
        return found

    def wording(self, text: str) -> str:
        return "".join(map(headword, self._model.lexicon.tokens(text)))


def _is_command(text: str, vocabulary: Vocabulary, lexicon: Lexicon) -> bool:
    try:
        vocabulary.interpret(lexicon.tokens(text))
    except ValueError:
        return False
    return True
