"""The level of each frame, and the places where audio was lost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from carasr.units import Decibels, Floats, Hertz, Seconds, to_samples

# Each sample less the one so long before it leaves little of the rumble, and all of the speech band.
_LAG = 1 / 4000
# All are beside the loudest frame. No microphone in a car is as quiet as the first.
_BLANK: Decibels = -70
# Speech that is clean, or gated, fades before its silences. A dropout has sound right up to both of its edges; and
# where only one edge is known, as at the start of a recording, it must cut through loud speech.
_BOTH_EDGES: Decibels = -27
_ONE_EDGE: Decibels = -8
# The longest blank that may be a stop's closure, in speech that is gated.
_CLOSURE: Seconds = 0.06


def frame_levels(samples: Floats, rate: Hertz, hop: int) -> Floats:
    """In dB, for each whole `hop` of the samples."""
    frames, lag = samples[: len(samples) // hop * hop].reshape(-1, hop), round(_LAG * rate)
    changes = frames[:, lag:] - frames[:, :-lag]
    return 10 * np.log10(np.einsum("ij,ij->i", changes, changes, dtype=np.float64) + 1e-30)


class Dropout(NamedTuple):
    """Frames that were lost. Where a recording starts inside speech, that is one that stops at its first frame."""

    first: int
    stop: int
    #: Whether there is sound on both sides. If not, it may only be the padding of a recording.
    enclosed: bool


def dropouts(levels: Floats, origin: int, frame_rate: int, *, from_the_start: bool) -> Iterator[Dropout]:
    """With their frames counted from number `origin` of the levels, from which on the speech lies."""
    relative = levels - levels[origin:].max(initial=-np.inf)
    if from_the_start and relative[:1].max(initial=-np.inf) > _ONE_EDGE:
        yield Dropout(-origin, -origin, False)
    if relative.min(initial=0) >= _BLANK:
        return
    blanks = np.flatnonzero(np.diff(relative < _BLANK, prepend=False, append=False)).reshape(-1, 2).tolist()
    cuts = [(first, stop) for first, stop in blanks if _cuts_sound(relative, first, stop)]
    # Where the speech itself fades into a blank, as a synthesiser's does, it may also rise from one, or close a stop.
    is_gated = blanks[-1][1] == len(relative) and tuple(blanks[-1]) not in cuts
    for first, stop in cuts:
        if not is_gated or (first and stop - first > to_samples(_CLOSURE, frame_rate)):
            yield Dropout(first - origin, stop - origin, first > 0 and stop < len(relative))


def _cuts_sound(relative: Floats, first: int, stop: int) -> bool:
    # The nearest frame is partly blank.
    edges = [side.max() for side in (relative[max(0, first - 2) : first], relative[stop : stop + 2]) if len(side)]
    return bool(min(edges) > (_BOTH_EDGES if len(edges) == 2 else _ONE_EDGE))
