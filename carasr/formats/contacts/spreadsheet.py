"""Phone books as tables. A column is known by its heading, by what it holds, or because the user names it."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from carasr.errors import CarasrError, warn
from carasr.formats.contacts.card import Card, Phone, is_phone_heading
from carasr.formats.contacts.headings import PARTS, part_named, plain_heading
from carasr.formats.paths import AnyPath
from carasr.formats.table import DELIMITERS, MOST_TITLE_ROWS, split_rows
from carasr.formats.text import decode_text

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp950", "cp932", "cp949")
_NAME_PARTS = {"full", "name", "given", "family"}
_IN_ORDER = {1: ["full"], 2: ["given", "family"], 3: ["given", "middle", "family"]}
_PHONE = re.compile(r"(?!\d{4}-\d\d-\d\d$|\d\d?[./]\d\d?[./]\d{4}$)[-+(). ]*(?:\d[-()./ ]*){5,}(?:(?:x|ext|:::).*)?")
_SAMPLED_ROWS = 200

Cells = list[str]


class _Sheet(NamedTuple):
    delimiter: str
    #: Empty cells, if the table has no header.
    headings: Cells
    first_line: int
    sample: list[Cells]

    def column(self, index: int) -> Cells:
        return [row[index] for row in self.sample if index < len(row) and row[index]]

    def holds_phones(self, index: int) -> bool:
        return _mostly([bool(_PHONE.fullmatch(cell)) for cell in self.column(index)])

    def holds_words(self, index: int) -> bool:
        worded = [bool(re.search(r"[^\W\d]{2}|^[^\W\d]$", cell)) and "@" not in cell for cell in self.column(index)]
        return any(worded) and not _mostly([not each for each in worded])

    def title(self, index: int) -> str:
        return self.headings[index] or str(index + 1)


def decode(data: bytes, source: AnyPath) -> str:
    """Outlook exports in the code page of its language, which shows in the headings that it makes readable."""
    if data.decode(errors="replace").encode() != data:
        known = {}
        for page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                headings = re.split(f"[{DELIMITERS}]", data.decode(page).splitlines()[0])
                known[page] = sum(len(each) > 1 and not each.isascii() and bool(part_named(each)) for each in headings)
        if any(known.values()):
            data = data.decode(max(known, key=known.__getitem__)).encode()
    return decode_text(data, source)


def read_cards(text: str, source: AnyPath, choice: str, people: bool) -> list[Card] | None:
    """None if the text is no table, but a plain list. `choice` is what followed the # of the path."""
    lines = io.StringIO(text).readlines()
    chosen = _parse_choice(choice, source)
    is_table = bool(chosen) or Path(source).suffix.lower() in (".csv", ".tsv")
    sheet = _by_headings(lines, [column for _, column in chosen]) or _by_content(lines, is_table)
    if sheet is None:
        if chosen:
            raise CarasrError(f"has no columns that #{choice} could name", source)
        return None
    columns = _known_columns(sheet)
    if chosen:
        named = {part: _find_column(sheet, column, source) for part, column in chosen}
        replaced = {*_NAME_PARTS, "middle"} if _NAME_PARTS & named.keys() else set()
        columns = {
            part: at for part, at in columns.items() if part not in replaced and at not in named.values()
        } | named
    if not chosen or not _NAME_PARTS & columns.keys():
        columns |= _name_by_content(sheet, columns, source)
    phones = _phone_columns(sheet, columns)
    has_people = people or bool({"given", "family"} & columns.keys())
    return [_card(row, columns, phones, has_people) for row in _rows(lines, sheet, source)]


def _parse_choice(choice: str, source: AnyPath) -> list[tuple[str, str]]:
    """Columns without a part are the name's, in the order in which it is said."""
    items = [item.rpartition("=") for item in choice.split(",") if item.strip()]
    bare = [column.strip() for part, _, column in items if not part]
    chosen = [(part.strip().lower(), column.strip()) for part, _, column in items if part]
    if len(bare) > len(_IN_ORDER) or any(part not in (*PARTS, "phone") for part, _ in chosen):
        raise CarasrError(f"after # come up to three columns, or PART=COLUMN for {', '.join(PARTS)} or phone", source)
    return [*zip(_IN_ORDER.get(len(bare), ()), bare, strict=True), *chosen]


