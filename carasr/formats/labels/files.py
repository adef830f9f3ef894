"""Finding, reading and writing label files, whatever their format."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from carasr.errors import CarasrError, check_choice
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import open_audio
from carasr.formats.labels import htk, lines, nist
from carasr.formats.labels.label import Annotation, Label
from carasr.formats.labels.recordings import ByRecording
from carasr.formats.labels.spreadsheet import is_table, parse_csv
from carasr.formats.labels.textgrid import parse_textgrid, textgrid_text
from carasr.formats.paths import AnyPath, resolve_typed, typed_path
from carasr.formats.table import csv_text, read_table
from carasr.formats.text import Lines, numbered_lines, read_text
from carasr.units import Hertz, Seconds

LABEL_FORMATS = {
    "textgrid": ".TextGrid",
    "audacity": ".txt",
    "rttm": ".rttm",
    "htk": ".lab",
    "mlf": ".mlf",
    "phn": ".phn",
    "wrd": ".wrd",
    "csv": ".csv",
}
TABLE_SUFFIXES = (".csv", ".tsv")
# Where a recording has several label files, the first of these is taken.
SEARCH_ORDER = (".TextGrid", ".phn", ".wrd", ".lab", ".rec", ".rttm", ".mlf", *TABLE_SUFFIXES, ".txt")
TIMIT_RATE: Hertz = 16000


class LabelFile:
    """A label file, read once. An RTTM, MLF or CSV file may hold several recordings.

    `tier` lists a TextGrid's tiers by name or number. `rate` is the sample rate in which a TIMIT file counts.
    """

    def __init__(self, path: AnyPath, tier: str | None = None, rate: Hertz | None = None) -> None:
        self.path = path
        entries = _parse(read_text(path), path, tier, rate or TIMIT_RATE)
        self._patterns = {name: entry for name, entry in entries.items() if isinstance(entry, str) or htk.is_wild(name)}
        self._entries = ByRecording(
            {name: entry for name, entry in entries.items() if not isinstance(entry, str)}, path
        )

    @classmethod
    def of(cls, audio: Path, path: Path, tier: str | None) -> "LabelFile":
        if path.suffix.lower() not in (".phn", ".wrd"):
            return cls(path, tier)
        with open_audio(audio) as reader:  # they count samples, so only the audio's header can time them
            return cls(path, tier, reader.rate)

    @property
    def is_empty(self) -> bool:
        return not self._patterns and not self._entries.entries

    def names(self, recording: str) -> bool:
        """Whether the file itself says that it is about this recording."""
        return self._entries.named(recording) is not None or self._by_pattern(recording) is not None

    def has(self, recording: str) -> bool:
        return self.names(recording) or self._entries.only(recording) is not None

    def about(self, recording: str | None) -> Annotation:
        entry = None if recording is None else self._entries.named(recording)
        entry = self._by_pattern(recording or "") if entry is None else entry
        entry = self._entries.only(recording) if entry is None else entry
        if entry is None:
            if self.is_empty:
                return Annotation([])
            raise CarasrError(f"has no labels for {recording or 'a recording'!r}", self.path)
        found = entry if isinstance(entry, Annotation) else Annotation(htk.parse_htk(entry, self.path))
        return found if found.naming else found._replace(labels=lines.with_points_paired(found.labels, self.path))

    def _by_pattern(self, recording: str) -> Annotation | Lines | None:
        """The name of an MLF's entry may hold wildcards, and it may send the reader to a folder of label files."""
        stem = typed_path(recording).stem
        for pattern, entry in self._patterns.items():
            if stem and htk.matches(pattern, stem):
                if not isinstance(entry, str):
                    return entry
                folder = resolve_typed(entry, Path(self.path).parent)
                if file := next(companions(f"{stem}.wav", (".lab", ".rec"), folder), None):
                    return LabelFile(file).about(None)
        return None


def read_labels(
    path: AnyPath, *, tier: str | None = None, recording: str | None = None, rate: Hertz | None = None
) -> list[Label]:
    """The labels of one recording, in seconds. `recording` chooses from a file that holds several."""
    return LabelFile(path, tier, rate).about(recording).labels


