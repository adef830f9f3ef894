"""A labelled stretch of time."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from carasr.units import Seconds, Segment

TOUCHING: Seconds = 0.001
#: What labels are the names of, if their format says.
Naming = Literal["speakers", "words"] | None


class Label(NamedTuple):
    start: Seconds
    end: Seconds
    text: str


class Annotation(NamedTuple):
    """All that a label file says of one recording."""

    labels: list[Label]
    naming: Naming = None
    #: The tiers that were read, and those that were not.
    tiers: tuple[str, ...] = ()
    other_tiers: tuple[str, ...] = ()
    #: Stretches that are marked as not to be scored.
    unscored: tuple[Segment, ...] = ()


def join_touching(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    joined: list[Segment] = []
    for segment in sorted(segments):
        if joined and segment.start <= joined[-1].end + TOUCHING:
            joined[-1] = Segment(joined[-1].start, max(joined[-1].end, segment.end))
        else:
            joined.append(segment)
    return tuple(joined)


def overlaps(these: Sequence[Segment], those: Sequence[Segment]) -> tuple[Segment, ...]:
    """The time that is in both. Each must be in order and apart, as `join_touching` leaves them."""
    shared, first = [], 0
    for this in these:
        while first < len(those) and those[first].end <= this.start:
            first += 1
        for index in range(first, len(those)):
            if those[index].start >= this.end:
                break
            shared.append(Segment(max(this.start, those[index].start), min(this.end, those[index].end)))
    return tuple(shared)


def gaps(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    """All other time, from 0 on."""
    edges = [0, *(time for part in join_touching(segments) for time in (part.start, part.end)), math.inf]
    return tuple(Segment(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end > start)


def length(segments: Iterable[Segment | Label]) -> Seconds:
    return sum(part.end - part.start for part in segments)
