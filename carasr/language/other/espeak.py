"""Pronunciations from the program espeak-ng."""

import re
import shutil
import subprocess
from collections.abc import Sequence

from carasr.errors import CarasrError
from carasr.language.other.phones import without_prosody

_PROGRAM = "espeak-ng"
_VOICE = re.compile(r"[a-z]{2,3}(-[a-z0-9]+)*")
# It marks a foreign word as (en)...(de), and some pauses with a hyphen.
_NO_PHONE = re.compile(r"\([^)]*\)|-")


def is_installed() -> bool:
    return shutil.which(_PROGRAM) is not None


def transcribe(words: Sequence[str], voice: str) -> list[tuple[str, ...]]:
    """The phones of each word in the IPA, from one run of the program."""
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
