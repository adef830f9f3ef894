"""Praat TextGrids.

The long and the short form are the same sequence of strings and numbers; the long one only adds remarks between
them. Reading that sequence, with its counts, also notices a file that is cut off, which praatio's reader does not.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.formats.labels.label import Annotation, Label, join_touching, length
from carasr.formats.labels.speech import speech_segments
from carasr.formats.paths import AnyPath
from carasr.formats.times import parse_time
from carasr.units import Seconds, Segment

TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|![^\n]*|\[[^\]\n]*\]|[^\s="]+')
_WORD_TIERS = "words?"
# By a word of the tier's name, as in "anna - words" or "words@anna". The first kind that a file has is read.
_SPEECH_TIERS = ("speech|vad", _WORD_TIERS, "utterances?|sentences?|transcript(?:ion)?s?|ort(?:ho(?:graphy)?)?")
_OTHER_TIERS = (
    r"no[nt]?.?speech|noises?|events?|background|music|radio|sounds?|comments?|notes?|remarks?|translations?|gloss"
    r"|topics?|conditions?|quality|emotions?|gestures?|gaze|tones?|pitch|噪[音声]|备注"
)
# Tiers of phones and of words cover the same time, give or take their edges.
_LEAST_NEW_SPEECH: Seconds = 0.05


class _Tier(NamedTuple):
    number: int
    name: str
    #: Points have no length.
    labels: list[Label]
    is_intervals: bool


def parse_textgrid(text: str, source: AnyPath, tier: str | None) -> Annotation:
    """The labels of the tiers that `tier` lists by name or number, or else of those that seem to hold the speech."""
    try:
        tiers = list(_tiers(text))
    except (RuntimeError, ValueError) as error:  # running out of values inside a generator is a RuntimeError
        raise CarasrError("is not a whole TextGrid: it is cut off or damaged", source) from error
    intervals = [each for each in tiers if each.is_intervals]
    if not any(each.labels for each in intervals):
        intervals = [each for each in tiers if each.labels] or intervals
    if not intervals:
        raise CarasrError("has no interval tier", source)
    if tier is None:
        read = _with_speech(intervals)
    else:
        names = [tier] if any(each.name.lower() == tier.lower() for each in tiers) else tier.split(",")
        read = [each for name in names for each in _named(intervals, name.strip(), source)]
    return Annotation(
        sorted(label for each in read for label in each.labels),
        "words" if all(each.is_intervals and _is_called(each, _WORD_TIERS) for each in read) else None,
        tiers=tuple(each.name for each in read),
        other_tiers=tuple(each.name for each in tiers if each.labels and each not in read),
    )


def _named(tiers: list[_Tier], name: str, source: AnyPath) -> list[_Tier]:
    """The tier of this name or number; or every speaker's, which aligners name "speaker - name"."""
    exact = [each for each in tiers if each.name.lower() == name.lower()]
    if len(exact) > 1:
        raise CarasrError(f"has {len(exact)} tiers named {name!r}; choose one by its number", source)
    of_speakers = [each for each in tiers if each.name.lower().endswith(f" - {name.lower()}")]
    if found := exact or of_speakers or [each for each in tiers if str(each.number) == name]:
        return found
    choices = ", ".join(f"{each.number} {each.name!r}" for each in tiers)
    raise CarasrError(f"has no interval tier {name!r}; it has {choices}", source)


def _with_speech(tiers: list[_Tier]) -> list[_Tier]:
    """Any tier may be a speaker's, unless its name says otherwise, it has no pause, or it adds no speech."""
    possible = [each for each in tiers if not _is_called(each, _OTHER_TIERS)] or tiers[:1]
    kinds = ([each for each in possible if each.labels and _is_called(each, kind)] for kind in _SPEECH_TIERS)
    candidates = next(filter(None, kinds), possible)
    end = max((label.end for each in tiers for label in each.labels), default=0)
    speech = {each.number: speech_segments(each.labels) for each in candidates}
    read: list[_Tier] = []
    covered: tuple[Segment, ...] = ()
    for each in [each for each in candidates if length(speech[each.number]) < end] or candidates:
        wider = join_touching([*covered, *speech[each.number]])
        if length(wider) - length(covered) > _LEAST_NEW_SPEECH:
            read.append(each)
            covered = wider
    return read or candidates[:1]


def _is_called(tier: _Tier, words: str) -> bool:
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", tier.name.lower()))


def textgrid_text(labels: list[Label], duration: Seconds) -> str:
    """The long form, with one tier named "speech". Raises ValueError for labels that a tier cannot hold."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    if any(label.end <= label.start for label in labels) or any(
        later.start < earlier.end for earlier, later in itertools.pairwise(labels)
    ):
        raise ValueError("a TextGrid tier cannot hold labels that overlap or have no length")
    extent = {"xmin": 0, "xmax": max([duration, *(label.end for label in labels)])}
    tier = {"class": "IntervalTier", "name": "speech", "entries": labels, **extent}
    return getTextgridAsStr({"tiers": [tier], **extent}, "long_textgrid", includeBlankSpaces=True)


def _tiers(text: str) -> Iterator[_Tier]:
    values = (token for token in TOKEN.findall(text) if token[0] in '"-.0123456789')
    _file_type, _object_class, _start, _end = (next(values) for _ in range(4))
    for number in range(1, int(next(values)) + 1):
        kind, name, _start, _end = _string(next(values)), _string(next(values)), next(values), next(values)
        width = 3 if kind == "IntervalTier" else 2
        entries = [[next(values) for _ in range(width)] for _ in range(int(next(values)))]
        labels = [Label(parse_time(times[0]), parse_time(times[-1]), _string(mark)) for *times, mark in entries]
        yield _Tier(number, name, [label for label in labels if label.text or width == 2], width == 3)


def _string(token: str) -> str:
    if not token.startswith('"'):
        raise ValueError(token)
    return token[1:-1].replace('""', '"').strip()
