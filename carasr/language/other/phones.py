"""Phones as dictionaries write them, in the IPA or in any other alphabet."""

import re
import unicodedata

_PROSODY = re.compile("[ˈˌ.‿]")
_TIES = "\u035c\u0361"


def without_prosody(phone: str) -> str:
    """Stress and the ends of syllables would only divide a phone's training."""
    return unicodedata.normalize("NFC", _PROSODY.sub("", phone))


def segments(transcription: str) -> list[str]:
    """The phones of IPA that is written without spaces: each letter with its marks, and two that are tied as one."""
    phones: list[str] = []
    for character in without_prosody(transcription).replace(" ", ""):
        if phones and (_is_mark(character) or phones[-1][-1] in _TIES):
            phones[-1] += character
        else:
            phones.append(character)
    return phones


def bare(phone: str) -> str:
    """Without length, tone, diacritics, or the digit of a stress."""
    letters = "".join(character for character in unicodedata.normalize("NFD", phone) if not _is_mark(character))
    return letters.rstrip("0123456789:") or phone


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Lm", "Sk")
