"""Pass 2: the commands that fit a stretch of frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from carasr.features.front_end import ALONE, VoiceLevel
from carasr.hmm.graph import BACKGROUND, NO_WORD
from carasr.language.compile import SearchGraph
from carasr.language.vocabulary import Vocabulary
from carasr.recognition.confidence import posteriors
from carasr.recognition.evidence import Trace
from carasr.recognition.guesses import Guess, Hypothesis, guesses
from carasr.recognition.scoring import Scoring
from carasr.recognition.settings import Settings
from carasr.recognition.utterances import NEGATION, WAKE, Utterances, is_class
from carasr.search.lattice import Lattice, Path
from carasr.units import Floats, Ints, Seconds

# Rivals are those paths, up to this many, that have this share of the best one's posterior.
_RIVALS, _LEAST_SHARE = 10, 0.003
# Times the model's beam. The wider ones are tried when too few commands fit.
_BEAMS = (1.0, 4.0, 32.0)


@dataclass(frozen=True, eq=False)
class Decoding:
    #: One for each command of the best path that has any.
    guesses: list[Guess]
    #: Log-likelihood ratios against the phone loop: of the best path, and of words after which more must or may come.
    llr: float
    unfinished_llr: float


class Spotted(NamedTuple):
    frames: slice
    is_negation: bool


class Decoder:
    def __init__(self, scoring: Scoring, vocabulary: Vocabulary, settings: Settings) -> None:
        self.scoring, self._model, self._top = scoring, scoring.model, settings.top
        self._utterances = Utterances(vocabulary, self._model, settings)
        self._compiled, self._under_way = self._utterances.compiled(spotted=settings.spot)
        self._classes = {number for number, word in enumerate(self._compiled.words) if is_class(word)}

    def decode(
        self,
        frames: Floats,
        background: Floats,
        start: Seconds = 0.0,
        *,
        level: VoiceLevel = ALONE,
        insist: bool = False,
    ) -> Decoding:
        """`start` is the time of the first frame. With `insist`, the beam is widened even for the one best command."""
        scoring = self.scoring
        wanted = insist or self._top > 1
        for beam in _BEAMS if wanted else _BEAMS[:2]:
            lattice = scoring.search(self._compiled.graph, frames, background, beam)
            rivals = self._n_best(lattice)
            # Where only decoys fit, the command that they stand beside is still wanted, to ask about its number.
            if _count_choices(rivals) >= self._top or not (wanted or any(rival.clauses for rival in rivals)):
                break
        noise = self._model.settings.scale * background
        loop = scoring.search(scoring.loop, frames, background, scoring.loop_beam)
        free = [loop.align(path, len(frames)) for path in loop.best()]
        anything = free[0].increments if free else noise
        loop_score = anything.sum()
        unfinished = lattice.best_score_at(self._under_way)
        if rivals and rivals[0].words[-1:] in ((NEGATION,), (WAKE,)):
            unfinished = max(unfinished, rivals[0].path.score)
        worded = max((rival.path.score for rival in rivals if rival.words), default=-np.inf)
        found = []
        if best := next((rival for rival in rivals if rival.is_choice), None):
            states, increments, words = self._aligned(self._compiled, lattice, best, len(frames))
            aside = states != BACKGROUND
            for word in words:
                aside[word] = False
            # Where the path and the loop agree that nobody speaks, there is nothing to measure.
            audible = (states != BACKGROUND) | (scoring.loop.states[free[0].nodes] != BACKGROUND if free else True)
            mismatch = np.zeros(len(frames))
            mismatch[audible] = scoring.mismatches(frames[audible], background[audible], states[audible])
            trace = Trace(states, increments, anything, noise, mismatch, aside, level)
            found = guesses(rivals, trace, words, start, scoring, self._top)
        return Decoding(found, worded - loop_score, unfinished - loop_score)

    def spot(self, frames: Floats, background: Floats) -> list[Spotted]:
        """Where commands and negations may lie inside running speech."""
        compiled, lattice = self._among_speech, self.scoring.search(self._among_speech.graph, frames, background)
        finds: list[Spotted] = []
        for path in lattice.best():
            aligned, earlier = lattice.align(path, len(frames)), None
            states = compiled.graph.states[aligned.nodes]
            for stretch, (junction, number) in enumerate(zip(*lattice.stretches(path), strict=True)):
                word = None if number == NO_WORD else compiled.words[number]
                if word:
                    own = np.flatnonzero((aligned.stretches == stretch) & (states != BACKGROUND))
                    goes_on = junction or (earlier == WAKE and word != NEGATION)
                    span = slice(finds.pop().frames.start if goes_on else int(own[0]), int(own[-1]) + 1)
                    # The loop is held back so far that short words are found everywhere, so a negation must also fit.
                    if word != NEGATION or self._fits(frames[own], background[own], states[own]):
                        finds.append(Spotted(span, word == NEGATION))
                earlier = word
        return finds

    @cached_property
    def _among_speech(self) -> SearchGraph:
        return self._utterances.compiled_for_spotting(self.scoring.with_phone_loop())

    def _n_best(self, lattice: Lattice) -> list[Hypothesis]:
        """The rivals, and then as many paths of one plain command as it takes to have `top` choices."""
        scale = self._model.settings.posterior_scale
        found = [*map(self._read, islice(lattice.paths(beam=-np.log(_LEAST_SHARE) / scale), _RIVALS))]
        if _count_choices(found) < self._top:
            known = {rival.path.words for rival in found}
            plain = (path for path in lattice.paths(without=self._classes) if path.words and path.words not in known)
            found += map(self._read, islice(plain, self._top))
        own = posteriors([rival.path.score for rival in found], scale).tolist() if found else []
        return [rival._replace(posterior=posterior) for rival, posterior in zip(found, own, strict=True)]

    def _fits(self, frames: Floats, background: Floats, states: Ints) -> bool:
        return self.scoring.mismatches(frames, background, states).mean() > -self._model.settings.negation_mismatch

    def _read(self, path: Path) -> Hypothesis:
        words = tuple(self._compiled.words[word] for word in path.words)
        return Hypothesis(path, words, self._utterances.clauses(words))

    @staticmethod
    def _aligned(
        compiled: SearchGraph, lattice: Lattice, hypothesis: Hypothesis, frames: int
    ) -> tuple[Ints, Floats, list[slice]]:
        """The state of each frame, what it adds to the path, and the frames of each word."""
        aligned = lattice.align(hypothesis.path, frames)
        states = compiled.graph.states[aligned.nodes]
        spoken = np.flatnonzero(states != BACKGROUND)
        worded = np.flatnonzero(lattice.stretches(hypothesis.path)[1] != NO_WORD)
        firsts, stops = np.searchsorted(aligned.stretches[spoken], [worded, worded + 1])
        return states, aligned.increments, [*map(slice, spoken[firsts].tolist(), (spoken[stops - 1] + 1).tolist())]


def _count_choices(rivals: Sequence[Hypothesis]) -> int:
    """How many different commands they offer. The best counts even if it is negated, or the wake phrase alone."""
    choices = [rival.clauses[0] for rival in rivals if rival.is_choice]
    offered = [*choices[:1], *(clause for clause in choices[1:] if clause.places and not clause.negated)]
    return len({(clause.meaning.text, clause.sense) for clause in offered if clause.meaning})
