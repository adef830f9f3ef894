"""Finding the table in a phone book's text: its code page, its delimiter and its header, if it has one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from carasr.errors import warn
from carasr.formats.contacts.card import is_phone_heading
from carasr.formats.contacts.headings import NAME_PARTS, part_named, plain_heading
from carasr.formats.paths import AnyPath
from carasr.formats.table import DELIMITERS, MOST_TITLE_ROWS, split_rows
from carasr.formats.text import at_line, decode_text, is_utf8

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp950", "cp932", "cp949")
_PHONE = re.compile(r"(?!\d{4}-\d\d-\d\d$|\d\d?[./]\d\d?[./]\d{4}$)[-+(). ]*(?:\d[-()./ ]*){5,}(?:(?:x|ext|:::).*)?")
_WORD = re.compile(r"[^\W\d]{2}|^[^\W\d]$")
_SAMPLED_ROWS = 200

Cells = list[str]


class Sheet(NamedTuple):
    delimiter: str
    #: Empty cells, if the table has no header.
    headings: Cells
    #: The number of lines above the first row.
    skipped: int
    sample: list[Cells]

    def rows(self, lines: list[str], source: AnyPath) -> Iterator[Cells]:
        for line, cells in split_rows(lines, self.delimiter, self.skipped, len(self.headings)):
            if isinstance(cells, ValueError):
                warn(at_line(line, cells, source))
            elif cells != self.headings and not _is_remark(cells):  # joined tables repeat their header
                yield cells

    def column(self, index: int) -> Cells:
        return [row[index] for row in self.sample if index < len(row) and row[index]]

    def holds_phones(self, index: int) -> bool:
        return _mostly([bool(_PHONE.fullmatch(cell)) for cell in self.column(index)])

    def holds_words(self, index: int) -> bool:
        cells = self.column(index)
        return bool(cells) and not _mostly(["@" in cell or not _WORD.search(cell) for cell in cells])

    def holds_whole_names(self, index: int) -> bool:
        return _mostly([" " in cell for cell in self.column(index)])

    def title(self, index: int) -> str:
        return self.headings[index] or str(index + 1)


def decode(data: bytes, source: AnyPath) -> str:
    """Outlook exports in the code page of its language, which shows in the headings that it makes readable."""
    if not is_utf8(data):
        known = {}
        for page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                headings = re.split(f"[{DELIMITERS}]", data.decode(page).splitlines()[0])
                known[page] = sum(len(each) > 1 and not each.isascii() and bool(part_named(each)) for each in headings)
        if any(known.values()):
            return decode_text(data, source, max(known, key=known.__getitem__))
    return decode_text(data, source)


def by_headings(lines: list[str], chosen: Sequence[str]) -> Sheet | None:
    """The header is the row with the most known headings, among them a name's or one that the user has `chosen`."""
    wanted = {plain_heading(column) for column in chosen if not column.isdigit()}
    best, most = None, (0, 0)
    for delimiter in DELIMITERS:
        rows = _top_rows(lines, delimiter)
        for rank, (line, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
            names = sum(part_named(cell) in NAME_PARTS or plain_heading(cell) in wanted for cell in cells)
            if not names or any(map(_PHONE.fullmatch, cells)):
                continue
            known = max(names, sum(bool(part_named(cell) or is_phone_heading(cell)) for cell in cells))
            above, below = ([row for _, row in part] for part in (rows[:rank], rows[rank + 1 :]))
            # One heading alone may be an entry of a list: "Name", or "Nome, Alaska".
            is_first = line == 1 or (len(cells) > 1 and all(sum(map(bool, row)) < 2 for row in above))
            is_even = not below or _mostly([len(row) == len(cells) for row in below])
            if (known > 1 or (is_first and is_even)) and (known, len(cells)) > most:
                best, most = Sheet(delimiter, cells, line, below), (known, len(cells))
    return best


def by_content(lines: list[str], is_table: bool) -> Sheet | None:
    """Rows of several cells are a table if they hold numbers or addresses, or if the file `is_table` by its name."""
    if _is_typed_list(lines):
        return None
    for delimiter in DELIMITERS:
        rows = _top_rows(lines, delimiter)
        if not _mostly([len(cells) > 1 for _, cells in rows]):
            continue
        width = max(len(cells) for _, cells in rows)
        wide = [(line, cells) for line, cells in rows if len(cells) == width]
        contacts = ((line, at) for line, cells in wide for at, cell in enumerate(cells) if _reaches_someone(cell))
        first, column = next(contacts, (0, 0))
        if first or (is_table and wide == rows):
            # Only a header has a word where the rows below it have numbers.
            headers = ((line, cells) for line, cells in wide if line < first and _WORD.search(cells[column]))
            line, headings = next(headers, (0, [""] * width))
            return Sheet(delimiter, headings, line, [cells for number, cells in rows if number > line])
    return None


def _top_rows(lines: list[str], delimiter: str) -> list[tuple[int, Cells]]:
    rows = split_rows(lines[: MOST_TITLE_ROWS + _SAMPLED_ROWS], delimiter)
    return [(line, cells) for line, cells in rows if isinstance(cells, list) and any(cells) and not _is_remark(cells)]


def _is_typed_list(lines: list[str]) -> bool:
    """Whether its only commas are those of "Example, Anna", and those before numbers."""
    names = [re.sub(r"[,;\t][-+(). \d,;\t]*$", "", line.strip()) for line in lines]
    return ", " in "".join(names) and all(re.fullmatch(r'[^\s,;"]+, [^,;@"]+|[^,;\t|"]*', name) for name in names)


def _reaches_someone(cell: str) -> bool:
    return bool(_PHONE.fullmatch(cell) or re.fullmatch(r"\S+@\S+", cell))


def _is_remark(cells: Cells) -> bool:
    """A lone # heads a column of numbers."""
    return bool(re.match(r"#[^\d]|sep=", cells[0]))


def _mostly(answers: Sequence[bool]) -> bool:
    return 2 * sum(answers) > len(answers)
