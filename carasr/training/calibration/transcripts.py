"""Telling a wrong transcript from a strong accent. The one would teach a wrong command, and the other teaches most."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from carasr.errors import CarasrError, blamed
from carasr.language.vocabulary import Vocabulary
from carasr.recognition.acoustics import Acoustics
from carasr.recognition.car import Car
from carasr.training.calibration.judge import Judge, could_be_commands
from carasr.training.calibration.learner import DRIVER, Learner
from carasr.training.calibration.takes import Take, align

# Another command must have these log-odds against a transcript. Against a wrong one they are mostly over 30.
_CLEARLY_BETTER = 10.0


def checked(takes: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None) -> list[Take | CarasrError]:
    """Each take, or why its transcript cannot be right.

    One that did not fit, or that matches another command better, is heard again with what the rest teach of the voice.
    """
    rivals = _Rivals(could_be_commands(takes), learner, vocabulary)
    better = rivals.of(could_be_commands(takes), learner.earlier)
    doubtful = {take: take.text for take in takes if take.text and (take in better or take.states is None)}
    if not doubtful:
        return list(takes)
    clear = [replace(take, states=None) if take in doubtful else take for take in takes]
    car = learner.car(clear, DRIVER, whole=False)
    better, acoustics = rivals.of([*better], car), Acoustics(learner.model, None, car)
    outcomes = {take: _aligned(take, text, acoustics) for take, text in doubtful.items()}
    aligned = {take: outcome for take in better if isinstance(outcome := outcomes[take], Take)}
    for take in better.keys() - rivals.accents(aligned, better, clear):
        cause = f"it does not sound like {doubtful[take][:60]!r}, but like {better[take][:60]!r}"
        outcomes[take] = CarasrError(cause, take.source)
    return [outcomes.get(take, take) for take in takes]


def _aligned(take: Take, text: str, acoustics: Acoustics) -> Take | CarasrError:
    try:
        return align(take, text, acoustics)
    except CarasrError as error:
        return blamed(error, take.source)


class _Rivals:
    """The commands that a take might be instead: the vocabulary's, and the other takes' transcripts."""

    def __init__(self, known: Sequence[Take], learner: Learner, vocabulary: Vocabulary | None) -> None:
        self._learner, self._judges = learner, [Judge.of(known, learner.model, vocabulary)] if known else []
        if vocabulary and known and self._judges[0].vocabulary is not vocabulary:
            self._judges.append(Judge(learner.model, vocabulary))

    def of(self, takes: Sequence[Take], car: Car | None) -> dict[Take, str]:
        found = (judge.better_commands(takes, car, _CLEARLY_BETTER) for judge in self._judges)
        return {take: text for better in found for take, text in better.items()}

    def accents(
        self, aligned: Mapping[Take, Take], better: Mapping[Take, str], clear: Sequence[Take]
    ) -> Iterator[Take]:
        """Those that are heard rightly once their fellows have been learned beside `clear` takes of the better command.

        The driver then says the two differently. Without such takes, the fellows of a swapped row would vouch for it.
        """
        if not aligned:
            return
        judge = self._judges[0]
        vouched = {judge.wording(take.text) for take in clear if take.text and take.states is not None}
        pleading = [take for take in aligned if judge.wording(better[take]) in vouched]
        pleading.sort(key=lambda take: take.text or "")
        halves = pleading[::2], pleading[1::2]
        for held, fellows in (halves, halves[::-1]) if halves[1] else ():
            car = self._learner.car([*clear, *(aligned[take] for take in fellows)], DRIVER, whole=False)
            yield from (take for take, score in zip(held, judge.scores(held, car), strict=True) if score > 0)
