"""Phone books as tables. A column is known by its heading, by what it holds, or because the user names it."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

from carasr.errors import CarasrError, warn
from carasr.formats.contacts.card import Card, Phone, is_phone_heading
from carasr.formats.contacts.headings import NAME_PARTS, PARTS, part_named, plain_heading
from carasr.formats.contacts.sheet import Cells, Sheet, by_content, by_headings
from carasr.formats.paths import AnyPath

_IN_ORDER = {1: ["full"], 2: ["given", "family"], 3: ["given", "middle", "family"]}


def read_cards(text: str, source: AnyPath, choice: str, people: bool) -> list[Card] | None:
    """None if the text is no table, but a plain list. `choice` is what followed the # of the path."""
    lines = io.StringIO(text).readlines()
    chosen = _parse_choice(choice, source)
    is_table = bool(chosen) or Path(source).suffix.lower() in (".csv", ".tsv")
    sheet = by_headings(lines, [column for _, column in chosen]) or by_content(lines, is_table)
    if sheet is None:
        if chosen:
            raise CarasrError(f"has no columns that #{choice} could name", source)
        return None
    columns = _known_columns(sheet)
    if chosen:
        named = {part: _find_column(sheet, column, source) for part, column in chosen}
        replaced = {*NAME_PARTS, "middle"} if NAME_PARTS & named.keys() else set()
        columns = {
            part: at for part, at in columns.items() if part not in replaced and at not in named.values()
        } | named
    if not chosen or not NAME_PARTS & columns.keys():
        columns |= _name_by_content(sheet, columns, source)
    phones = _phone_columns(sheet, columns)
    has_people = people or bool({"given", "family"} & columns.keys())
    return [_card(row, columns, phones, has_people) for row in sheet.rows(lines, source)]


def _parse_choice(choice: str, source: AnyPath) -> list[tuple[str, str]]:
    """Columns without a part are the name's, in the order in which it is said."""
    items = [item.rpartition("=") for item in choice.split(",") if item.strip()]
    bare = [column.strip() for part, _, column in items if not part]
    chosen = [(part.strip().lower(), column.strip()) for part, _, column in items if part]
    if len(bare) > len(_IN_ORDER) or any(part not in (*PARTS, "phone") for part, _ in chosen):
        raise CarasrError(f"after # come up to three columns, or PART=COLUMN for {', '.join(PARTS)} or phone", source)
    return [*zip(_IN_ORDER.get(len(bare), ()), bare, strict=True), *chosen]


def _known_columns(sheet: Sheet) -> dict[str, int]:
    """Of two columns with one heading the first counts: French Outlook has "Titre" for Mrs. and for the job."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(sheet.headings):
        if (part := part_named(heading)) and (part == "id" or not sheet.holds_phones(index)):
            columns.setdefault(part, index)
    if "name" in columns and "full" in columns and not {"given", "family"} & columns.keys():
        del columns["full"]  # "Name, Contact": whom to ask for there
    return columns


def _find_column(sheet: Sheet, column: str, source: AnyPath) -> int:
    for index, heading in enumerate(sheet.headings):
        if column == str(index + 1) or (heading and plain_heading(heading) == plain_heading(column)):
            return index
    titles = ", ".join(map(sheet.title, range(len(sheet.headings))))
    raise CarasrError(f"has no column {column!r}, only {titles}", source)


def _name_by_content(sheet: Sheet, columns: dict[str, int], source: AnyPath) -> dict[str, int]:
    """The name's column if no heading gives it and only one can be it. Says so if the name may lie elsewhere."""
    others = (index for index in range(len(sheet.headings)) if index not in columns.values())
    unknown = [index for index in others if sheet.holds_words(index) and not is_phone_heading(sheet.headings[index])]
    found = [index for part, index in columns.items() if part in NAME_PARTS]
    if len(found) == 1 and "full" not in columns and not sheet.holds_whole_names(found[0]):
        beside = [index for index in unknown if abs(index - found[0]) <= 1 + ("middle" in columns)]
        if beside:
            advice = _advice(sheet, sorted([beside[0], found[0]]), source)
            warn(CarasrError(f"took {sheet.title(found[0])!r} alone for the name; if it has more, {advice}", source))
    if found or (not unknown and ({"company", "nickname"} & columns.keys() or not sheet.sample)):
        return {}
    if len(unknown) == 1:
        return {"full": unknown[0]}
    shown = "; ".join(f"{sheet.title(index)} holds {sheet.column(index)[0][:30]!r}" for index in unknown[:6])
    advice = _advice(sheet, unknown[:2] or [0], source)
    raise CarasrError(f"cannot tell which columns are the name ({shown or 'none holds words'}): {advice}", source)


def _advice(sheet: Sheet, indices: Sequence[int], source: AnyPath) -> str:
    example = f"{Path(source).name}#{','.join(map(sheet.title, indices))}"
    return f"name the columns after the path, the given name first, as in '{example}'"


def _phone_columns(sheet: Sheet, columns: dict[str, int]) -> dict[int, str | int]:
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


def _card(row: Cells, columns: dict[str, int], phones: dict[int, str | int], people: bool) -> Card:
    cells = {part: row[index] for part, index in columns.items() if part != "phone"}
    name, nicknames = cells.pop("name", ""), re.split(",|:::", cells.pop("nickname", ""))
    card = Card(nicknames=nicknames, is_person=people)
    vars(card).update(cells)
    # Beside "Surname" alone, "Name" is the given name, unless it holds the surname already. And the other way round.
    missing = {"given", "family"} - cells.keys()
    half = card.given + card.family
    if len(missing) == 1 and not (
        half and name != half and re.search(rf"(?<![a-zß-ÿ]){re.escape(half)}(?![a-zß-ÿ])", name)
    ):
        setattr(card, missing.pop(), name)
    else:
        card.full = card.full or name
    for index, label in phones.items():
        text = row[label] if isinstance(label, int) else label
        numbers = [number.strip() for number in row[index].split(":::") if re.search(r"\d", number)]
        card.phones += [Phone(number, text.lstrip("* "), text.startswith("*")) for number in numbers]
    return card
