"""hassil's files, with errors that name the file and the cause."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from hassil import Intents
from hassil.errors import HassilError
from hassil.parser import ParseError
from hassil.util import merge_dict

from carasr.errors import CarasrError
from carasr.formats.text import read_text
from carasr.language.grammar.jsgf import MAX_CHARACTERS

#: hassil checks little, so a fault in a file may be any of these.
FAULTS = (HassilError, ParseError, AssertionError, AttributeError, KeyError, TypeError, ValueError, RecursionError)
_SECTIONS = ("intents", "lists", "expansion_rules")


def read_intents(path: Path, suffixes: Sequence[str]) -> Intents:
    found = sorted(path.rglob("*")) if path.is_dir() else []
    files = [file for file in found if file.suffix.lower() in suffixes and not file.name.startswith(".")]
    if path.is_dir() and not files:
        raise CarasrError("is a folder with no YAML files of sentence templates", path)
    return _intents([(str(file), read_text(file)) for file in files or [path]], str(path))


def parse_intents(text: str) -> Intents:
    return _intents([(None, text)], None)


def _intents(texts: Sequence[tuple[str | None, str]], source: str | None) -> Intents:
    whole: dict[str, Any] = {}
    for file, text in texts:
        document = _document(text, file)
        if whole.get("language", language := document.get("language")) != language and language:
            raise CarasrError(
                f"is in {language} and others are in {whole['language']}: give one language's folder", file
            )
        try:
            merge_dict(whole, document)
        except FAULTS as error:
            raise CarasrError(f"does not go with the files before it: {str(error)[:100]}", file) from None
    if not whole.get("intents"):
        raise CarasrError("has no `intents`, so it holds no sentence templates", source)
    return Intents.from_dict({"language": ""} | whole)


def _document(text: str, file: str | None) -> dict[str, Any]:
    if len(text) > MAX_CHARACTERS:
        raise CarasrError(f"the templates are longer than {MAX_CHARACTERS:,} characters", file)
    try:
        document = yaml.safe_load(text) or {}
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "it is damaged")
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise CarasrError(f"{place}this is not YAML: {problem}; a template belongs in quotation marks", file) from None
    if not isinstance(document, dict):
        raise CarasrError("has no `intents`, so it holds no sentence templates", file)
    document = {key: part for key, part in document.items() if part is not None}
    for section in _SECTIONS:
        if not isinstance(parts := document.get(section, {}), dict):
            raise CarasrError(f"`{section}` must give each one's name, and then a colon", file)
        for name, part in parts.items():
            _check(section, name, part, file)
    return document


def _check(section: str, name: str, part: object, file: str | None) -> None:
    """Each part is parsed alone first, so that a fault has a name."""
    try:
        parsed = Intents.from_dict({"language": "", "intents": {}, section: {name: part}})
        if any(isinstance(block.sentence_texts, str) for intent in parsed.intents.values() for block in intent.data):
            raise CarasrError(f"{section}: {name}: `sentences` is a list, so each begins with a dash", file)
    except KeyError as error:
        raise CarasrError(f"{section}: {name}: it lacks {error}", file) from None
    except FAULTS as error:
        hint = "check its brackets, and put words such as on, off and numbers in quotation marks"
        raise CarasrError(f"{section}: {name}: hassil cannot read it ({str(error)[:100]}): {hint}", file) from None
