"""English pronunciations: CMUdict, then letter-to-sound rules."""

from dataclasses import dataclass
from typing import Any

from carasr.arrays import nest, section
from carasr.language.dictionary import Dictionary
from carasr.language.letter_to_sound import LetterToSound
from carasr.language.lexicon import Lexicon, Pronunciation
from carasr.units import Arrays

#: CMUdict's phones without stress, and AX for its unstressed AH.
PHONES = (
    *("AA", "AE", "AH", "AO", "AW", "AX", "AY", "EH", "ER", "EY", "IH", "IY", "OW", "OY", "UH", "UW"),
    *("B", "CH", "D", "DH", "F", "G", "HH", "JH", "K", "L", "M", "N", "NG", "P", "R", "S", "SH", "T", "TH"),
    *("V", "W", "Y", "Z", "ZH"),
)


def phone_number(symbol: str) -> int:
    """For a symbol as CMUdict writes it, with or without a stress digit."""
    return PHONES.index("AX" if symbol == "AH0" else symbol.rstrip("012")) + 1


@dataclass(frozen=True, eq=False)
class EnglishLexicon(Lexicon):
    dictionary: Dictionary
    rules: LetterToSound

    phones = PHONES

    def pronounce(self, token: str) -> tuple[Pronunciation, ...]:
        word = token.lower()
        return tuple((phones,) for phones in self.dictionary.look_up(word) or self.rules.guess(word))

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        return {"kind": "english"}, nest("dictionary", self.dictionary.arrays()) | nest("rules", self.rules.arrays())

    @classmethod
    def load(cls, arrays: Arrays) -> "EnglishLexicon":
        return cls(Dictionary.load(section(arrays, "dictionary")), LetterToSound.load(section(arrays, "rules")))
