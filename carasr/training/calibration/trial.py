"""Cross-validation: each take is recognised with what was learned from the others, and only what helps is kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from carasr.language.vocabulary import Vocabulary
from carasr.settings import Settings
from carasr.training.calibration.judge import Judge, could_be_commands
from carasr.training.calibration.learner import Learner, Parts
from carasr.training.calibration.takes import Take
from carasr.units import Floats

FEWEST_TAKES = 6
_FOLDS = 3
FEWEST_FOR_ONE_FOLD = FEWEST_TAKES * _FOLDS
# A trial decodes each frame several times, so it stops at this many, unless that leaves fewer than a dozen takes.
_MOST_FRAMES, _ENOUGH_TAKES = 4000, 12
# What is learned from more takes than this hardly differs, and each fold would take long.
_MOST_LEARNED = 200
# So few takes tell little: a candidate must win by this much confidence, and by this many standard errors.
_LEAST_GAIN, _SIGNIFICANT = 0.02, 2.0
_TELLING_ERRORS = 2


@dataclass(frozen=True)
class BeforeAndAfter:
    """Of this many held-back takes, how many were missed or mistaken, before this calibration and after it."""

    takes: int
    before: int
    after: int
    #: False if all that was learned did harm, and was dropped. `after` is then `before`.
    helped: bool
    #: With what was learned, whether or not that was dropped.
    taught: int

    @classmethod
    def of(cls, before: Floats, taught: Floats, *, helped: bool) -> "BeforeAndAfter":
        """From the takes' scores."""
        return cls(len(before), _errors(before), _errors(taught if helped else before), helped, _errors(taught))

    def report(self) -> list[str]:
        before, taught = self.before / self.takes, self.taught / self.takes
        when = "after" if self.helped else "with what they taught"
        errors = f"errors on your recordings: {before:.0%} before, {taught:.0%} {when} ({self.takes}, each held back)"
        if not self.helped:
            harm = "made it worse" if self.taught > self.before else "made it less sure of the right commands"
            return [errors, f"that {harm}, so it is not used: try more recordings, in the moving car"]
        if self.before - self.after >= _TELLING_ERRORS:
            return [errors]
        cause = "one recording either way is chance" if self.before != self.after else "the errors are the same"
        return [errors, f"too little to tell what it gains: {cause if self.before or self.after else 'they were easy'}"]


class Verdict(NamedTuple):
    #: None if nothing new helped.
    parts: Parts | None
    trial: BeforeAndAfter


def try_out(
    takes: Sequence[Take], learner: Learner, candidates: Sequence[Parts], vocabulary: Vocabulary | None
) -> Verdict | None:
    """The first candidate is kept unless it does harm. Any other must be clearly better than what it would replace.

    Gives None if too few takes have transcripts.
    """
    if not (tried := _to_try(takes)):
        return None
    judge, folds = Judge.of(tried, learner.model, vocabulary), [tried[fold::_FOLDS] for fold in range(_FOLDS)]

    def held_back(parts: Parts) -> Iterator[Floats]:
        for held in folds:
            others = _spread([take for take in takes if take not in held], _MOST_LEARNED)
            yield judge.scores(held, learner.car(others, parts, whole=False))

    before = judge.scores([*chain(*folds)], learner.earlier)
    first = np.concatenate([*held_back(candidates[0])])
    best, after = (None, before) if does_harm(before, first) else (candidates[0], first)
    for parts in candidates[1:]:
        if best is None:
            scores = np.concatenate([*held_back(parts)])
            if _errors(scores) <= _errors(before) and _is_clear_gain(scores - before):
                best, after = parts, scores
        elif parts.driver == best.driver and (better := _outdo(after, held_back(parts))) is not None:
            best, after = parts, better
    return Verdict(best, BeforeAndAfter.of(before, after if best else first, helped=best is not None))


def to_hold_back(takes: Sequence[Take]) -> Sequence[Take]:
    """One fold, for what can be learned only once. Empty if that would be too few."""
    held = _to_try(takes)
    count = min(len(held), len(could_be_commands(takes)) // _FOLDS)
    return _spread(held, count) if count >= FEWEST_TAKES else []


def _to_try(takes: Sequence[Take]) -> list[Take]:
    """By their texts, so that the takes of one text fall into different folds. Empty if they are too few."""
    known = could_be_commands(takes)
    if len(known) < FEWEST_TAKES:
        return []
    most = max(_ENOUGH_TAKES, _MOST_FRAMES * len(known) // sum(len(take.frames) for take in known))
    return sorted(_spread(known, most), key=lambda take: take.text or "")


def _outdo(leader: Floats, folds: Iterator[Floats]) -> Floats | None:
    """A challenger's scores, if they are clearly better. It is given up as soon as it cannot be, to save time."""
    scores = np.zeros(0)
    if np.mean(1 - leader) <= _LEAST_GAIN:
        return None
    for fold in folds:
        scores = np.append(scores, fold)
        if np.mean(scores - leader[: len(scores)]) <= _LEAST_GAIN:
            return None
    return scores if _errors(scores) <= _errors(leader) and _is_clear_gain(scores - leader) else None


def _spread(takes: Sequence[Take], most: int) -> Sequence[Take]:
    count = min(most, len(takes))
    return [takes[index * len(takes) // count] for index in range(count)]


def _errors(scores: Floats) -> int:
    return int(np.sum(scores < Settings.threshold))


def _is_clear_gain(gains: Floats) -> bool:
    return bool(gains.mean() > max(_LEAST_GAIN, _SIGNIFICANT * gains.std(ddof=1) / np.sqrt(len(gains))))


def does_harm(before: Floats, after: Floats) -> bool:
    """Tellingly more errors, or no fewer with clearly less confidence.

    The benefit of the doubt goes to calibration: the trial understates it, since a held-back word is often the only one
    of its kind.
    """
    more = _errors(after) - _errors(before)
    return more >= _TELLING_ERRORS or (more >= 0 and _is_clear_gain(before - after))
