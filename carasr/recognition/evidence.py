"""What speaks for and against each word of a path.

Two measures of fit are taken for each frame, in the model's score units:

    llr       what the frame adds to the path, less what it adds to the phone loop, which can say anything
    mismatch  the log-likelihood of the path's state, less that of the best of all states (goodness of pronunciation)
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.features.foreground import OTHER_TALK, SAME_TALK
from carasr.features.front_end import VoiceLevel
from carasr.hmm.graph import BACKGROUND
from carasr.units import Bools, Floats, Ints, Seconds, to_samples

# About a syllable, and about a word.
_LLR_WINDOW: Seconds = 0.2
_MISMATCH_WINDOW: Seconds = 0.4
# A short word among much other talk goes far below this, where fitted weights would only be extrapolating.
_LEAST_MEAN_LLR = -200.0
# Each measure falls from 1 to 0 as the peak rises so many dB above the floor, and above the ceiling.
_OVER_TALK, _AMID_TALK = (12, OTHER_TALK), (2, SAME_TALK)


class Trace(NamedTuple):
    """A path frame by frame: its state, and what the frame adds to it, to the phone loop and to pure noise."""

    states: Ints
    path: Floats
    loop: Floats
    noise: Floats
    mismatch: Floats
    #: Whether the frame is in a polite word or a filler.
    aside: Bools
    #: Of the whole utterance.
    level: VoiceLevel


class Evidence(NamedTuple):
    """Sums are squashed, as sign(x) log(1 + |x|). To add a kind, add its field here and fit the confidence again."""

    #: Of the whole utterance, without its asides: the llr for each second of speech, and in all.
    mean_llr: float
    total_llr: float
    #: The path's score less that of pure noise.
    audibility: float
    log_seconds: float
    log_states: float
    mean_mismatch: float
    over_talk: float
    amid_talk: float
    #: Of the asides.
    aside_llr: float
    aside_seconds: float
    #: Of the word, with what lies between it and the next words that matter: the worst window of each measure.
    worst_llr: float
    worst_mismatch: float
    #: Of the word alone.
    word_mismatch: float
    word_log_seconds: float


OF_THE_WORD = ("worst_llr", "worst_mismatch", "word_mismatch", "word_log_seconds")


def over_talk(level: VoiceLevel) -> float:
    """From 0 to 1, whether other talk has been going on. One earlier remark leaves no floor, and does not count."""
    return _falling(level.prominence, *_OVER_TALK)


def amid_talk(level: VoiceLevel) -> float:
    """From 0 to 1, whether that talk was as loud as this speech, as a radio's own is."""
    return over_talk(level) * _falling(level.peak - level.ceiling, *_AMID_TALK)


def _falling(value: float, start: float, stop: float) -> float:
    return min(max((stop - value) / (stop - start), 0.0), 1.0)


def weigh(trace: Trace, words: Sequence[slice], matters: Sequence[bool], frame_rate: int) -> list[Evidence]:
    """For each of the `words`, given as its frames."""
    llr, spoken = trace.path - trace.loop, (trace.states != BACKGROUND) & ~trace.aside
    aside_llr, aside_frames = llr[trace.aside].sum(), int(trace.aside.sum())
    # A well-spoken "please" says nothing for the command, but a badly fitting one hides other speech.
    llr[trace.aside] = min(0, aside_llr) / max(1, aside_frames)
    total, seconds = llr.sum(), spoken.sum() / frame_rate
    of_utterance = (
        max(total / seconds, _LEAST_MEAN_LLR),
        _squashed(total),
        _squashed((trace.path - trace.noise)[~trace.aside].sum()),
        math.log(seconds),
        math.log(np.count_nonzero(np.diff(trace.states, prepend=BACKGROUND)[spoken]) or 1),
        trace.mismatch[spoken].mean(),
        over_talk(trace.level),
        amid_talk(trace.level),
        _squashed(aside_llr),
        aside_frames / frame_rate,
    )
    reaches = _reaches(words, matters)
    worst_llrs = _worst_windows(llr, to_samples(_LLR_WINDOW, frame_rate), reaches, matters)
    worst_mismatches = _worst_windows(trace.mismatch, to_samples(_MISMATCH_WINDOW, frame_rate), reaches, matters)
    return [
        Evidence(
            *of_utterance,
            _squashed(worst_llr),
            worst_mismatch,
            trace.mismatch[word].mean(),
            math.log((word.stop - word.start) / frame_rate),
        )
        for word, worst_llr, worst_mismatch in zip(words, worst_llrs, worst_mismatches, strict=True)
    ]


def _squashed(value: float) -> float:
    return math.copysign(math.log1p(abs(value)), value)


def _reaches(words: Sequence[slice], matters: Sequence[bool]) -> list[slice]:
    """A word that matters answers for the pauses and small words beside it, where a word that was left out may hide."""
    mattering = [word for word, it_matters in zip(words, matters, strict=True) if it_matters]
    starts, stops = [0, *(word.stop for word in mattering[:-1])], [*(word.start for word in mattering[1:]), None]
    widened = map(slice, starts, stops)
    return [next(widened) if it_matters else word for word, it_matters in zip(words, matters, strict=True)]


def _worst_windows(fit: Floats, size: int, reaches: Sequence[slice], matters: Sequence[bool]) -> list[float]:
    """A wrong word spills over its edges. So the worst word answers for the worst window of all, not the rest."""
    window = np.ones(size)
    worst = [float(np.convolve(fit[reach], window).min()) for reach in reaches]
    culprit = min((place for place, it_matters in enumerate(matters) if it_matters), key=worst.__getitem__)
    worst[culprit] = min(worst[culprit], float(np.convolve(fit, window).min()))
    return worst
