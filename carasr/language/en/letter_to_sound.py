"""Guesses the phones of an English word that the dictionary lacks."""

from dataclasses import dataclass

import numpy as np

from carasr.features.network import Affine
from carasr.units import Arrays, Floats, Ints

LETTERS = " 'abcdefghijklmnopqrstuvwxyz"
REACH = 5
# A second guess is offered when it is at least this likely, against the first.
_SECOND_GUESS = np.log(0.25)
_CODE_OF_BYTE = bytes.maketrans(LETTERS.encode(), bytes(range(len(LETTERS))))
_PLACES = np.arange(2 * REACH + 1)
_ALPHABETS = len(LETTERS) * _PLACES


def letter_windows(word: str) -> Ints:
    """(letters, 2 REACH + 1): each letter and its neighbours, numbered so that every place has its own alphabet."""
    padded = (" " * REACH + word + " " * REACH).encode().translate(_CODE_OF_BYTE)
    return np.frombuffer(padded, np.uint8)[np.arange(len(word))[:, None] + _PLACES] + _ALPHABETS


@dataclass(frozen=True, eq=False)
class LetterToSound:
    """A small network that gives each letter a sound: no phone, one or two."""

    embeddings: Floats
    hidden: Affine
    output: Affine
    #: (sounds, 2) phone numbers, with 0 for none.
    sounds: Ints

    def guess(self, word: str) -> list[tuple[int, ...]]:
        """The likeliest phones for a word in `LETTERS`, and a rival if one letter is in doubt."""
        embedded = np.maximum(self.embeddings[letter_windows(word)].sum(axis=1), 0)
        scores = self.output(np.maximum(self.hidden(embedded), 0))
        letters, best = np.arange(len(word)), scores.argmax(axis=1)
        scores -= scores[letters, best, None]
        scores[letters, best] = -np.inf
        letter, sound = divmod(int(scores.argmax()), scores.shape[1])
        guesses = [self._phones(best)]
        if scores[letter, sound] > _SECOND_GUESS or not guesses[0]:
            best[letter] = sound
            guesses.append(self._phones(best))
        return [phones for phones in dict.fromkeys(guesses) if phones]

    def _phones(self, sounds: Ints) -> tuple[int, ...]:
        return tuple(filter(None, self.sounds[sounds].ravel().tolist()))

    def arrays(self) -> Arrays:
        own = {"embeddings": self.embeddings.astype(np.float16), "sounds": self.sounds}
        return own | self.hidden.arrays("hidden") | self.output.arrays("output")

    @classmethod
    def load(cls, arrays: Arrays) -> "LetterToSound":
        layers = Affine.load(arrays, "hidden"), Affine.load(arrays, "output")
        return cls(arrays["embeddings"].astype(np.float32), *layers, arrays["sounds"])
