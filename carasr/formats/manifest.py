"""Manifests: a CSV, TSV or JSON Lines file with a row for each utterance."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from carasr.formats.atomic import atomic_write
from carasr.formats.common_voice import is_common_voice, parse_common_voice
from carasr.formats.labels.label import Label, join_touching
from carasr.formats.labels.speech import speech_labels, transcript_of
from carasr.formats.labels.spreadsheet import with_events_as_text
from carasr.formats.paths import AnyPath, resolve_typed
from carasr.formats.table import Row, Table, column_names, csv_text, named_cells, parse_table
from carasr.formats.text import at_line, numbered_lines, read_text
from carasr.formats.times import parse_segment, parse_time
from carasr.formats.transcripts import without_tags
from carasr.formats.utterance import Corpus, Utterance
from carasr.units import Segment

KNOWN_COLUMNS = ("audio", "text", "speaker", "start", "end", "slots", "offset", "scored_spans")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson", ".json")


def read_manifest(path: Path) -> Corpus:
    text = read_text(path)
    with suppress(ValueError, RecursionError):
        if text.lstrip().startswith("["):  # one JSON array, whose items then count as the lines
            text = "\n".join(map(json.dumps, json.loads(text)))
    rows, problems = _parse(text, path)
    # Rows that give endpoints in the same audio and seat are one utterance; any other row stands alone.
    groups: dict[object, list[Utterance]] = {}
    for line, cells in with_events_as_text(rows):
        try:
            utterance = _utterance(cells, path.parent)
        except ValueError as error:
            problems.append(at_line(line, error, path))
        else:
            place = utterance.audio, utterance.span, utterance.columns.get("seat")
            groups.setdefault(place if utterance.segments else line, []).append(utterance)
    return Corpus([_merge(group) for group in groups.values()], problems)


def write_manifest(path: AnyPath, utterances: Iterable[Utterance]) -> None:
    """Write CSV, or JSON Lines if the extension says so. Audio paths are relative to the manifest."""
    path = Path(path)
    rows = [row for utterance in utterances for row in _rows(utterance, path.parent)]
    if path.suffix.lower() in JSON_LINES_SUFFIXES:
        atomic_write(path, "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows))
    else:
        cells = [{name: _cell(value) for name, value in row.items()} for row in rows]
        atomic_write(path, csv_text(cells, "\t" if path.suffix.lower() == ".tsv" else ",") or "audio\n")


def _parse(text: str, source: Path) -> Table:
    if text.lstrip().startswith("{") or source.suffix.lower() in JSON_LINES_SUFFIXES:
        return _parse_json_lines(text, source)
    return parse_common_voice(text, source) if is_common_voice(text) else parse_table(text, source, ["audio"])


def _parse_json_lines(text: str, source: Path) -> Table:
    table = Table([], [])
    for number, line in numbered_lines(text):
        if line.startswith(("#", "//")):
            continue
        try:
            record = json.loads(line.removesuffix(","))
        except (ValueError, RecursionError):
            record = None
        if isinstance(record, dict):
            table.rows.append(Row(number, named_cells(record, column_names(record), map(_cell, record.values()))))
        else:
            table.problems.append(at_line(number, "expected one JSON object on the line", source))
    return table


def _cell(value: object) -> str:
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _utterance(cells: dict[str, str], folder: Path) -> Utterance:
    audio = cells.get("audio", "")
    if not audio or "\0" in audio:
        raise ValueError("no audio file is named")
    span = _span(cells)
    known = (*KNOWN_COLUMNS, "duration") if span else KNOWN_COLUMNS
    return Utterance(
        audio=resolve_typed(audio, folder),
        text=cells.get("text") or None,
        speaker=cells.get("speaker") or None,
        segments=_segments(cells.get("start", ""), cells.get("end", "")),
        slots=_slots(cells.get("slots", "")),
        columns={name: cell for name, cell in cells.items() if cell and name not in known},
        span=span,
        scored=_stretches(cells.get("scored_spans", "")),
    )


def _segments(start: str, end: str) -> tuple[Segment, ...] | None:
    """Empty cells say nothing; a segment from 0 to 0 says that there is no speech."""
    if not start and not end:
        return None
    if not start or not end:
        raise ValueError("a start needs an end, and an end a start")
    segment = parse_segment(start, end)
    if segment.end == segment.start > 0:
        raise ValueError("the segment has no length; from 0 to 0 says that there is no speech")
    return (segment,) if segment.end else ()


def _stretches(cell: str) -> tuple[Segment, ...] | None:
    """As in "0-8 12-18.5", or "12-" up to the end."""
    parts = (part.partition("-") for part in cell.split())
    stretches = (parse_segment(a, b) if b else Segment(parse_time(a), math.inf) for a, _, b in parts)
    return join_touching(stretches) or None


def _span(cells: dict[str, str]) -> Segment | None:
    if not cells.get("offset"):
        return None
    start = parse_time(cells["offset"])
    length = parse_time(cells["duration"]) if cells.get("duration") else math.inf
    if start < 0 or length <= 0:
        raise ValueError("the offset is negative, or the duration is not positive")
    return Segment(start, round(start + length, 9))


def _slots(cell: str) -> dict[str, str] | None:
    if not cell:
        return None
    try:
        return {name: _cell(value) for name, value in json.loads(cell).items()}
    except (ValueError, AttributeError, RecursionError):
        raise ValueError('slots must be a JSON object, such as {"size": "large"}') from None


def _merge(rows: list[Utterance]) -> Utterance:
    is_event = "event_label" in rows[0].columns or (rows[0].text and not without_tags(rows[0].text))
    if len(rows) == 1 and not (rows[0].segments and is_event):
        return rows[0]
    # Rows may label the background too, as those of a label file do. One with no text is speech all the same.
    labels = [Label(part.start, part.end, row.text or "") for row in rows for part in row.segments or ()]
    named = sorted({label for label in labels if label.text})
    speech = [*speech_labels(named), *(label for label in labels if not label.text)]
    rows = sorted({(row.segments, row.text): row for row in rows}.values(), key=lambda row: row.segments or ())
    slots = [row.slots for row in rows if row.slots is not None]
    meaning = {
        column: joiner.join(filter(None, (row.columns[column] for row in rows if column in row.columns)))
        for column, joiner in (("intent", " "), ("values", ", "))
        if column in rows[0].columns
    }
    return replace(
        rows[0],
        columns=rows[0].columns | meaning,
        text=transcript_of(named),
        speaker=next((row.speaker for row in rows if row.speaker), None),
        segments=join_touching(Segment(start, end) for start, end, _ in speech),
        slots={name: value for row in slots for name, value in row.items()} if slots else None,
    )


def _rows(utterance: Utterance, folder: Path) -> Iterator[dict[str, object]]:
    """A row for each segment. Only the first has the text, since reading joins the texts of such rows."""
    audio = os.path.relpath(utterance.audio.parent.resolve() / utterance.audio.name, folder.resolve())
    text = utterance.written or utterance.text
    row: dict[str, object] = {"audio": Path(audio).as_posix(), "text": text, "speaker": utterance.speaker}
    more: dict[str, object] = {"slots": utterance.slots, **utterance.columns}
    if span := utterance.span:
        more |= {"offset": span.start, "duration": round(span.end - span.start, 9) if span.end < math.inf else None}
    if utterance.scored:
        more["scored_spans"] = " ".join(f"{part.start:f}-{part.end:f}".removesuffix("inf") for part in utterance.scored)
    times: list[dict[str, float]] = [{}]
    if utterance.segments is not None:
        times = [{"start": float(part.start), "end": float(part.end)} for part in utterance.segments or [Segment(0, 0)]]
    for time in times:
        yield {name: value for name, value in {**row, **time, **more}.items() if value is not None}
        row["text"] = None
