"""What speaks for and against each word of a path.

Two measures of fit are taken for each frame, in the model's score units:

    llr       what the frame adds to the path, less what it adds to the phone loop, which can say anything
    mismatch  the score of the path's state, less that of the best state (goodness of pronunciation)

And each word is set against the rivals that differ from the path in that place alone: any speech, the vocabulary's
other sentences, and real words that would change the meaning.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carasr.decision.damage import Dropout
from carasr.decision.voices import amid_talk, over_talk
from carasr.features.front_end import VoiceLevel
from carasr.hmm.graph import BACKGROUND
from carasr.search.rivals import SentenceRivals
from carasr.units import Bools, Decibels, Floats, Ints, Seconds, to_samples

# About a phone, a syllable, and a word.
_PHONE: Seconds = 0.08
_SYLLABLE: Seconds = 0.2
_WORD: Seconds = 0.4
# Beyond these, fitted weights would only be extrapolating.
_LEAST_MEAN_LLR, _MOST_CHOICES, _SURELY_PRESENT, _LARGEST_GAIN = -200.0, 150, 15.0, 80.0
# Beside the loudest frame of a command. Speech under this may be the radio's.
_LOUD: Decibels = -10
# A word this far above the quietest frames is as clear as words get.
_CLEAR: Decibels = 30
#: A rival that trails by more than this is not looked for.
FAR_BEHIND = 24.0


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
    #: Counts the commands and repairs of one breath. Each must stand on its own evidence.
    part: int = 0


class Trace(NamedTuple):
    """A path frame by frame: its state, and what the frame adds to it, to the phone loop and to pure noise."""

    states: Ints
    path: Floats
    loop: Floats
    noise: Floats
    mismatch: Floats
    #: The same, as the first pass hears it.
    first_mismatch: Floats
    levels: Floats
    #: The share of its samples that lie near the peak.
    clipped: Floats
    dropouts: Sequence[Dropout]
    #: Of the whole utterance.
    level: VoiceLevel


class Evidence(NamedTuple):
    """Sums of llr are squashed, as sign(x) log(1 + |x|). To add a kind, add its field, and fit the confidence."""

    #: Of the whole command, without its asides: the llr for each second of speech, and in all.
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
    #: The same in the first pass. The ear leans toward the likelier word, which the small network does not know.
    first_word_mismatch: float
    first_phone_mismatch: float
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
    #: How far its loudest frame lies above the noise, in tens of dB; and its score above the noise's, for each frame.
    clarity: float
    word_audibility: float
    #: The root of the share of its samples that were clipped.
    clipping: float
    #: The rivals, in tens of score units. How far the path lies above the same path without the word.
    presence: float
    #: What is gained by any speech in its place, or in that of its value.
    substitution: float
    #: What is gained by loud speech between it and the next words that matter.
    insertion: float
    #: The same for any speech, however faint, unless other talk has been going on.
    leftover: float
    #: How far the path lies above the vocabulary's nearest sentence that disputes it; and as the first pass hears it.
    margin: float
    first_margin: float
    #: What is gained by its opposite, by another form of it, and by a remark beside it, such as "is the" or "later".
    opposite: float
    other_form: float
    remark: float


def weigh(
    trace: Trace, spoken: Sequence[Spoken], rivals: SentenceRivals, margins: Floats, leads: Floats, frame_rate: int
) -> list[Evidence]:
    """For each of the `spoken`, of which the `rivals` are. One at least matters.

    Each has its row of `margins` and of its neighbours' `leads`, in the order of `Evidence` and in score units.
    """
    llr, mismatch = trace.path - trace.loop, trace.mismatch.copy()
    aside, judged = np.zeros(len(llr), bool), np.ones(len(llr), bool)
    for word in spoken:
        aside[word.frames], judged[word.frames] = word.role == Role.ASIDE, word.role != Role.OPEN
    llr[~judged] = mismatch[~judged] = 0
    first_mismatch = trace.first_mismatch * judged
    of_commands: list[tuple[float, ...]] = []
    for words, frames in _parts(spoken, len(llr)):
        whole = _of_command(trace, words, frames, llr, mismatch, aside, judged, frame_rate)
        of_commands += [whole] * len(words)
    peak, phone = trace.levels[trace.states != BACKGROUND].max(), np.ones(to_samples(_PHONE, frame_rate))
    floor, above_noise = np.sort(trace.levels)[len(llr) // 10], trace.path - trace.noise
    neighbours = _neighbours(spoken)
    reaches = [_reach(spoken, *beside, len(llr)) for beside in neighbours]
    matters = [place for place, word in enumerate(spoken) if word.role == Role.MATTERS]
    worst_llrs = _worst_windows(llr, to_samples(_SYLLABLE, frame_rate), reaches, matters)
    worst_mismatches = _worst_windows(mismatch, to_samples(_WORD, frame_rate), reaches, matters)
    gains = _gains(rivals, spoken, neighbours, np.where(judged, trace.loop, trace.path), trace, peak)
    nearest = np.array([margins[first:stop].min(axis=0) for first, stop in neighbours])
    of_rivals = np.hstack([gains, np.hstack([nearest, leads]).clip(-FAR_BEHIND, FAR_BEHIND) / 10]).tolist()
    found = []
    for place, word in enumerate(spoken):
        frames, whole = word.frames, of_commands[place]
        length, loudest, share = (
            frames.stop - frames.start,
            trace.levels[frames].max(),
            len(word.states) / math.exp(whole[4]),
        )
        of_word = (
            _squashed(worst_llrs[place]),
            worst_mismatches[place],
            mismatch[frames].sum() / length,
            np.convolve(mismatch[frames], phone).min(),
            first_mismatch[frames].sum() / length,
            np.convolve(first_mismatch[frames], phone).min(),
            math.log(length / frame_rate),
            math.log(len(word.states)),
            np.count_nonzero(word.durations == 1) / len(word.states),
            max(0.0, peak - loudest) / 10,
            math.log(min(word.choices, _MOST_CHOICES)) * min(1, share),
            any(_touches(lost, spoken, place, frame_rate) for lost in trace.dropouts),
            min(loudest - floor, _CLEAR) / 10,
            _squashed(above_noise[frames].sum() / length),
            math.sqrt(trace.clipped[frames].sum() / length),
        )
        found.append(Evidence._make((*whole, *of_word, *of_rivals[place])))
    return found


def _parts(spoken: Sequence[Spoken], frames: int) -> list[tuple[Sequence[Spoken], slice]]:
    """The words and the frames of each command or repair. One with no word to judge goes with the one before."""
    judged = [word.part for word in spoken if word.role in (Role.MATTERS, Role.IDLE)]
    later = set(judged) - {judged[0]}
    firsts = [0, *(at for at in range(1, len(spoken)) if spoken[at - 1].part != spoken[at].part in later)]
    starts = [0, *(spoken[first].frames.start for first in firsts[1:]), frames]
    return [
        (spoken[first:stop], slice(*edges))
        for (first, stop), edges in zip(pairwise([*firsts, len(spoken)]), pairwise(starts), strict=True)
    ]


def _of_command(
    trace: Trace,
    words: Sequence[Spoken],
    frames: slice,
    llr: Floats,
    mismatch: Floats,
    aside: Bools,
    judged: Bools,
    frame_rate: int,
) -> tuple[float, ...]:
    """The first pieces of evidence, which all its words share. The `llr` of its asides is evened out in place."""
    llr, mismatch, aside, own = llr[frames], mismatch[frames], aside[frames], (judged & ~aside)[frames]
    aside_llr, aside_frames = llr[aside].sum(), int(aside.sum())
    # A well-spoken "please" says nothing for the command, but a badly fitting one hides other speech.
    llr[aside] = min(0, aside_llr) / max(1, aside_frames)
    said = (trace.states[frames] != BACKGROUND) & own
    total, seconds = llr.sum(), said.sum() / frame_rate
    return (
        max(total / seconds, _LEAST_MEAN_LLR),
        _squashed(total),
        _squashed((trace.path - trace.noise)[frames][own].sum()),
        math.log(seconds),
        math.log(sum(len(word.states) for word in words if word.role in (Role.MATTERS, Role.IDLE))),
        mismatch[said].mean(),
        over_talk(trace.level),
        amid_talk(trace.level),
        _squashed(aside_llr),
        aside_frames / frame_rate,
        np.convolve(mismatch * aside, np.ones(to_samples(_PHONE, frame_rate))).min(),
    )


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
) -> Floats:
    """For each word: its presence, substitution, insertion and leftover."""
    own = [(at, at + 1) for at in range(len(spoken))] + [(word.value.start, word.value.stop) for word in spoken]
    gaps = [(first, at) for at, (first, _) in enumerate(neighbours)]
    gaps += [(at + 1, stop) for at, (_, stop) in enumerate(neighbours)]
    loud = np.where(trace.levels > peak + _LOUD, any_speech, np.minimum(any_speech, trace.path))
    substitution, insertion, leftover = (
        rivals.with_open_places(filling, *zip(*places, strict=True)).reshape(2, -1).max(axis=0)
        for filling, places in ((any_speech, own), (loud, gaps), (any_speech, gaps))
    )
    gains = np.array([-rivals.without_each_word(), substitution, insertion, leftover * (1 - over_talk(trace.level))]).T
    return np.minimum(gains, (_SURELY_PRESENT, *3 * [_LARGEST_GAIN])) / 10
