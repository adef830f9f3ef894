"""NIST's RTTM, which says who speaks when, and its UEM, which says what was labelled.

Spaces part the fields, but tools write a recording's name with its own spaces. So the times show where it ends.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from carasr.errors import CarasrError
from carasr.formats.labels.label import Annotation, Label, join_touching
from carasr.formats.labels.lines import one_field
from carasr.formats.labels.speech import UNNAMED
from carasr.formats.paths import AnyPath
from carasr.formats.text import Lines, at_line
from carasr.formats.times import NUMBER, parse_segment
from carasr.units import Segment

_TIMED_KINDS = ("SPEAKER", "LEXEME", "NOSCORE")
_KINDS = {*_TIMED_KINDS, "SPKR-INFO", "SEGMENT", "NO_RT_METADATA", "NON-LEX", "NON-SPEECH"}
_KINDS |= {"FILLER", "EDIT", "IP", "SU", "CB", "A/P"}
_NOTHING = "<NA>"


def is_rttm(text: str) -> bool:
    return bool(re.match(r"\s*(;;.*\s+)*(SPEAKER|SPKR-INFO)\s", text))


def parse_rttm(lines: Lines, source: AnyPath) -> dict[str, Annotation]:
    """The turns of each recording, named by their speakers; or else its words. It may have neither."""
    recordings: dict[str, dict[str, list[Label]]] = defaultdict(lambda: defaultdict(list))
    for number, line in lines:
        kind, *fields = line.partition(";;")[0].split() or [""]
        if (kind := kind.upper()) not in _KINDS and "SPEAKER" in line and _NOTHING in fields:
            raise at_line(number, "expected SPEAKER at the start of the line", source)
        if kind not in _KINDS or (kind not in _TIMED_KINDS and not fields):
            continue
        try:
            if kind in _TIMED_KINDS and len(fields) < 4:
                raise ValueError("expected a recording, a channel, a start and a duration")
            at = _place_of_times(fields, kind)
            labels, times = recordings[" ".join(fields[: at - 1]).strip('"')][kind], fields[at : at + 2]
            if kind == "SPEAKER" or (kind in _TIMED_KINDS and _NOTHING not in times):
                # A star marks a time that was only estimated.
                start, length = (parse_segment("0", time.removesuffix("*")).end for time in times)
                name = "".join(fields[at + 4 : at + 5] if kind == "SPEAKER" else fields[at + 2 : at + 3])
                labels.append(Label(start, round(start + length, 9), name.replace(_NOTHING, "") or UNNAMED))
        except ValueError as error:
            raise at_line(number, error, source) from error
    if not recordings and not all(re.match(r";;|[A-Z/_-]+\s", line) for _, line in lines):
        raise CarasrError("is not an RTTM file: it has no SPEAKER line", source)
    return {
        name: Annotation(
            kinds["SPEAKER"] or kinds["LEXEME"],
            "speakers" if kinds["SPEAKER"] else "words",
            unscored=tuple(Segment(start, end) for start, end, _ in kinds["NOSCORE"]),
        )
        for name, kinds in recordings.items()
    }


def _place_of_times(fields: list[str], kind: str) -> int:
    """The times are the last two of a run of numbers: the one before the first <NA>, if it ends there."""
    is_time = [bool(NUMBER.fullmatch(field.removesuffix("*"))) for field in fields]
    end = fields.index(_NOTHING) if _NOTHING in fields else len(fields)
    if kind == "SPKR-INFO":
        return max(2, end)
    if kind == "LEXEME" and "lex" in fields[5:]:  # its word may be a number
        return fields.index("lex", 5) - 3
    places = [at for at in range(2, end - 1) if is_time[at] and is_time[at + 1]]
    if kind != "LEXEME" and end - 2 in places:
        return end - 2
    return next((at for at in places if at + 1 not in places), 2) if 2 not in places else 2


def parse_uem(lines: Lines, source: AnyPath) -> dict[str, tuple[Segment, ...]]:
    stretches = defaultdict(list)
    for number, line in lines:
        if not line.startswith((";", "#")):
            try:
                if len(fields := line.partition(";;")[0].rsplit(maxsplit=3)) < 4:
                    raise ValueError("expected a recording, a channel, a start and an end")
                stretches[fields[0].strip('"')].append(parse_segment(*fields[2:]))
            except ValueError as error:
                raise at_line(number, error, source) from error
    return {name: join_touching(parts) for name, parts in stretches.items()}


def rttm_lines(labels: list[Label], recording: str) -> Iterator[str]:
    for start, end, text in labels:
        times = f"{start:.6f} {end - start:.6f}"
        yield f"SPEAKER {one_field(recording)} 1 {times} <NA> <NA> {one_field(text) or UNNAMED} <NA> <NA>"
