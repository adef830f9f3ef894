"""Labels as a table of start, end and text, with or without a header."""

import re

from carasr.errors import CarasrError
from carasr.formats.labels.label import Label
from carasr.formats.labels.lines import parse_timed, times_first
from carasr.formats.labels.speech import UNNAMED, as_event
from carasr.formats.paths import AnyPath
from carasr.formats.table import Row, find_header, parse_table, split_rows
from carasr.formats.text import at_line
from carasr.formats.times import parse_segment
from carasr.units import Segment

# A table that starts straight with two numbers; the group that matches is its delimiter.
HEADLESS = re.compile(r'\s*"?[\d.,]+"? ?([;\t]) ?"?[\d.,]+|\s*"?[\d.]+"?(,) ?"?[\d.]+"?(?:,|$)', re.MULTILINE)
# The first of these that a table has tells speech from background.
_NAME_COLUMNS = ("text", "event_label", "class", "category", "annotation", "is_speech", "speech", "vad", "tag", "type")


def is_table(text: str) -> bool:
    """Whether a spreadsheet saved this. Bare tabs are Audacity's own form, in which quotes mean nothing."""
    if headless := HEADLESS.match(text):
        return headless[1] != "\t" or '"' in headless[0]
    return _time_columns(text) is not None


def parse_csv(text: str, source: AnyPath, tier: str | None = None) -> dict[str, list[Label]]:
    if not text.strip():
        return {}
    if headless := HEADLESS.match(text):
        return {"": _parse_headless(text, headless[1] or headless[2], source)}
    table = parse_table(text, source, _time_columns(text) or ("start", "end"))
    if table.problems:
        raise table.problems[0]
    recordings: dict[str, list[Label]] = {}
    # The Montreal Forced Aligner puts its words and its phones in one table.
    kinds = {cells.get("type") for _, cells in table.rows}
    kind = tier if tier in kinds - {None} else "words" if kinds >= {"words", "phones"} else None
    for line, cells in with_events_as_text(table.rows):
        if kind and cells["type"] != kind:
            continue
        labels = recordings.setdefault(cells.get("audio", ""), [])
        if cells["start"] or cells.get("end"):
            try:
                segment = _segment(cells)
            except ValueError as error:
                raise at_line(line, error, source) from error
            name = next((cells[column] for column in _NAME_COLUMNS if column in cells), "")
            labels.append(Label(segment.start, segment.end, name or UNNAMED))
    return recordings


def with_events_as_text(rows: list[Row]) -> list[Row]:
    """In a column `event_label` that has speech among its classes, the others are other sounds."""
    names = {cells["event_label"] for _, cells in rows if "event_label" in cells and "text" not in cells}
    if not any(name and as_event(name) == name for name in names):
        return rows
    return [Row(line, {"text": as_event(cells.get("event_label", ""))} | cells) for line, cells in rows]


def _time_columns(text: str) -> tuple[str, str] | None:
    choices = (("start", "end"), ("start", "duration"))
    return next((columns for columns in choices if find_header(text.split("\n"), columns)), None)


def _segment(cells: dict[str, str]) -> Segment:
    if "end" in cells:
        return parse_segment(cells["start"], cells["end"])
    start, length = (parse_segment("0", cells[name]).end for name in ("start", "duration"))
    return Segment(start, round(start + length, 9))


def _parse_headless(text: str, delimiter: str, source: AnyPath) -> list[Label]:
    lines = []
    for number, cells in split_rows(text.splitlines(keepends=True), delimiter):
        if isinstance(cells, ValueError):
            raise at_line(number, cells, source)
        if any(cells):
            if not all(cells[:2]):
                raise CarasrError(f"line {number}: expected a start time, an end time and a label", source)
            lines.append((number, " ".join(cells).strip()))
    return parse_timed(times_first(lines), source)
