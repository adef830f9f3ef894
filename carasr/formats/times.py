"""Times as people write them."""

import math
import re

from carasr.units import Seconds, Segment

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def parse_time(text: str) -> float:
    """A number with a decimal point or comma, or a clock time such as 1:02.5, or "1200 ms". Raises ValueError."""
    if text.endswith("ms") and NUMBER.fullmatch(count := text[:-2].strip()):
        return parse_time(count) / 1000
    *larger, last = text.strip().split(":")
    if NUMBER.fullmatch(last) and len(larger) <= 2 and all(part.isdecimal() for part in larger):
        time: Seconds = sum(float(part) * 60**place for place, part in enumerate(larger[::-1], 1))
        time += float(last.replace(",", "."))
        if math.isfinite(time):
            return time
    raise ValueError(f"{text[:40]!r} is not a time")


def parse_segment(start: str, end: str) -> Segment:
    """Raises ValueError."""
    segment = Segment(parse_time(start), parse_time(end))
    if segment.start < 0:
        raise ValueError(f"the start, {start}, is negative")
    if segment.end < segment.start:
        raise ValueError(f"the end, {end}, is before the start, {start}")
    return segment
