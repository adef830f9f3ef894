"""Telling a wrong transcript from a strong accent. The one would teach a wrong command, and the other teaches most."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from carasr.errors import CarasrError, blamed
from carasr.language.vocabulary import Vocabulary
from carasr.model.acoustics import Acoustics
from carasr.model.car import Car
from carasr.training.calibration.judge import Judge, could_be_commands
from carasr.training.calibration.learner import DRIVER, NOTHING, TABLE, Learner
from carasr.training.calibration.takes import Take, align, forced

# Another command's log-odds against a transcript. Against a wrong one they are mostly over the second, which even a
# strong accent seldom reaches.
_CLEARLY_BETTER, _BEYOND_AN_ACCENT = 10.0, 30.0
# From fewer takes, a table would learn a wrong transcript's frames by heart.
_FEWEST_TO_SETTLE, _ROUNDS = 10, 2
# A table knows no states, so a wrong word does it little harm, while the words that fit worst teach it most. In an odd
# car this lets in nineteen right transcripts of twenty, and still no recording of noise alone.
_SLACK_FOR_A_TABLE = 2.0


def settled(takes: Sequence[Take], learner: Learner, *, driver: bool) -> list[Take]:
    """For cepstra, which an odd car leaves far from the Gaussians: the takes, aligned with what they teach of it.

    The background comes first. Each round then aligns by the transcripts, and learns a table from that.
    """
    if not learner.model.settings.learns_background or sum(bool(take.text) for take in takes) < _FEWEST_TO_SETTLE:
        return list(takes)
    teacher = replace(learner, estimator="aligned", form="full")
    acoustics = Acoustics(learner.model, None, teacher.car(takes, NOTHING, whole=False))
    for _ in range(_ROUNDS):
        acoustics = Acoustics(learner.model, None, teacher.car([_forced(take, acoustics) for take in takes], TABLE))
    outcomes = (take.text and _aligned(take, acoustics, 0 if driver else _SLACK_FOR_A_TABLE) for take in takes)
    return [outcome if isinstance(outcome, Take) else take for take, outcome in zip(takes, outcomes, strict=True)]


def _forced(take: Take, acoustics: Acoustics) -> Take:
    with suppress(CarasrError):
        return forced(take, acoustics) if take.text else take
    return take


def checked(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None) -> list[Take | CarasrError]:
    """Each take, or why its transcript cannot be right.

    One that did not fit, or that matches another command better, is heard again with what the rest teach of the voice.
    """
    rivals = _Rivals(could_be_commands(takes), learner, vocabulary)
    better = rivals.of(could_be_commands(takes), learner.earlier)
    for take in rivals.accents(takes, better):
        del better[take]
    doubtful = {take: take.text for take in takes if take.text and (take in better or take.states is None)}
    if not doubtful:
        return list(takes)
    clear = [replace(take, states=None) if take in doubtful else take for take in takes]
    car = learner.car(clear, DRIVER, whole=False)
    better, acoustics = rivals.of([*better], car), Acoustics(learner.model, None, car)
    outcomes = {take: _aligned(take, acoustics) for take in doubtful}
    for take in better:
        cause = f"it does not sound like {doubtful[take][:60]!r}, but like {better[take][:60]!r}"
        outcomes[take] = CarasrError(cause, take.source)
    return [outcomes.get(take, take) for take in takes]


def _aligned(take: Take, acoustics: Acoustics, slack: float = 0) -> Take | CarasrError:
    try:
        return align(take, take.text or "", acoustics, slack)
    except CarasrError as error:
        return blamed(error, take.source)


class _Rivals:
    """The commands that a take might be instead: the vocabulary's, and the other takes' transcripts."""

    def __init__(self, known: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None) -> None:
        self._learner, self._judges = learner, [Judge.of(known, learner.model, vocabulary)] if known else []
        if vocabulary and known and self._judges[0].vocabulary is not vocabulary:
            self._judges.append(Judge(learner.model, vocabulary))

    def of(self, takes: Sequence[Take], car: Car | None, margin: float = _CLEARLY_BETTER) -> dict[Take, str]:
        found = (judge.better_commands(takes, car, margin) for judge in self._judges)
        return {take: text for better in found for take, text in better.items()}

    def accents(self, takes: Sequence[Take], better: Mapping[Take, str]) -> list[Take]:
        """Those of a text that was said more than once and never heard, where the better command's own takes are.

        A stray row has fellows that are heard rightly, and in a swap the other command's takes are in doubt too.
        """
        if not better:
            return []
        wording = self._judges[0].wording
        heard = {wording(take.text) for take in takes if take.text and take.states is not None and take not in better}
        unheard = {take: text for take in better if (text := wording(take.text or "")) not in heard}
        times = Counter(unheard.values())
        habits = [take for take, text in unheard.items() if times[text] > 1 and wording(better[take]) in heard]
        beyond = self.of(habits, self._learner.earlier, _BEYOND_AN_ACCENT)
        return [take for take in habits if take not in beyond]
