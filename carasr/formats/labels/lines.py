"""The formats with one label on a line: Audacity, TIMIT, Festival, and what people type."""

import re
from collections.abc import Iterator
from itertools import pairwise

from carasr.errors import CarasrError
from carasr.formats.labels.label import Label
from carasr.formats.labels.speech import UNNAMED
from carasr.formats.paths import AnyPath
from carasr.formats.text import Lines, at_line
from carasr.formats.times import NUMBER, parse_segment, parse_time

LABEL_LIKE = re.compile(r"^\d|\t\d|^\S+ +\d[\d.,]{2,} +\S")  # a label with one bad time must not pass for a title
FESTIVAL_LINE = re.compile(rf"(?P<end>{NUMBER.pattern})\s+-?\d+(?:\s+(?P<text>.*))?")
_DECIMAL = r"\d+[.,]\d+"
_NAME_FIRST = re.compile(rf"(?P<text>\S.*?)\s+(?P<start>{_DECIMAL})\s+(?P<end>{_DECIMAL})")
_NUMBER_FIRST = re.compile(rf"\d+[.):]?\s+(?P<start>{NUMBER.pattern})\s+(?P<end>{NUMBER.pattern})(?:\s+(?P<text>.*))?")
_STARTS = re.compile(r"(?i)(?<![a-z])(?:start|begin|beg|onset|on|in|s|b|sos|bos)(?![a-z])|开始|開始|起|^[\[<(]$")
_ENDS = re.compile(r"(?i)(?<![a-z])(?:end|stop|finish|offset|off|out|e|eos)(?![a-z])|结束|結束|[终止]|^[\]>)]$")


def is_timed(line: str) -> bool:
    fields = line.split(maxsplit=2)
    return len(fields) >= 2 and all(NUMBER.fullmatch(field) for field in fields[:2])


def times_first(lines: Lines) -> Lines:
    """Lines that all have a number or a name before their start and end, as lines of start, end and text."""
    timed = [line for _, line in lines if is_timed(line) or _NUMBER_FIRST.fullmatch(line)]
    layout = _NUMBER_FIRST if timed else _NAME_FIRST
    if timed and not _are_numbered(timed):
        return lines
    rows = ((number, layout.fullmatch(line), line) for number, line in lines)
    return [(number, row.expand(r"\g<start> \g<end> \g<text>").strip() if row else line) for number, row, line in rows]


def _are_numbered(lines: list[str]) -> bool:
    """Whole seconds with a class, as in "0 2 1", look alike. But a class is no end that follows its start."""
    rows = [row for line in lines if (row := _NUMBER_FIRST.fullmatch(line))]
    spans = [(parse_time(row["start"]), parse_time(row["end"])) for row in rows if "e" not in row[0][: row.end("end")]]
    if len(spans) < len(lines) or not all(start < end for start, end in spans):
        return False
    return any(not end.is_integer() for _, end in spans) or (
        len(spans) > 1 and all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    )


def with_points_paired(labels: list[Label], source: AnyPath) -> list[Label]:
    """Points named as starts and ends by turns mark regions. Points alone that are not so named are refused."""
    points = sorted((label for label in labels if label.end == label.start), key=lambda label: label.start)
    edges = [point for point in points if _STARTS.search(point.text) or _ENDS.search(point.text)]
    pairs = list(zip(edges[::2], edges[1::2], strict=False))
    if edges and len(edges) % 2 == 0 and all(_STARTS.search(a.text) and _ENDS.search(b.text) for a, b in pairs):
        regions = [label for label in labels if label.end > label.start]
        return sorted([*regions, *(Label(first.start, last.end, UNNAMED) for first, last in pairs)])
    if len(points) == len(labels) and any(point.start for point in points):  # from 0 to 0 says "no speech"
        raise CarasrError("its labels have no length: mark regions, or points named start and end by turns", source)
    return labels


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


def is_festival(lines: Lines) -> bool:
    """A header that ends with a lone #, then lines of an end, a colour and a label."""
    header = next((index for index, (_, line) in enumerate(lines) if line == "#"), None)
    if header is None or any(is_timed(line) for _, line in lines[:header]):
        return False
    if any(line.split()[0] in ("separator", "nfields", "signal") for _, line in lines[:header]):
        return True
    # Without those, it could be a comment above starts and ends. But colours are few, and follow no start.
    rows = [FESTIVAL_LINE.fullmatch(line) for _, line in lines[header + 1 :]]
    if not all(row and not row["end"].isdecimal() for row in rows):
        return False
    colours = [int(line.split()[1]) for _, line in lines[header + 1 :]]
    return len(set(colours)) < len(colours) or min(colours, default=26) >= 26


def parse_festival(lines: Lines, source: AnyPath) -> list[Label]:
    """Also known as ESPS or xwaves. Each label starts where the last one ended, and may have features after it."""
    header = next(index for index, (_, line) in enumerate(lines) if line == "#")
    separator = next((line[-1] for _, line in lines[:header] if re.fullmatch(r"separator\s+\S", line)), ";")
    labels, start = [], "0"
    for number, line in lines[header + 1 :]:
        try:
            if not (row := FESTIVAL_LINE.fullmatch(line)):
                raise ValueError("expected an end time, a colour and a label")
            segment, start = parse_segment(start, row["end"]), row["end"]
        except ValueError as error:
            raise at_line(number, error, source) from error
        labels.append(Label(segment.start, segment.end, (row["text"] or "").partition(separator)[0].strip()))
    return labels


def audacity_lines(labels: list[Label]) -> Iterator[str]:
    return (f"{start:.6f}\t{end:.6f}\t{one_line(text)}" for start, end, text in labels)


def timit_lines(labels: list[Label], rate: float) -> Iterator[str]:
    return (f"{round(start * rate)} {round(end * rate)} {one_line(text)}" for start, end, text in labels)


def one_field(text: str) -> str:
    return "_".join(text.split())


def one_line(text: str) -> str:
    return " ".join(text.split()) or UNNAMED
