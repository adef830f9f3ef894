"""Found speech against manual endpoints."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.formats.labels.label import join_touching, length, overlaps
from carasr.units import Bools, Floats, Seconds, Segment

#: No error counts for more than this, and an endpoint that was not found counts for this.
LARGEST_ERROR: Seconds = 1.0
#: Manual segments with a shorter pause between them, such as words, are one utterance with one start and one end.
SHORTEST_PAUSE: Seconds = 0.3
_ROUNDING: Seconds = 1e-9


class EndpointCounts(NamedTuple):
    """Sums that add up over recordings. Times are in seconds, and a late endpoint has a positive error."""

    duration: float = 0
    called_speech: float = 0
    #: The time outside the collars: manual speech and the rest, and how much of each was called the other.
    speech: float = 0
    background: float = 0
    clipped: float = 0
    false_alarm: float = 0
    utterances: int = 0
    missed: int = 0
    segments: int = 0
    false_segments: int = 0
    #: The utterances that have an error with a sign, because something was found for them.
    measured: int = 0
    start_shift: float = 0
    end_shift: float = 0
    start_error: float = 0
    end_error: float = 0
    within_20: int = 0
    within_50: int = 0
    within_100: int = 0


def score_endpoints(
    manual: Sequence[Segment] | None,
    found: Sequence[Segment],
    duration: Seconds,
    collar: Seconds = 0,
    scored: Sequence[Segment] | None = None,
) -> EndpointCounts:
    """The time outside `scored`, and within `collar` of a manual endpoint, is neither right nor wrong."""
    found, within = join_touching(part for part in found if part.end > part.start), [Segment(0, duration)]
    if scored:
        found, within = overlaps(found, scored), list(overlaps(scored, within))
        manual = manual and overlaps(join_touching(manual), scored)
    duration, called_speech = length(within), length(overlaps(found, within))
    if manual is None:
        return EndpointCounts(duration, called_speech)
    utterances, answers = _edges(join_pauses(manual)), _edges(found)
    errors = endpoint_errors(manual, found)
    shifts = np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR)
    sizes = np.nan_to_num(np.abs(shifts), nan=LARGEST_ERROR)
    return EndpointCounts._make(
        [
            duration,
            called_speech,
            *_times(join_touching(manual), found, within, collar),
            len(utterances),
            _untouched(utterances, answers),
            len(answers),
            _untouched(answers, utterances),
            int(np.isfinite(errors[:, 0]).sum()),
            *np.nansum(shifts, axis=0).tolist(),
            *sizes.sum(axis=0).tolist(),
            *(int((sizes <= limit + _ROUNDING).sum()) for limit in (0.02, 0.05, 0.1)),
        ]
    )


def endpoint_errors(manual: Sequence[Segment], found: Sequence[Segment]) -> Floats:
    """Found minus manual, shaped (utterances, 2) for start and end; NaN where nothing was found.

    A found segment belongs to the utterances that it overlaps, or else to the nearest one. An utterance is then
    answered by the first start and the last end that belong to it.
    """
    utterances = _edges(join_pauses(manual))
    answers = np.full_like(utterances, np.nan)
    for part in found if len(utterances) else ():
        gaps = np.maximum(utterances[:, 0] - part.end, part.start - utterances[:, 1])
        owners = np.flatnonzero(gaps < 0) if gaps.min() < 0 else gaps.argmin()
        answers[owners, 0] = np.fmin(answers[owners, 0], part.start)
        answers[owners, 1] = np.fmax(answers[owners, 1], part.end)
    return answers - utterances


def disagreements(manual: Sequence[Segment], found: Sequence[Segment]) -> list[Segment]:
    """The stretches that are speech in only one of the two."""
    times = np.sort(np.concatenate([_edges(join_touching(manual)), _edges(join_touching(found))]), axis=None)
    return [Segment(start, end) for start, end in times.reshape(-1, 2).tolist() if end > start]


def join_pauses(manual: Sequence[Segment]) -> list[Segment]:
    joined: list[Segment] = []
    for part in join_touching(manual):
        if joined and part.start - joined[-1].end < SHORTEST_PAUSE:
            part = Segment(joined.pop().start, part.end)
        joined.append(part)
    return joined


def _edges(segments: Sequence[Segment]) -> Floats:
    return np.array([(part.start, part.end) for part in segments], float).reshape(-1, 2)


def _untouched(these: Floats, those: Floats) -> int:
    """How many of these overlap none of those."""
    begun, over = np.searchsorted(those[:, 0], these[:, 1]), np.searchsorted(those[:, 1], these[:, 0], "right")
    return int((begun == over).sum())


def _times(
    manual: Sequence[Segment], found: Sequence[Segment], within: Sequence[Segment], collar: Seconds
) -> list[float]:
    """Speech, background, clipped speech and false alarm. Times are exact, as if frames had no length."""
    collars = _edges(manual).reshape(-1, 1) + np.array([-collar, collar])
    layers = [_edges(manual), _edges(found), collars, _edges(within)]
    times = np.unique(np.concatenate(layers))
    speech, called, ignored, scored = (_covers(layer, (times[1:] + times[:-1]) / 2) for layer in layers)
    lengths = np.diff(times) * (scored & ~ignored)
    return [float(lengths[kind].sum()) for kind in (speech, ~speech, speech & ~called, ~speech & called)]


def _covers(edges: Floats, times: Floats) -> Bools:
    return np.searchsorted(edges[:, 0], times) > np.searchsorted(edges[:, 1], times)
