"""The classical detectors judge a recording as a whole. A long one is judged in parts, so that memory stays flat."""

from collections.abc import Iterable, Iterator

import numpy as np

from carasr.endpointing.classical import Detector
from carasr.features.framing import NO_SAMPLES, marking_last
from carasr.formats.audio import Audio
from carasr.units import Floats, Hertz, Seconds, Segment

LONGEST_PART: Seconds = 600


def detect_in_parts(detector: Detector, blocks: Iterable[Floats], rate: Hertz) -> Iterator[Segment]:
    """Each part starts in a pause, since several detectors take the first frames for noise."""
    held, start = [NO_SAMPLES], 0.0
    for block, last in marking_last(blocks):
        held.append(block)
        if last or sum(map(len, held)) > LONGEST_PART * rate:
            part = Audio(np.concatenate(held), rate)
            found = detector(part)
            stop = part.duration if last else _late_pause(found, part.duration)
            for segment in found:
                if segment.start < stop:
                    yield Segment(round(start + segment.start, 3), round(start + min(segment.end, stop), 3))
            used = round(stop * rate)
            held, start = [part.samples[used:].copy()], start + used / rate


def _late_pause(found: list[Segment], duration: Seconds) -> Seconds:
    """The middle of the longest pause in the last fifth."""
    edges = [0, *(time for segment in found for time in (segment.start, segment.end)), duration]
    pauses = np.clip(edges, 0.8 * duration, duration).reshape(-1, 2)
    return round(float(pauses[np.diff(pauses).argmax()].mean()), 2)
