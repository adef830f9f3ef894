"""What the synthetic voices say in training: what drivers say, and what nobody has recorded alone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.text import read_text
from carasr.language.lexicon import Lexicon
from carasr.training.cabin.noise import Rng, pick
from data_prep.development.script import WORDINGS

# In words. A grammar can repeat digits for longer than Kokoro can speak.
_LONGEST_COMMAND, _LONGEST_TEXT = 6, 16
# Users choose their own wake phrase, so the network should favour none.
_WAKE_WORDS = frozenset(["alexa", "computer", "cortana", "echo", "google", "jarvis", "olly", "siri"])
_SHARES = {"everyday word": 0.15, "command word": 0.22, "minimal pair": 0.13, "name": 0.13}
_SHARES |= {"number": 0.14, "command": 0.14, "hesitation": 0.04, "correction": 0.05}


def assistant_commands(path: Path) -> list[list[str]]:
    """The short ones among SLURP's, which stand one on each line."""
    commands = (line.split() for line in dict.fromkeys(read_text(path).splitlines()))
    return [
        words
        for words in commands
        if len(words) <= _LONGEST_COMMAND and "".join(words).isalpha() and _WAKE_WORDS.isdisjoint(words)
    ]


def minimal_pairs(words: Sequence[str], lexicon: Lexicon) -> list[list[str]]:
    """Sets of words that differ in one phone, at the same place."""
    sets: dict[tuple, dict[int, str]] = defaultdict(dict)
    for word in dict.fromkeys(words):
        with suppress(CarasrError):
            phones = sum(lexicon.pronounce(word)[0], ())
            for place, phone in enumerate(phones):
                sets[phones[:place], phones[place + 1 :]].setdefault(phone, word)
    return [list(own.values()) for own in sets.values() if len(own) > 1]


@dataclass(frozen=True)
class Script:
    lexicon: Lexicon
    #: The words of the transcripts, each as often as it is said.
    everyday: Sequence[str]
    commands: Sequence[Sequence[str]]
    names: Sequence[str]
    #: What a speaker says while thinking, and between a slip and its correction.
    fillers: Sequence[str]
    repairs: Sequence[str]

    def texts(self, count: int, seed: int = 0) -> list[str]:
        """A smaller count gives the first of the same. None has a name or a command of the development set."""
        kept, rng = WORDINGS[str(self.lexicon.language)], np.random.default_rng(seed)
        names = {name.lower() for name in (*kept.contacts, *kept.strangers)}
        commands = {_letters(frame.format(value)) for frame, values in kept.frames.items() for value in values}
        allowed = (
            text
            for text in self._endless(rng)
            if re.fullmatch(r"[\w' ,，]+", text) and text.lower() not in names and _letters(text) not in commands
        )
        return [next(allowed) for _ in range(count)]

    def _endless(self, rng: Rng) -> Iterator[str]:
        everyday = _flattened(self.everyday, 0.6, rng)
        in_commands = _flattened([word for command in self.commands for word in command], 0.55, rng)
        pairs = minimal_pairs([*in_commands, *everyday], self.lexicon)
        while True:
            words = pick(self.commands, rng)[:_LONGEST_TEXT]
            cut = int(rng.integers(len(words)))
            match rng.choice(list(_SHARES), p=list(_SHARES.values())):
                case "everyday word":
                    yield pick(everyday, rng)
                case "command word":
                    yield pick(in_commands, rng)
                case "minimal pair" if pairs:
                    yield ", ".join(rng.choice(pick(pairs, rng), 2, replace=False))
                case "name":
                    yield pick(self.names, rng)
                case "number":
                    digits = rng.integers(10, size=rng.integers(1, 8))
                    yield " ".join(
                        map(str, digits if rng.random() < 0.6 else rng.integers(10, 100, len(digits) // 3 + 1))
                    )
                case "command":
                    yield " ".join(words)
                case "hesitation":
                    yield " ".join([*words[:cut], f"{pick(self.fillers, rng)},", *words[cut:]])
                case "correction":
                    slip = " ".join([*words[:cut], pick(in_commands, rng)])
                    yield f"{slip}, {pick(self.repairs, rng)}, {' '.join(words[cut:])}"


def _letters(text: str) -> str:
    return text.lower().replace(" ", "")


def _flattened(words: Sequence[str], power: float, rng: Rng) -> list[str]:
    """Words drawn by their counts to this power, which favours the rare ones over their natural share."""
    distinct, counts = np.unique(words, return_counts=True)
    weights = counts**power * (counts > 1)
    return rng.choice(distinct, 10_000, p=weights / weights.sum()).tolist()
