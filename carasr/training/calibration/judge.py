"""Recognising takes again, in one car after another, without the front end."""

from collections.abc import Sequence

import numpy as np

from carasr.decision.commands import Command
from carasr.language.lexicon import headword
from carasr.language.vocabulary import Vocabulary
from carasr.recognition.acoustics import Acoustics
from carasr.recognition.car import Car
from carasr.recognition.decoder import Decoder
from carasr.recognition.excerpt import Excerpt
from carasr.recognition.model import Model
from carasr.recognition.settings import Settings
from carasr.training.calibration.takes import Take
from carasr.units import Floats


class Judge:
    """Compiles the vocabulary once."""

    def __init__(self, model: Model, vocabulary: Vocabulary) -> None:
        self._model, self._decoder = model, Decoder(Acoustics(model, None, None), vocabulary, Settings())

    def guesses(self, takes: Sequence[Take], car: Car | None) -> list[Command | None]:
        """The likeliest command for each take, however unsure, or None if there is not exactly one."""
        decoder = self._decoder.under(Acoustics(self._model, None, car))
        decodings = (decoder.decode(Excerpt(take.frames, take.noise)) for take in takes)
        return [decoding.guesses[0].command if len(decoding.guesses) == 1 else None for decoding in decodings]

    def scores(self, takes: Sequence[Take], car: Car | None) -> Floats:
        """The confidence in each take's own text, or less than 0 by the confidence in a wrong one."""
        scores = np.zeros(len(takes))
        for index, (take, guess) in enumerate(zip(takes, self.guesses(takes, car), strict=True)):
            if guess:
                is_right = self._wording(guess.text) == self._wording(take.text or "")
                scores[index] = guess.confidence if is_right else -guess.confidence
        return scores

    def _wording(self, text: str) -> str:
        return "".join(map(headword, self._model.lexicon.tokens(text)))
