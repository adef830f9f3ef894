"""Lists whose entries have values of a program's own: a table with the columns `spoken` and `value`."""

import re

from carasr.formats.headed import rows_under
from carasr.formats.paths import AnyPath

_HEADINGS = {"spoken": "spoken spokenform spokenforms say in phrase 说法 name", "value": "value out 值"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def parse_spoken_forms(text: str, source: AnyPath) -> list[tuple[str, str | int]] | None:
    """A cell may hold several forms, with bars between them. None if the text is no such table."""
    rows = rows_under(text, source, _HEADINGS, lambda _, columns: len(columns) == len(_HEADINGS))
    if rows is None:
        return None
    counted = all(_WHOLE_NUMBER.fullmatch(row["value"]) for row in rows if row["spoken"])
    return [
        (form, int(row["value"]) if counted else row["value"] or form)
        for row in rows
        for form in filter(None, map(str.strip, row["spoken"].split("|")))
    ]
