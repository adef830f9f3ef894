"""What speaks for and against each word of a path.

Two measures of fit are taken for each frame, in the model's score units:

    llr       what the frame adds to the path, less what it adds to the phone loop, which can say anything
    mismatch  the score of the path's state, less that of the best state (goodness of pronunciation)

And each word is set against the rivals that differ from the path in that place alone.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from carasr.decision.damage import Dropout
from carasr.decision.voices import amid_talk, over_talk
from carasr.features.front_end import VoiceLevel
from carasr.hmm.graph import BACKGROUND
from carasr.search.rivals import SentenceRivals
from carasr.units import Decibels, Floats, Ints, Seconds, to_samples

# About a phone, a syllable, and a word.
_PHONE: Seconds = 0.08
_SYLLABLE: Seconds = 0.2
_WORD: Seconds = 0.4
# Beyond these, fitted weights would only be extrapolating.
_LEAST_MEAN_LLR, _MOST_CHOICES, _SURELY_PRESENT, _LARGEST_GAIN = -200.0, 150, 15.0, 80.0
# Beside the loudest frame of a command. Speech under this may be the radio's.
_LOUD: Decibels = -10


class Role(Enum):
    #: The meaning depends on it.
    MATTERS = auto()
    #: A word of the command, such as "the", that it does not depend on.
    IDLE = auto()
    #: Polite, or a filler.
    ASIDE = auto()
    #: It need not be what the path says: a wildcard, or a slip that was corrected.
    OPEN = auto()


class Spoken(NamedTuple):
    """A word of a path, or an aside."""

    frames: slice
    #: As they follow one another, and the frames of each.
    states: Ints
    durations: Ints
    role: Role
    #: How many words could have stood there.
    choices: int
    #: The words, by their numbers, of the value that it is part of.
    value: range


class Trace(NamedTuple):
    """A path frame by frame: its state, and what the frame adds to it, to the phone loop and to pure noise."""

    states: Ints
    path: Floats
    loop: Floats
    noise: Floats
    mismatch: Floats
    levels: Floats
    dropouts: Sequence[Dropout]
    #: Of the whole utterance.
    level: VoiceLevel


class Evidence(NamedTuple):
    """Sums of llr are squashed, as sign(x) log(1 + |x|). To add a kind, add its field, and fit the confidence."""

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
    #: Of the asides, and of their worst phone.
    aside_llr: float
    aside_seconds: float
    aside_mismatch: float
    #: Of the word, with what lies between it and the next words that matter: the worst window of each measure.
    worst_llr: float
    worst_mismatch: float
    #: Of the word alone, and of its worst phone.
    word_mismatch: float
    phone_mismatch: float
    word_log_seconds: float
    word_log_states: float
    #: The share of its states that got a single frame, as when a word is squeezed in.
    haste: float
    #: How far its loudest frame lies under the command's, in tens of dB.
    faintness: float
    #: The log of how many words could have stood there, times its share of the command.
    choice: float
    #: 1 if audio was lost in or beside it.
    damage: float
    #: The rivals, in tens of score units. How far the path lies above the same path without the word.
    presence: float
    #: What is gained by any speech in its place, or in that of its value.
    substitution: float
    #: What is gained by loud speech between it and the next words that matter.
    insertion: float


def weigh(trace: Trace, spoken: Sequence[Spoken], rivals: SentenceRivals, frame_rate: int) -> list[Evidence]:
    """For each of the `spoken`, of which the `rivals` are. One at least matters."""
    llr, mismatch = trace.path - trace.loop, trace.mismatch.copy()
    aside, judged = np.zeros(len(llr), bool), np.ones(len(llr), bool)
    for word in spoken:
        aside[word.frames], judged[word.frames] = word.role == Role.ASIDE, word.role != Role.OPEN
    aside_llr, aside_frames = llr[aside].sum(), int(aside.sum())
    # A well-spoken "please" says nothing for the command, but a badly fitting one hides other speech.
    llr[aside] = min(0, aside_llr) / max(1, aside_frames)
    llr[~judged] = mismatch[~judged] = 0
    said = (trace.states != BACKGROUND) & judged & ~aside
    total, seconds = llr.sum(), said.sum() / frame_rate
    peak, phone = trace.levels[trace.states != BACKGROUND].max(), np.ones(to_samples(_PHONE, frame_rate))
    states = sum(len(word.states) for word in spoken if word.role in (Role.MATTERS, Role.IDLE))
    of_utterance = (
        max(total / seconds, _LEAST_MEAN_LLR),
        _squashed(total),
        _squashed((trace.path - trace.noise)[judged & ~aside].sum()),
        math.log(seconds),
        math.log(states),
        mismatch[said].mean(),
        over_talk(trace.level),
        amid_talk(trace.level),
        _squashed(aside_llr),
        aside_frames / frame_rate,
        np.convolve(mismatch * aside, phone).min(),
    )
    neighbours = _neighbours(spoken)
    reaches = [_reach(spoken, *beside, len(llr)) for beside in neighbours]
    matters = [place for place, word in enumerate(spoken) if word.role == Role.MATTERS]
    worst_llrs = _worst_windows(llr, to_samples(_SYLLABLE, frame_rate), reaches, matters)
    worst_mismatches = _worst_windows(mismatch, to_samples(_WORD, frame_rate), reaches, matters)
    gains = _gains(rivals, spoken, neighbours, np.where(judged, trace.loop, trace.path), trace, peak)
    return [
        Evidence(
            *of_utterance,
            _squashed(worst_llr),
            worst_mismatch,
            mismatch[word.frames].mean(),
            np.convolve(mismatch[word.frames], phone).min(),
            math.log((word.frames.stop - word.frames.start) / frame_rate),
            math.log(len(word.states)),
            np.count_nonzero(word.durations == 1) / len(word.states),
            max(0.0, peak - trace.levels[word.frames].max()) / 10,
            math.log(min(word.choices, _MOST_CHOICES)) * min(1, len(word.states) / states),
            any(_touches(lost, spoken, place, frame_rate) for lost in trace.dropouts),
            *own,
        )
        for place, (word, worst_llr, worst_mismatch, own) in enumerate(
            zip(spoken, worst_llrs, worst_mismatches, gains, strict=True)
        )
    ]


def _squashed(value: float) -> float:
    return math.copysign(math.log1p(abs(value)), value)


def _neighbours(spoken: Sequence[Spoken]) -> list[tuple[int, int]]:
    """For each word, the first and the stop of the words that it answers for.

    One that matters answers for the small words and asides beside it, where a word that is not listed may hide.
    """
    walls = [-1, *(at for at, word in enumerate(spoken) if word.role in (Role.MATTERS, Role.OPEN)), len(spoken)]
    around = {at: (before + 1, after) for before, at, after in zip(walls, walls[1:], walls[2:], strict=False)}
    return [around.get(at, (at, at + 1)) for at in range(len(spoken))]


def _reach(spoken: Sequence[Spoken], first: int, stop: int, frames: int) -> slice:
    """The frames of those words, with the pauses on both sides."""
    return slice(spoken[first - 1].frames.stop if first else 0, spoken[stop].frames.start if spoken[stop:] else frames)


def _touches(lost: Dropout, spoken: Sequence[Spoken], place: int, frame_rate: int) -> bool:
    """Whether audio was lost in a word, between it and the next ones, or where a first or last word may have been."""
    own, reach = spoken[place].frames, _reach(spoken, place, place + 1, 0)
    near = to_samples(_WORD, frame_rate) if lost.enclosed else 1
    return lost.stop >= (reach.start if place else own.start - near) and lost.first <= (reach.stop or own.stop + near)


def _worst_windows(fit: Floats, size: int, reaches: Sequence[slice], matters: Sequence[int]) -> list[float]:
    """A wrong word spills over its edges. So the worst word answers for the worst window of all, not the rest."""
    window = np.ones(size)
    worst = [float(np.convolve(fit[reach], window).min()) for reach in reaches]
    culprit = min(matters, key=worst.__getitem__)
    worst[culprit] = min(worst[culprit], float(np.convolve(fit, window).min()))
    return worst


def _gains(
    rivals: SentenceRivals,
    spoken: Sequence[Spoken],
    neighbours: Sequence[tuple[int, int]],
    any_speech: Floats,
    trace: Trace,
    peak: Decibels,
) -> list[list[float]]:
    """For each word, the last three pieces of its evidence."""
    own = [(at, at + 1) for at in range(len(spoken))] + [(word.value.start, word.value.stop) for word in spoken]
    gaps = [(first, at) for at, (first, _) in enumerate(neighbours)]
    gaps += [(at + 1, stop) for at, (_, stop) in enumerate(neighbours)]
    loud = np.where(trace.levels > peak + _LOUD, any_speech, np.minimum(any_speech, trace.path))
    substitution, insertion = (
        rivals.with_open_places(filling, *zip(*places, strict=True)).reshape(2, -1).max(axis=0)
        for filling, places in ((any_speech, own), (loud, gaps))
    )
    gains = np.array([-rivals.without_each_word(), substitution, insertion]).T
    return (np.minimum(gains, (_SURELY_PRESENT, _LARGEST_GAIN, _LARGEST_GAIN)) / 10).tolist()
