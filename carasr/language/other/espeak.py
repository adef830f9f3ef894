"""Pronunciations from the program espeak-ng."""

import re
import shutil
import subprocess
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.language.other.phones import without_prosody

Phones: TypeAlias = tuple[str, ...]

_PROGRAM = "espeak-ng"
_VOICE = re.compile(r"[a-z]{2,3}(-[a-z0-9]+)*")
# It marks a foreign word as (en)...(de), and some pauses with a hyphen.
_NO_PHONE = re.compile(r"\([^)]*\)|-")

# For each script, words to follow another: one begins with a vowel, and one with a consonant.
_FOLLOWERS = {"LATIN": ("ama", "ma"), "CYRILLIC": ("ама", "ма"), "GREEK": ("αμα", "μα")}
# How far from a letter two others are taken, and how many phones it takes to name a script: "Thai l...".
_OTHER_LETTERS, _SCRIPT_NAME = (7, -7, 13, -13, 3, -3), 4


def is_installed() -> bool:
    return shutil.which(_PROGRAM) is not None


def pronounce(words: Sequence[str], voice: str) -> dict[str, list[Phones]]:
    """Each way that a word is said in a sentence. One with letters that the voice cannot read has none.

    A word alone is not enough: French "vingt" ends in a t only before a vowel, and Russian в is then a letter's name.
    """
    unknown = _unknown_letters({letter for word in words for letter in word}, voice)
    readable = [word for word in words if unknown.isdisjoint(word)]
    lines = list(dict.fromkeys(line for word in readable for line in chain([word], *_settings(word))))
    said = dict(zip(lines, transcribe(lines, voice), strict=True))
    ways: dict[str, list[Phones]] = {word: [] for word in words}
    for word in readable:
        heard = ((said[line], said[follower]) for line, follower in _settings(word))
        joined = [phones[: -len(end)] for phones, end in heard if end and phones[-len(end) :] == end]
        ways[word] = [phones for phones in dict.fromkeys(_in_order(word, said[word], joined)) if phones]
    return ways


def _settings(word: str) -> list[tuple[str, str]]:
    """Lines in which something follows the word, each with what that is."""
    followers = _FOLLOWERS.get(_script(word[-1]), ())
    # A lone consonant is a preposition, which leans on the next word. Some voices name the letter even there.
    gaps = ("", " ") if len(word) == 1 and _script(word) == "CYRILLIC" else (" ",)
    return [(word + gap + follower, follower) for gap in gaps for follower in followers]


def _in_order(word: str, alone: Phones, joined: list[Phones]) -> Iterable[Phones]:
    """A small letter is a word, and a capital may be the letter."""
    return (joined or [alone]) if len(word) == 1 and word.islower() else [alone, *joined]


def _unknown_letters(letters: set[str], voice: str) -> set[str]:
    """It reads each of those as "Chinese letter" or "Cyrillic em", so they begin just as others of their script do."""
    kin = {
        letter: [other for step in _OTHER_LETTERS if _script(other := chr(ord(letter) + step)) == _script(letter)][:2]
        for letter in letters
        if letter.isalpha() and _script(letter) != "LATIN"
    }
    lines = list({*kin, *chain(*kin.values())})
    beginnings = {line: phones[:_SCRIPT_NAME] for line, phones in zip(lines, transcribe(lines, voice), strict=True)}
    return {
        letter
        for letter, others in kin.items()
        if len(beginnings[letter]) == _SCRIPT_NAME and {beginnings[other] for other in others} == {beginnings[letter]}
    }


def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def transcribe(words: Sequence[str], voice: str) -> list[Phones]:
    """The phones of each word or phrase in the IPA, from one run of the program."""
    if not words:
        return []
    if not is_installed():
        raise CarasrError(f"{_PROGRAM} is not installed")
    if not _VOICE.fullmatch(voice):
        raise CarasrError(f"{_PROGRAM} has no language {voice!r}")
    command = [_PROGRAM, "-q", "-b", "1", "--ipa", "--sep=_", "-v", voice]
    text = "".join(f"{word}\n" for word in words)
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if done.returncode:
        raise CarasrError(f"{_PROGRAM} cannot read the language {voice!r}: {done.stderr.strip()[:100]}")
    lines = done.stdout.splitlines()
    if len(words) == 1:
        lines = [" ".join(lines)]
    elif len(lines) != len(words):
        # It breaks a long word into several lines.
        half = len(words) // 2
        return transcribe(words[:half], voice) + transcribe(words[half:], voice)
    return [tuple(without_prosody(_NO_PHONE.sub("", line)).replace("_", " ").split()) for line in lines]
