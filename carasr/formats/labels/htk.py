"""HTK's label files and master label files.

A line is `start end name [score] {name [score]}`. The further names belong to higher levels, such as the phone and the
word of a state, and stand on the line at which they start.
"""

import itertools
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase

from carasr.errors import CarasrError
from carasr.formats.labels.label import Label
from carasr.formats.labels.lines import is_timed, one_line, parse_timed, times_first, timit_lines
from carasr.formats.labels.speech import is_speech
from carasr.formats.paths import AnyPath, typed_path
from carasr.formats.text import Lines, at_line, decode_text
from carasr.formats.times import NUMBER

TICKS = 10_000_000  # in a second
_FIELD = re.compile(r""""((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'(?!\S)|((?:\\.|\S)+)""")
_FOLDER = re.compile(r'("[^"]*")\s*[-=]>\s*"?([^"]*)"?')


def parse_htk(lines: Lines, source: AnyPath) -> list[Label]:
    """The highest level of the first alternative.

    Times are in units of 100 ns, except in the many .lab files of other tools, which have decimal seconds.
    """
    lines = _first_alternative(lines)
    if not _is_in_ticks(lines):
        return parse_timed(times_first(lines), source)
    rows = [(label, _names(label.text)) for label in parse_timed(lines, source, TICKS)]
    top = max((len(names) for _, names in rows), default=1) - 1
    labels: list[Label] = []
    is_open, phone = False, ""
    for (start, end, _), names in rows:
        # HVite may write a state as just "s2", which then belongs to the last phone that was named.
        phone = (names[1:2] or [phone])[0] if top and re.fullmatch(r"s\d+", names[0]) else names[0]
        lowest = Label(start, end, _unescaped(phone, source))
        if len(names) > top:
            name = _unescaped(names[top], source)
            is_open = is_speech(lowest) or end == start
            # A dictionary may call its silence anything, so the phone under the word decides.
            labels.append(Label(start, end, name) if is_open or not is_speech(Label(0, 1, name)) else lowest)
        elif is_open and is_speech(lowest) and labels[-1].end == start:
            labels[-1] = labels[-1]._replace(end=end)
        elif end > start:
            # The short pause at the end of a word's pronunciation is not part of the word.
            labels.append(lowest)
            is_open = False
    return labels


def has_word_level(lines: Lines) -> bool:
    """Whether words stand above the phones. A file of one level, or of states and phones, may hold only phones."""
    lines = _first_alternative(lines)
    rows = [_names(line.split(maxsplit=2)[-1]) for _, line in lines if is_timed(line)] if _is_in_ticks(lines) else []
    return any(len(names) > (2 if re.search(r"\[\d+\]$|^s\d+$", names[0]) else 1) for names in rows)


def parse_mlf(lines: Lines, source: AnyPath) -> dict[str, Lines | str]:
    """The lines of each recording in a master label file, or the folder in which its label file lies."""
    recordings: dict[str, Lines | str] = {}
    body: Lines | None = None
    for number, line in lines:
        if line == ".":
            body = None
        elif body is not None:
            body.append((number, line))
        elif folder := _FOLDER.fullmatch(line):
            # Several lines may give the same pattern, each with a folder of its own.
            recordings[f"{number}/{_recording(folder[1], source)}"] = folder[2]
        elif line.startswith('"'):
            recordings[_recording(line, source)] = body = []
        elif recordings and line != "#!MLF!#":
            raise at_line(number, "expected a file name in quotes", source)
    if not recordings and not any(line == "#!MLF!#" for _, line in lines):
        raise CarasrError("is not a master label file: it has no #!MLF!# line", source)
    if body is not None:
        raise CarasrError("is cut off: its last recording does not end with a full stop", source)
    return recordings


def is_wild(pattern: str) -> bool:
    return bool(re.search(r"[*?][^/]*$", pattern))


def matches(pattern: str, stem: str) -> bool:
    """Whether the file name in a pattern with wildcards fits a recording."""
    return is_wild(pattern) and fnmatchcase(stem, pattern.rpartition("/")[2].replace("[", "[[]"))


def htk_lines(labels: list[Label]) -> Iterator[str]:
    return timit_lines([label._replace(text=_quoted(one_line(label.text))) for label in labels], TICKS)


def _first_alternative(lines: Lines) -> Lines:
    return list(itertools.takewhile(lambda line: line[1] != "///", lines))


def _is_in_ticks(lines: Lines) -> bool:
    times = [float(time.replace(",", ".")) for _, line in lines if is_timed(line) for time in line.split()[:2]]
    # No recording is labelled within its first millisecond, so small whole numbers are seconds too.
    return max(times, default=0) >= TICKS / 1000 and all(time.is_integer() for time in times)


def _names(text: str) -> list[str]:
    """From the lowest level up, without their scores. A word that is a number is in quotes, or follows a score."""
    names, may_be_score = [], False
    for field in _FIELD.finditer(text):
        is_score = may_be_score and field[3] is not None and NUMBER.fullmatch(field[3])
        if not is_score:
            names.append(field[field.lastindex or 0])
        may_be_score = not is_score
    return names


def _unescaped(name: str, source: AnyPath) -> str:
    """HTK writes each byte outside ASCII as three octal digits, in whatever encoding it was given."""
    if not re.search(r"\\[0-3][0-7]{2}", re.sub(r"\\\\", "", name)):
        return re.sub(r"\\(.)", r"\1", name)
    data = re.sub(rb"\\([0-3][0-7]{2})|\\(.)", lambda found: found[2] or bytes([int(found[1], 8)]), name.encode())
    return decode_text(data, source)


def _recording(pattern: str, source: AnyPath) -> str:
    name = pattern.strip('"')
    # Other backslashes part the folders of a Windows path.
    name = re.sub(r"(?:\\[23][0-7]{2}){2,}", lambda octal: _unescaped(octal[0], source), name)
    return re.sub(r"^\*/|\.\w+$", "", typed_path(name).as_posix())


def _quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"' if re.search(r"""[ "\\]|^['\d]""", text) else text
