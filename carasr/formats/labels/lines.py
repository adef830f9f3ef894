"""The formats with one label on a line: Audacity, HTK, TIMIT and RTTM."""

import itertools
import re
from collections.abc import Iterator

from carasr.errors import CarasrError
from carasr.formats.labels.label import Label
from carasr.formats.paths import AnyPath, typed_path
from carasr.formats.text import Lines, at_line
from carasr.formats.times import NUMBER, parse_segment

HTK_TICKS = 10_000_000  # in a second
UNNAMED = "speech"  # the text of a region that was marked but not named

LABEL_LIKE = re.compile(r"^\d|\t\d|^\S+ +\d[\d.,]{2,} +\S")  # a label with one bad time must not pass for a title


def is_timed(line: str) -> bool:
    fields = line.split(maxsplit=2)
    return len(fields) >= 2 and all(NUMBER.fullmatch(field) for field in fields[:2])


def parse_timed(lines: Lines, source: AnyPath, ticks: float = 1) -> list[Label]:
    """Lines of start, end and text, timed in `ticks` a second. Title lines may come first."""
    labels: list[Label] = []
    title = None
    for number, line in lines:
        is_label_like = LABEL_LIKE.search(line)
        # A backslash starts Audacity's frequency range for the label above.
        if line.startswith("\\") or (line.startswith("#") and not is_label_like):
            continue
        if not is_timed(line):
            problem = at_line(number, "expected a start time, an end time and a label", source)
            if labels or is_label_like:
                raise problem
            title = title or problem
            continue
        start, end, *text = line.split(maxsplit=2)
        try:
            segment = parse_segment(start, end)
        except ValueError as error:
            raise at_line(number, error, source) from error
        labels.append(Label(segment.start / ticks, segment.end / ticks, text[0] if text else UNNAMED))
    if title and not labels:
        raise title
    return labels


def parse_htk(lines: Lines, source: AnyPath) -> list[Label]:
    """Times are in units of 100 ns, except in the many .lab files of other tools, which have decimal seconds."""
    first_level = list(itertools.takewhile(lambda line: line[1] != "///", lines))
    times = [float(time.replace(",", ".")) for _, line in first_level if is_timed(line) for time in line.split()[:2]]
    # No recording is labelled within its first millisecond, so small whole numbers are seconds too.
    if max(times, default=0) < HTK_TICKS / 1000 or not all(time.is_integer() for time in times):
        return parse_timed(first_level, source)
    return [label._replace(text=_htk_name(label.text)) for label in parse_timed(first_level, source, HTK_TICKS)]


def parse_mlf(lines: Lines, source: AnyPath) -> dict[str, Lines]:
    """The lines of each recording in an HTK master label file."""
    recordings: dict[str, Lines] = {}
    body: Lines | None = None
    for number, line in lines:
        if line == ".":
            body = None
        elif body is not None:
            body.append((number, line))
        elif line.startswith('"'):
            recordings[re.sub(r"^\*/|\.\w+$", "", typed_path(line.strip('"')).as_posix())] = body = []
        elif recordings and line != "#!MLF!#":
            raise at_line(number, "expected a file name in quotes", source)
    if not recordings and not any(line == "#!MLF!#" for _, line in lines):
        raise CarasrError("is not a master label file: it has no #!MLF!# line", source)
    if body is not None:
        raise CarasrError("is cut off: its last recording does not end with a full stop", source)
    return recordings


def parse_rttm(lines: Lines, source: AnyPath) -> dict[str, list[Label]]:
    """The speaker turns of each recording. A label's text is the speaker's name."""
    recordings: dict[str, list[Label]] = {}
    for number, line in lines:
        kind, *fields = line.split()
        if kind.upper() != "SPEAKER":
            continue
        try:
            if len(fields) < 4:
                raise ValueError("expected a recording, a channel, a start and a duration")
            start, length = (parse_segment("0", field).end for field in fields[2:4])
        except ValueError as error:
            raise at_line(number, error, source) from error
        name = fields[6] if len(fields) > 6 and fields[6] != "<NA>" else UNNAMED
        recordings.setdefault(fields[0], []).append(Label(start, round(start + length, 9), name))
    return recordings


def audacity_lines(labels: list[Label]) -> Iterator[str]:
    return (f"{start:.6f}\t{end:.6f}\t{_one_line(text)}" for start, end, text in labels)


def timit_lines(labels: list[Label], rate: float) -> Iterator[str]:
    return (f"{round(start * rate)} {round(end * rate)} {_one_line(text)}" for start, end, text in labels)


def htk_lines(labels: list[Label]) -> Iterator[str]:
    return timit_lines([label._replace(text=_htk_quoted(_one_line(label.text))) for label in labels], HTK_TICKS)


def rttm_lines(labels: list[Label], recording: str) -> Iterator[str]:
    for start, end, text in labels:
        times = f"{start:.6f} {end - start:.6f}"
        yield f"SPEAKER {one_field(recording)} 1 {times} <NA> <NA> {one_field(text) or UNNAMED} <NA> <NA>"


def one_field(text: str) -> str:
    return "_".join(text.split())


def _one_line(text: str) -> str:
    return " ".join(text.split()) or UNNAMED


def _htk_quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"' if re.search(r"""[ "\\]|^['\d]""", text) else text


def _htk_name(text: str) -> str:
    """The label without the score and the labels of higher levels that may follow it."""
    if quoted := re.match(r'"((?:\\.|[^"\\])*)"', text):
        return re.sub(r"\\(.)", r"\1", quoted[1])
    return text.split()[0]