def _parse(text: str, path: AnyPath, tier: str | None, rate: Hertz) -> Mapping[str, Annotation | Lines | str]:
    """By the recording's name, which is empty if the format has none. An MLF's entries are parsed when asked for."""
    suffix, numbered = Path(path).suffix.lower(), numbered_lines(text)
    if suffix == ".textgrid" or re.match(r'\s*File type = "ooTextFile', text):
        return {"": parse_textgrid(text, path, tier)}
    if suffix == ".mlf" or text.lstrip().startswith("#!MLF!#"):
        return htk.parse_mlf(numbered, path)
    if suffix == ".rttm" or nist.is_rttm(text):
        return nist.parse_rttm(numbered, path)
    if lines.is_festival(numbered):
        return {"": Annotation(lines.parse_festival(numbered, path))}
    if suffix in TABLE_SUFFIXES or is_table(text):
        return {name: Annotation(labels) for name, labels in parse_csv(text, path, tier).items()}
    if suffix in (".phn", ".wrd"):
        return {"": Annotation(lines.parse_timed(numbered, path, rate), "words" if suffix == ".wrd" else None)}
    if suffix in (".lab", ".rec"):
        return {"": Annotation(htk.parse_htk(numbered, path))}
    return {"": Annotation(lines.parse_timed(lines.times_first(numbered), path))}


def write_labels(
    path: AnyPath, labels: Iterable[Label], format: str, *, recording: str, duration: Seconds, rate: Hertz
) -> None:
    """Write one recording's labels in one of `LABEL_FORMATS`."""
    labels = sorted(Label(round(float(start), 7), round(float(end), 7), text) for start, end, text in labels)
    check_choice("label format", format, LABEL_FORMATS)
    rows: Iterable[str]
    match format:
        case "textgrid":
            try:
                rows = [textgrid_text(labels, duration).rstrip()]
            except ValueError as error:
                raise CarasrError(str(error), path) from error
        case "csv":
            rows = [csv_text([Label._fields, *labels]).removesuffix("\n")]
        case "audacity":
            rows = lines.audacity_lines(labels)
        case "rttm":
            rows = nist.rttm_lines(labels, recording)
        case "htk":
            rows = htk.htk_lines(labels)
        case "mlf":
            rows = ["#!MLF!#", f'"*/{" ".join(recording.split())}.lab"', *htk.htk_lines(labels), "."]
        case "phn" | "wrd":
            rows = lines.timit_lines(labels, rate)
    atomic_write(path, "".join(f"{row}\n" for row in rows))


def find_labels(audio_path: AnyPath, folder: AnyPath | None = None) -> Path | None:
    """The label file that is named after a recording, beside it or in `folder`. A transcript is not one."""
    candidates = companions(audio_path, SEARCH_ORDER, folder)
    return next((path for path in candidates if not is_transcript(path) and not _is_plain_manifest(path)), None)


def companions(audio_path: AnyPath, suffixes: Iterable[str], folder: AnyPath | None = None) -> Iterator[Path]:
    """The files with a recording's name and one of these extensions, in place of its own or after it."""
    audio = Path(audio_path)
    stems = [str(Path(audio.parent if folder is None else folder, stem)) for stem in (audio.stem, audio.name)]
    for suffix in suffixes:
        for spelling in dict.fromkeys((suffix, suffix.lower(), suffix.upper())):
            yield from (Path(stem + spelling) for stem in stems if os.access(stem + spelling, os.F_OK))


def is_transcript(path: Path) -> bool:
    """Transcripts share .txt and .lab with label files, but have no times."""
    if path.suffix.lower() not in (".txt", ".lab"):
        return False
    try:
        text = read_text(path)
    except CarasrError:
        return False  # reading it as labels reports the fault
    numbered = numbered_lines(text)
    if path.suffix.lower() == ".txt" and len(numbered) == 1 and re.match(r"\d+ \d+( |$)", numbered[0][1]):
        return True  # TIMIT's sentence after its sample numbers, or spoken digits
    if lines.is_festival(numbered):
        return False
    return (
        bool(numbered)
        and not any(lines.is_timed(line) for _, line in lines.times_first(numbered))
        and not is_table(text)
    )


def _is_plain_manifest(path: Path) -> bool:
    """A manifest without endpoints may well share its name with a recording."""
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return False
    try:
        return not any("start" in row.cells for row in read_table(path, ["audio"]).rows)
    except CarasrError:
        return False
