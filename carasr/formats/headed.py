"""Tables whose columns go by many names, as each program exports its own."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from carasr.errors import warn
from carasr.formats.paths import AnyPath
from carasr.formats.table import DELIMITERS, MOST_TITLE_ROWS, split_rows
from carasr.formats.text import at_line

#: For each part of a row, the headings that it may stand under: the best first, with spaces only between them.
Headings: TypeAlias = Mapping[str, str]
Row: TypeAlias = dict[str, str]


def plain_heading(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def columns_of(cells: Sequence[str], headings: Headings) -> dict[str, int]:
    plain = list(map(plain_heading, cells))
    found = {part: [plain.index(name) for name in names.split() if name in plain] for part, names in headings.items()}
    return {part: places[0] for part, places in found.items() if places}


def rows_under(
    text: str, source: AnyPath, headings: Headings, is_header: Callable[[Sequence[str], Mapping[str, int]], bool]
) -> list[Row] | None:
    """None if no row near the top `is_header`, given its cells and columns. A damaged row is skipped with a warning."""
    lines = io.StringIO(text).readlines()
    headers = [
        (len(columns), -line, len(cells), delimiter, cells)
        for delimiter in DELIMITERS
        for line, cells in split_rows(lines[:MOST_TITLE_ROWS], delimiter)
        # Further down, one word alone is an entry of a plain list.
        if isinstance(cells, list) and len(columns := columns_of(cells, headings)) > (line > 1)
        if is_header(cells, columns)
    ]
    if not headers:
        return None
    _, above, width, delimiter, header = max(headers)
    columns, rows = columns_of(header, headings), []
    for line, cells in split_rows(lines, delimiter, -above, width):
        if isinstance(cells, ValueError):
            warn(at_line(line, cells, source))
        elif cells != header and not (cells[0].startswith("# ") and not any(cells[1:])):
            rows.append({part: " ".join(cells[at].split()) for part, at in columns.items()})
    return rows
