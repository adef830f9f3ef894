"""What a line of a plain list answers to. It may be a small template, or name a title that has trimmings."""

import re
from collections.abc import Iterator
from decimal import Decimal

from carasr.language.titles import Likeness, is_trimming, title_forms, without_trimmings

MAX_EXPANSIONS = 5000

_NUMBER = r"-?\d{1,9}(?:\.\d{1,6})?"
_RANGE = rf"({_NUMBER}) ?\.\. ?({_NUMBER})(?:, ?({_NUMBER}))?"
_ASCII_SYNTAX = str.maketrans("（）［］【】｜｛｝＜＞", "()[][]|{}<>")
_PIECES = re.compile(rf"(?<![\w.]){_RANGE}(?![\d.])|[()\[\]|]|[^()\[\]|\d-]+|\d+|-", re.ASCII)
_CERTAIN = re.compile(rf"\||{_RANGE}|[a-z]\([a-z]{{1,3}}\)")
_SQUARE = re.compile(r"\[([^\[\]]+)\]")
_REFUSED = re.compile(
    r"\{[^{}]+\}|<[^\W\d][^<>\s]*>|\(\d{1,3} ?[-–~] ?\d{1,3}\)|[(\[][a-z ]+(?:/[a-z ]+)+[)\]]|[)\]][*+](?!\S)"
    r"|\d ?(?:\.{3,}|…) ?\d+[)\]]|\b[a-z]\.\.[a-z]\b"
)
_REQUEST = re.compile(r"(play |播放 ?)(.+)", re.IGNORECASE)
_CLOSING = {"(": ")", "[": "]"}


def expansions(line: str) -> list[str] | None:
    """The commands of a template, the fullest first; None for other lines. A `ValueError` if it needs a grammar."""
    text = line if line.isascii() else line.translate(_ASCII_SYNTAX)
    if found := _REFUSED.search(text):
        raise ValueError(
            f"{found[0][:30]!r} would be spoken as it stands: a list takes (this | that), [optional] and (0..10), "
            "and slots need a grammar"
        )
    optional = [part for part in _SQUARE.findall(text) if not is_trimming(part)]
    if not _CERTAIN.search(text) and all(part[0].isupper() and _REQUEST.match(text) for part in optional):
        return None
    return [*dict.fromkeys(" ".join(each.split()) for each in _group(_PIECES.finditer(text), ""))]


def shorter_forms(line: str) -> dict[str, Likeness]:
    """Only what is played may lose more than its trimmings: "unlock the doors (rear)" is not "unlock the doors"."""
    if request := _REQUEST.fullmatch(line):
        forms = {request[1] + form: likeness for form, likeness in title_forms(request[2]).items()}
    else:
        forms = {without_trimmings(line): Likeness.SAME_SONG}
    return {form: likeness for form, likeness in forms.items() if form != line}


def _group(pieces: Iterator[re.Match[str]], closing: str) -> list[str]:
    options, texts = list[str](), [""]
    for piece in pieces:
        if piece[0] == closing:
            return options + texts
        if piece[0] == "|" and closing:
            options, texts = options + texts, [""]
            continue
        if piece[0] in ("|", ")", "]"):
            raise ValueError(f"its {piece[0]!r} stands outside brackets: write (this | that) or [optional]")
        if piece[0] in _CLOSING:
            parts = _group(pieces, _CLOSING[piece[0]])
            is_ending = len(parts) == 1 and piece.string[piece.start() - 1 : piece.start()].isalpha()  # light(s)
            parts += [""] * (piece[0] == "[" or is_ending)
        else:
            parts = _figures(*piece.groups()) if piece[1] else [piece[0]]
        if len(options) + len(texts) * len(parts) > MAX_EXPANSIONS:
            raise ValueError(f"it stands for more than {MAX_EXPANSIONS:,} commands: write a grammar")
        texts = [text + part for text in texts for part in parts]
    if closing:
        raise ValueError(f"its {closing!r} is missing")
    return texts


def _figures(*figures: str | None) -> list[str]:
    first, last, *given = (Decimal(figure) for figure in figures if figure)
    step = given[0] if given else Decimal(1).scaleb(min(int(each.as_tuple().exponent) for each in (first, last)))
    if last < first or step <= 0:
        raise ValueError("a range runs upward, with a step above 0, as in (16..30) or (0..100,5)")
    count = min(int((last - first) / step) + 1, MAX_EXPANSIONS + 1)
    return [f"{(first + place * step).normalize():f}" for place in range(count)]
