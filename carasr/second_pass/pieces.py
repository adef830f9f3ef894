"""What the ear has heard of one tape, so that it need not hear it again."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.first_pass.tape import Tape
from carasr.second_pass.excerpt import Excerpt, excerpt_of
from carasr.units import Floats, Seconds, Segment, to_samples

_REMEMBERED = 8
# A piece that was heard ahead of its end holds less than this after the speech, and serves only beside others.
_TAIL: Seconds = 0.14
# Of the noise that opens a piece, these frames stand for the pause before it.
_NOISE = slice(2, 8)


class _Piece(NamedTuple):
    first: int
    frames: Floats


class Excerpts:
    def __init__(self, tape: Tape) -> None:
        self.tape, self._pieces = tape, deque[_Piece](maxlen=_REMEMBERED)

    def of(self, segments: Sequence[Segment], *, afresh: bool = False) -> tuple[Excerpt, bool]:
        """By the ear; and whether it was put together from several hearings, with no context across the pauses."""
        pieces = [self._piece_with(segment, _TAIL if len(segments) == 1 else -_TAIL) for segment in segments]
        if afresh or not all(pieces):
            excerpt = excerpt_of(self.tape, segments)
            self._pieces.append(_Piece(self.tape.frame(excerpt.start), excerpt.frames))
            return excerpt, False
        small, known = excerpt_of(self.tape, segments, by_ear=False), [*filter(None, pieces)]
        origin, filled = self.tape.frame(small.start), 0
        frames = np.empty((len(small.frames), known[0].frames.shape[1]), np.float32)
        for segment, (first, heard) in zip(segments, known, strict=True):
            start = max(first, self.tape.onset(segment.start)) - origin
            own = heard[start + origin - first :][: len(frames) - start]
            frames[filled:start], filled = heard[_NOISE].mean(axis=0), start + len(own)
            frames[start:filled] = own
        frames[filled:] = frames[filled - 1]
        is_pieced = any(piece is not known[0] for piece in known)
        return small._replace(frames=frames, noise=frames[:0], proposed=small.frames), is_pieced

    def _piece_with(self, segment: Segment, tail: Seconds) -> _Piece | None:
        first = self.tape.frame(segment.start)
        stop = min(self.tape.offset(segment), to_samples(segment.end + tail, self.tape.frame_rate))
        held = (
            piece for piece in reversed(self._pieces) if piece.first <= first < stop <= piece.first + len(piece.frames)
        )
        return next(held, None)
