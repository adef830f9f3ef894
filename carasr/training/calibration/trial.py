"""Cross-validation: each take is recognised with what was learned from the others, and only what helps is kept."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from carasr.language.vocabulary import Vocabulary
from carasr.settings import DEFAULT_THRESHOLD
from carasr.training.calibration.judge import Judge, could_be_commands
from carasr.training.calibration.learner import BOTH, DRIVER, NOTHING, TABLE, Learner, Parts
from carasr.training.calibration.takes import Take
from carasr.units import Floats

FEWEST_TAKES = 6
_FOLDS = 3
FEWEST_FOR_ONE_FOLD = FEWEST_TAKES * _FOLDS
# A trial decodes each frame several times, so it stops at this many, unless that leaves fewer than a dozen takes.
_MOST_FRAMES, _ENOUGH_TAKES = 12_000, 12
# What is learned from more takes than this hardly differs, and each fold would take long.
_MOST_LEARNED = 200
# So few takes tell little: a candidate must win by this much confidence, and by this many standard errors.
_LEAST_GAIN, _SIGNIFICANT = 0.02, 2.0
_TELLING_ERRORS = 2
# Among so many speakers, no one voice stands out.
_CROWD = 6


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
    #: How many had a wrong first choice, however unsure, before and with what was learned.
    misranked: tuple[int, int] = (0, 0)

    @classmethod
    def of(cls, before: Floats, taught: Floats, *, helped: bool) -> "BeforeAndAfter":
        """From the takes' scores."""
        errors, misranked = _errors(taught if helped else before), (_misranked(before), _misranked(taught))
        return cls(len(before), _errors(before), errors, helped, _errors(taught), misranked)

    def report(self) -> list[str]:
        before, taught = self.before / self.takes, self.taught / self.takes
        when = "after" if self.helped else "with what they taught"
        errors = f"errors on your recordings: {before:.0%} before, {taught:.0%} {when} ({self.takes}, each held back)"
        if not self.helped:
            harm = "made it worse" if self.taught > self.before else "is no clear gain"
            return [errors, f"that {harm}, so it is not used: try more recordings, in the moving car"]
        if self.misranked[0] - self.misranked[1] >= _TELLING_ERRORS:
            shares = (count / self.takes for count in self.misranked)
            return [errors, "if it must always answer: {:.0%} before, {:.0%} after".format(*shares)]
        if self.before - self.after >= _TELLING_ERRORS:
            return [errors]
        cause = "one recording either way is chance" if self.before != self.after else "the errors are the same"
        return [errors, f"too little to tell what it gains: {cause if self.before or self.after else 'they were easy'}"]


class Verdict(NamedTuple):
    #: None if nothing new helped.
    parts: Parts | None
    trial: BeforeAndAfter


class _Folds:
    """The takes that are tried, each heard in a car that was learned without it; for a crowd, without its speaker."""

    def __init__(
        self, takes: Sequence[Take], tried: Sequence[Take], learner: Learner, judge: Judge, *, crowd: bool = False
    ) -> None:
        self._learner, self._judge, self._crowd = learner, judge, crowd
        voices = [*dict.fromkeys(take.speaker for take in tried)]
        self._folds: list[tuple[Sequence[Take], Sequence[Take]]] = []
        for fold in range(_FOLDS):
            unheard = {take for take in takes if take.speaker in voices[fold::_FOLDS]} if crowd else tried[fold::_FOLDS]
            others = _spread([take for take in takes if take not in unheard], _MOST_LEARNED)
            self._folds.append(([take for take in tried if take in unheard], others))
        self.before = judge.scores([take for held, _ in self._folds for take in held], learner.earlier)

    def by_fold(self, parts: Parts) -> Iterator[Floats]:
        for held, others in self._folds:
            yield self._judge.scores(held, self._learner.car(others, parts, whole=False))

    def scores(self, parts: Parts) -> Floats:
        return np.concatenate([*self.by_fold(parts)])

    def best_table(self) -> tuple[Parts | None, Floats]:
        """The best estimator and form, and then prior. None unless it clearly beats the table that is in use.

        What a crowd's residuals share is the car, so with one the biases by state are tried too.
        """
        learner, tried = self._learner, dict[Parts, Floats]()

        def best_with(candidates: Iterable[Parts]) -> Parts:
            tried.update({parts: self.scores(parts) for parts in candidates})
            return max(tried, key=lambda parts: _merits(tried[parts]).mean())

        best = best_with(TABLE._replace(plan=plan) for plan in learner.plans([*chain(*self._folds[0])]))
        if learner.model.settings.learns_background:
            best = best_with([best._replace(biases=True)] if self._crowd else [])
            best = best_with(best._replace(plan=plan) for plan in learner.other_priors(best.plan))
        # A new car's background helps whichever table is used, and must not be credited to this one.
        has_background = learner.model.settings.learns_background and not learner.earlier
        standing, scores = self.scores(NOTHING) if has_background else self.before, tried[best]
        helps = _errors(scores) <= _errors(standing) and _is_clear_gain(_merits(scores) - _merits(standing))
        return best if helps else None, scores


def try_out(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None, *, driver: bool) -> Verdict | None:
    """A driver's biases are kept unless they do harm. A table must be clearly better than what it would replace.

    Gives None if too few takes have transcripts.
    """
    if not (tried := _to_try(could_be_commands(takes))):
        return None
    crowd = not driver and len({take.speaker for take in tried} - {None}) >= _CROWD
    folds = _Folds(takes, tried, learner, Judge.of(tried, learner.model, vocabulary), crowd=crowd)
    parts, taught = (DRIVER, folds.scores(DRIVER)) if driver else folds.best_table()
    if driver and does_harm(folds.before, taught):
        parts, scores = folds.best_table()
        taught = scores if parts else taught
    elif driver and (better := _outdo(taught, folds.by_fold(BOTH))) is not None:
        parts, taught = BOTH, better
    return Verdict(parts, BeforeAndAfter.of(folds.before, taught, helped=parts is not None))


def surer_table(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary) -> Parts | None:
    """With no transcripts to go by: a table under which held-back takes are clearly surer commands."""
    tried = _to_try(takes)
    return _Folds(takes, tried, learner, Judge(learner.model, vocabulary)).best_table()[0] if tried else None


def to_hold_back(takes: Sequence[Take]) -> Sequence[Take]:
    """One fold, for what can be learned only once. Empty if that would be too few."""
    held = _to_try(known := could_be_commands(takes))
    count = min(len(held), len(known) // _FOLDS)
    return _spread(held, count) if count >= FEWEST_TAKES else []


def _to_try(known: Sequence[Take]) -> list[Take]:
    """By their texts, so that the takes of one text fall into different folds. Empty if they are too few."""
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
    return int(np.sum(scores < DEFAULT_THRESHOLD))


def _misranked(scores: Floats) -> int:
    return int(np.sum(scores <= 0))


def _merits(scores: Floats) -> Floats:
    """Half for a right first choice and half for the confidence, which alone says little where all of it is low."""
    return ((scores > 0) + scores) / 2


def _is_clear_gain(gains: Floats) -> bool:
    return bool(gains.mean() > max(_LEAST_GAIN, _SIGNIFICANT * gains.std(ddof=1) / np.sqrt(len(gains))))


def does_harm(before: Floats, after: Floats) -> bool:
    """Tellingly more errors, or no fewer with clearly less confidence.

    The benefit of the doubt goes to calibration: the trial understates it, since a held-back word is often the only one
    of its kind.
    """
    more = _errors(after) - _errors(before)
    return more >= _TELLING_ERRORS or (more >= 0 and _is_clear_gain(before - after))
