"""The level of each frame, and the places where audio was lost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from carasr.units import Decibels, Floats, Hertz

# Each sample less the one so long before it leaves little of the rumble, and all of the speech band.
_LAG = 1 / 4000
# All are beside the loudest frame. No microphone in a car is as quiet as the first.
_BLANK: Decibels = -70
# Speech that is clean, or gated, fades before its silences. A dropout has sound right up to both of its edges; and
# where only one edge is known, as at the start of a recording, it must cut through loud speech.
_BOTH_EDGES: Decibels = -27
_ONE_EDGE: Decibels = -8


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


def dropouts(levels: Floats, origin: int, *, from_the_start: bool) -> Iterator[Dropout]:
    """With their frames counted from number `origin` of the levels, from which on the speech lies."""
    relative = levels - levels[origin:].max(initial=-np.inf)
    if from_the_start and relative[:1].max(initial=-np.inf) > _ONE_EDGE:
        yield Dropout(-origin, -origin, False)
    if relative.min(initial=0) < _BLANK:
        for first, stop in np.flatnonzero(np.diff(relative < _BLANK, prepend=False, append=False)).reshape(-1, 2):
            # The nearest frame is partly blank.
            sides = relative[max(0, first - 2) : first], relative[stop : stop + 2]
            edges = [side.max() for side in sides if len(side)]
            if min(edges) > (_BOTH_EDGES if len(edges) == 2 else _ONE_EDGE):
                yield Dropout(int(first) - origin, int(stop) - origin, len(edges) == 2)
