"""Lists whose entries have values of a program's own: a table with the columns `spoken` and `value`."""

import re

from carasr.formats.headed import rows_under
from carasr.formats.paths import AnyPath

_HEADINGS = {"spoken": "spoken spokenform spokenforms say in phrase 说法 name", "value": "value out 值"}
# With a zero in front, or very long, digits are a code and no amount.
_AMOUNT = re.compile(r"-?(?:0|[1-9]\d{0,8})(?:\.\d+)?")


def parse_spoken_forms(text: str, source: AnyPath) -> list[tuple[str, str | float]] | None:
    """A cell may hold several forms, with bars between them. None if the text is no such table."""
    rows = rows_under(text, source, _HEADINGS, lambda _, columns: len(columns) == len(_HEADINGS))
    if rows is None:
        return None
    return [
        (form, _value(row["value"]) if row["value"] else form)
        for row in rows
        for form in filter(None, map(str.strip, row["spoken"].split("|")))
    ]


def _value(cell: str) -> str | float:
    if not _AMOUNT.fullmatch(cell):
        return cell
    return int(number) if (number := float(cell)).is_integer() else number
