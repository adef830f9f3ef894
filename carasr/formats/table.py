"""CSV and TSV tables, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.formats.text import at_line, read_text
from carasr.formats.times import NUMBER

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 30
# A spreadsheet runs a cell that starts like this. Leading apostrophes count too, so that the guard can be undone.
FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")
# Other names that people give to the columns that carasr knows.
ALIASES = {
    "audio": "audio_filepath audio_path audio_file wav wav_path wav_filename path file filename file_name filepath "
    "file_path recording",
    "text": "transcript transcription sentence command label word",
    "speaker": "speaker_id spk spk_id client_id",
    "start": "start_time starttime begin begin_time onset onset_time tmin xmin t_start tstart t0 from seg_start "
    "segment_start speech_start 开始 开始时间",
    "end": "end_time endtime stop stop_time offset_time tmax xmax t_end tend t1 finish to seg_end segment_end "
    "speech_end 结束 结束时间",
    "duration": "dur",
}
_SECONDS = re.compile(r"(?:[ _]*[(\[]|[ _]+)(?:in )?(?:s|secs?|seconds)[)\]]?$")
_MILLISECONDS = re.compile(r"(?i)(?:[ _]*[(\[]|[ _]+)(?:in )?(?:ms|msecs?|milliseconds)[)\]]?\s*$")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by column name; known columns have their standard names


class Table(NamedTuple):
    rows: list[Row]
    problems: list[CarasrError]  # one for each row that was left out


def read_table(path: AnyPath, required: Sequence[str]) -> Table:
    """The rows under the header, which is the first row that names the `required` columns."""
    return parse_table(read_text(path), path, required)


def parse_table(text: str, source: AnyPath, required: Sequence[str]) -> Table:
    if not text.strip():
        raise CarasrError("is empty", source)
    lines = io.StringIO(text).readlines()
    header = find_header(lines, required)
    if header is None:
        raise CarasrError(f"has no header row that names the columns it needs: {', '.join(required)}", source)
    position, delimiter, names, headings = header
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise CarasrError(f"has two columns named {twice[0]!r}", source)
    table = Table([], [])
    for line, cells in split_rows(lines, delimiter, position, len(names)):
        if isinstance(cells, ValueError):
            table.problems.append(at_line(line, cells, source))
        elif any(cells) and column_names(cells) != names:  # tables that were joined repeat their header
            table.rows.append(Row(line, named_cells(headings, names, cells)))
    return table


def split_rows(
    lines: list[str], delimiter: str, position: int = 0, width: int | None = None
) -> Iterator[tuple[int, list[str] | ValueError]]:
    """From `position` on, each row's line number and its cells, `width` of them if given, or what is wrong with it."""
    while position < len(lines):
        line = position + 1
        try:
            cells, position = _split_row(lines, position, delimiter)
            if width and any(cells[width:]):
                raise ValueError(f"more cells than the header has; put text that holds {delimiter!r} in quotes")
        except ValueError as error:
            position = max(position, line)
            yield line, error
        else:
            yield line, (cells + [""] * width)[:width] if width else cells


def csv_text(rows: Iterable[Iterable[object] | Mapping[str, object]], delimiter: str = ",") -> str:
    """Rows of cells, the header first; or mappings, whose keys make the header. No cell can run as a formula."""
    table = list(rows)
    names = list({name: None for row in table if isinstance(row, Mapping) for name in row})
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    for row in [names, *table] if names else table:
        writer.writerow(map(_guard, map(row.get, names) if isinstance(row, Mapping) else row))
    return text.getvalue()


def column_names(headings: Iterable[str]) -> list[str]:
    """Headings in lower case, with the first alias of each known column renamed if the column itself is absent."""
    names = [heading.strip().lower() for heading in headings]
    plain = [re.sub(r"[ -]+", "_", _MILLISECONDS.sub("", _SECONDS.sub("", name))) for name in names]
    for column, aliases in ALIASES.items():
        found = next((alias for alias in (column, *aliases.split()) if alias in plain), None)
        if found and column not in names:
            names[plain.index(found)] = column
    if "onset" in plain and "offset" in plain and "end" not in names:  # alone, it is where to start reading
        names[plain.index("offset")] = "end"
    return names


def named_cells(headings: Iterable[str], names: Iterable[str], cells: Iterable[str]) -> dict[str, str]:
    """A time under a heading in milliseconds gets its unit."""
    return {
        name: f"{cell} ms" if cell and name in ("start", "end", "duration") and _MILLISECONDS.search(heading) else cell
        for heading, name, cell in zip(headings, names, cells, strict=True)
        if name
    }


def find_header(lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str], list[str]] | None:
    """The number of lines up to the first row, the delimiter, the column names and the headings as they are."""
    found = []
    for position in range(min(len(lines), MOST_TITLE_ROWS)):
        for delimiter in DELIMITERS:
            try:
                cells, following = _split_row(lines, position, delimiter)
            except ValueError:
                continue
            names = column_names(cells)
            if set(required) <= set(names):
                found.append((following, delimiter, names, cells))
    # A title may be the bare word "Audio": the true header is the one that names the most known columns.
    return max(found, key=lambda header: (len(ALIASES.keys() & header[2]), len(header[2])), default=None)


def _split_row(lines: list[str], position: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the row that starts at this line, and the position of the next row. Raises ValueError."""
    for strict in (True, False):
        rest = (lines[index] for index in range(position, len(lines) if strict else position + 1))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            cells = next(reader)
        except csv.Error:
            continue  # typed by hand, as in `"Yes" please`: forgiven, if the quotes close on the same line
        if strict or (not cells[-1].endswith("\n") and lines[position].count('"') % 2 == 0):
            return [_unguard(cell.strip()) for cell in cells], position + reader.line_num
    raise ValueError("a quotation mark is never closed")


def _guard(value: object) -> str:
    text = "" if value is None else re.sub(r"\r\n?", "\n", str(value))
    is_number = NUMBER.fullmatch(text) and not text.startswith("+")  # a spreadsheet drops the + of a phone number
    return f"'{text}" if FORMULA.match(text) and not is_number else text


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