def _top_rows(lines: list[str], delimiter: str) -> list[tuple[int, Cells]]:
    rows = split_rows(lines[: MOST_TITLE_ROWS + _SAMPLED_ROWS], delimiter)
    return [(line, cells) for line, cells in rows if isinstance(cells, list) and any(cells) and not _is_remark(cells)]


def _by_headings(lines: list[str], chosen: Sequence[str]) -> _Sheet | None:
    """The header is the row with the most known headings. Below its first line, a list may have an entry "Name"."""
    wanted = {plain_heading(column) for column in chosen if not column.isdigit()}
    best, most = None, (0, 0)
    for delimiter in DELIMITERS:
        rows = _top_rows(lines, delimiter)
        for rank, (line, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
            names = sum(part_named(cell) in _NAME_PARTS or plain_heading(cell) in wanted for cell in cells)
            known = names and sum(bool(part_named(cell) or is_phone_heading(cell)) for cell in cells) + names
            sample = [row for _, row in rows[rank + 1 :]]
            is_even = not sample or _mostly([len(row) == len(cells) for row in sample])
            fits = (len(cells) > 1 or line == 1) and (known > 2 or is_even) and not any(map(_PHONE.fullmatch, cells))
            if known and fits and (known, len(cells)) > most:
                best, most = _Sheet(delimiter, cells, line + 1, sample), (known, len(cells))
    return best


def _by_content(lines: list[str], is_table: bool) -> _Sheet | None:
    """Rows of one width are a table if they hold numbers or addresses, above which only a header has words."""
    names = [re.sub(r"[,;\t][-+(). \d,;\t]*$", "", line.strip()) for line in lines if line.strip()]
    if all(re.fullmatch(r'[^\s,;"]+, [^,;@"]+|[^,;\t|"]*', name) for name in names) and ", " in "".join(names):
        return None  # typed as "Example, Anna"
    for delimiter in DELIMITERS:
        rows = _top_rows(lines, delimiter)
        width = max((len(cells) for _, cells in rows), default=0)
        wide = [(line, cells) for line, cells in rows if len(cells) == width]
        if width < 2 or not _mostly([len(cells) > 1 for _, cells in rows]):
            continue
        reachable = [[bool(_PHONE.fullmatch(cell)) or "@" in cell[1:] for cell in cells] for _, cells in wide]
        first = next((rank for rank, row in enumerate(reachable) if any(row)), None)
        if first is None and not (is_table and len(wide) == len(rows)):
            continue
        above = wide[:first] if first is not None else []
        header = next(
            (row for row in above if first and re.search(r"[^\W\d]", row[1][reachable[first].index(True)])), None
        )
        line, headings = header or (0, [""] * width)
        return _Sheet(delimiter, headings, line + 1, [cells for number, cells in rows if number > line])
    return None


def _known_columns(sheet: _Sheet) -> dict[str, int]:
    """Of two columns with one heading the first counts: French Outlook has "Titre" for Mrs. and for the job."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(sheet.headings):
        if (part := part_named(heading)) and (part == "id" or not sheet.holds_phones(index)):
            columns.setdefault(part, index)
    if "name" in columns and "full" in columns and not {"given", "family"} & columns.keys():
        del columns["full"]  # "Name, Contact": whom to ask for there
    return columns


def _find_column(sheet: _Sheet, column: str, source: AnyPath) -> int:
    for index, heading in enumerate(sheet.headings):
        if column == str(index + 1) or (heading and plain_heading(heading) == plain_heading(column)):
            return index
    titles = ", ".join(map(sheet.title, range(len(sheet.headings))))
    raise CarasrError(f"has no column {column!r}, only {titles}", source)


def _name_by_content(sheet: _Sheet, columns: dict[str, int], source: AnyPath) -> dict[str, int]:
    """The name's column if no heading gives it and only one can be it. Says so if the name may lie elsewhere."""
    free = [
        at for at, heading in enumerate(sheet.headings) if not (at in columns.values() or is_phone_heading(heading))
    ]
    unknown = list(filter(sheet.holds_words, free))
    found = [index for part, index in columns.items() if part in _NAME_PARTS]
    if len(found) == 1 and "full" not in columns and not _mostly([" " in cell for cell in sheet.column(found[0])]):
        for index in unknown:
            if abs(index - found[0]) <= 1 + ("middle" in columns):
                advice = _advice(sheet, sorted([index, found[0]]), source)
                warn(
                    CarasrError(f"took {sheet.title(found[0])!r} alone for the name; if it has more, {advice}", source)
                )
                break
    if found or (not unknown and ({"company", "nickname"} & columns.keys() or not sheet.sample)):
        return {}
    if len(unknown) == 1:
        return {"full": unknown[0]}
    shown = "; ".join(f"{sheet.title(index)} holds {sheet.column(index)[0][:30]!r}" for index in unknown[:6])
    advice = _advice(sheet, unknown[:2] or [0], source)
    raise CarasrError(f"cannot tell which columns are the name ({shown or 'none holds words'}): {advice}", source)


def _advice(sheet: _Sheet, indices: Sequence[int], source: AnyPath) -> str:
    return f"name the columns after the path, as in '{Path(source).name}#{','.join(map(sheet.title, indices))}'"


def _phone_columns(sheet: _Sheet, columns: dict[str, int]) -> dict[int, str | int]:
    """For each column of numbers, its label or the column that holds its labels, as in "Phone 1 - Type"."""
    plain = list(map(plain_heading, sheet.headings))
    free = [index for index in range(len(plain)) if index not in columns.values()]
    found = [columns["phone"]] if "phone" in columns else []
    found += [index for index in free if is_phone_heading(sheet.headings[index])]
    phones: dict[int, str | int] = {}
    for index in found or filter(sheet.holds_phones, free):
        stem = re.sub("(value|number)$", "", plain[index])
        beside = [plain.index(name) for name in (f"{stem}type", f"{stem}label") if name in plain]
        phones[index] = beside[0] if beside else sheet.headings[index]
    return phones


def _rows(lines: list[str], sheet: _Sheet, source: AnyPath) -> Iterator[Cells]:
    width = len(sheet.headings)
    for line, cells in split_rows(lines, sheet.delimiter, sheet.first_line - 1, width):
        if isinstance(cells, ValueError):
            warn(CarasrError(f"line {line}: {cells}", source))
        elif cells != sheet.headings and not _is_remark(cells):  # joined tables repeat their header
            yield cells


def _is_remark(cells: Cells) -> bool:
    """A lone # heads a column of numbers."""
    return bool(re.match(r"#[^\d]|sep=", cells[0]))


def _card(row: Cells, columns: dict[str, int], phones: dict[int, str | int], people: bool) -> Card:
    cells = {part: row[index] for part, index in columns.items() if part != "phone"}
    name, nicknames = cells.pop("name", ""), re.split(",|:::", cells.pop("nickname", ""))
    card = Card(nicknames=nicknames, is_person=people)
    vars(card).update(cells)
    # Beside "Surname" alone, "Name" is the given name, unless it holds the surname already. And the other way round.
    missing = {"given", "family"} - cells.keys()
    half = card.given + card.family
    if len(missing) == 1 and not (half and name != half and re.search(rf"\b{re.escape(half)}\b", name)):
        setattr(card, missing.pop(), name)
    else:
        card.full = card.full or name
    for index, label in phones.items():
        text = row[label] if isinstance(label, int) else label
        numbers = [number.strip() for number in row[index].split(":::") if re.search(r"\d", number)]
        card.phones += [Phone(number, text.lstrip("* "), text.startswith("*")) for number in numbers]
    return card


def _mostly(answers: Sequence[bool]) -> bool:
    return 2 * sum(answers) > len(answers)
