"""One search through a vocabulary, on the small network's features, which is resumed as the frames come."""

from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np

from carasr.decision.guesses import Progress
from carasr.features.front_end import VoiceLevel
from carasr.first_pass.tape import Tape
from carasr.language.compile import SearchGraph
from carasr.language.meaning import ANY_WORDS
from carasr.language.word_graph import Subclass, WordClass, class_of, unmarked
from carasr.model.acoustics import Acoustics, Scores
from carasr.units import Bools, Seconds, to_samples

# It is given up, at these steps, once its best path lies this far under any speech: in all, and for each second.
STEP: Seconds = 0.3
_HOPELESS, _HOPELESS_A_SECOND = 30.0, 10.0
# Times the model's beam. No rivals are wanted.
_BEAM = 0.6
# No words are shown that fit this much worse than any speech, for each second.
_WORST_FIT = 25.0
# Where the network is not causal, a frame's features depend on about so much before it.
_BEFORE: Seconds = 0.36
# In score units. A word is shown once a path that has ended it is this near to the best.
_SLACK = 4.0
_WAKE_ENDS: WeakKeyDictionary[SearchGraph, Bools] = WeakKeyDictionary()


class Script(Protocol):
    """What may be said. The second pass searches the same graph."""

    acoustics: Acoustics
    compiled: SearchGraph
    #: The nodes at which a speaker may have stopped in the middle of a command.
    under_way: Bools


class Reading(NamedTuple):
    progress: Progress
    #: Against any speech: of the best words, finished or not.
    llr: float


class RunningSearch:
    def __init__(self, tape: Tape, script: Script, first: int, level: VoiceLevel, onset: int) -> None:
        """From the `first` frame. The network begins at the `onset`, as it will for the second pass."""
        self._onset = onset
        self.script, self.first, self.next, self.level = script, first, first, level
        self._tape, acoustics = tape, script.acoustics.proposing
        self._costs, self._scores = acoustics.model.settings, Scores(acoustics, acoustics.backgrounds(), level)
        self._search = self._scores.search(script.compiled.graph, _BEAM)
        self._wake_ends = _wake_ends(script.compiled)
        #: Against any speech: of the best path, and of the best that has said a wake phrase, as it ended that.
        self.lead, self.wake_llr = 0.0, -np.inf

    @property
    def seconds(self) -> Seconds:
        return (self.next - self.first) / self._tape.frame_rate

    @property
    def is_hopeless(self) -> bool:
        return self.lead < -_HOPELESS - _HOPELESS_A_SECOND * self.seconds

    def resume(self, stop: int) -> None:
        """Up to this frame. Most talk is given up within a step or two, and the network is spared the rest."""
        tape = self._tape
        step = to_samples(STEP, tape.frame_rate) if tape.is_causal else stop
        while self.next < stop and not self.is_hopeless:
            until = min(stop, self.next + step + step // 2 * (self.next == self.first))
            before = 0 if tape.is_causal else to_samples(_BEFORE, tape.frame_rate)
            first = self._onset if self.next == self.first else max(self._onset, self.next - before)
            frames, self.next = tape.features(first, until)[self.next - first :], until
            if len(frames):
                any_speech = self._scores.extend(frames).loop_scores[-len(frames) :]
                leaders = self._search.advance(watching=self._wake_ends)
                self.lead = float(leaders.paths[-1] - any_speech[-1])
                self.wake_llr = max(self.wake_llr, float((leaders.watched - any_speech).max()))

    def reading(self) -> Reading:
        """As if the speech ended here."""
        if self.is_hopeless or not len(self._scores.table):
            return Reading(Progress.COMPLETE, -np.inf)
        lattice, margin = self._search.lattice(), self._costs.going_on_margin
        path = next(lattice.paths(), None)
        kinds = [class_of(self.script.compiled.words[word]) for word in (path.words if path else ())]
        worded, unfinished = path.score if path and kinds else -np.inf, lattice.best_score_at(self.script.under_way)
        if kinds[-1:] == [WordClass.NEGATION]:
            worded, unfinished = -np.inf, max(worded, unfinished)
        if kinds and all(kind == WordClass.WAKE for kind in kinds):
            progress = Progress.WAKE_PHRASE
        elif unfinished > worded - margin:
            progress = Progress.MAY_GO_ON if worded > unfinished - margin else Progress.UNFINISHED
        else:
            progress = Progress.COMPLETE
        return Reading(progress, max(worded, unfinished) - float(self._scores.loop_scores[-1]))

    def words_so_far(self) -> str:
        if self.is_hopeless or self.lead < -_WORST_FIT * self.seconds or self.next == self.first:
            return ""
        words = [self.script.compiled.words[word] for word in self._search.lattice().words_so_far(_SLACK)]
        shown = (ANY_WORDS if word == WordClass.GARBAGE else "" if class_of(word) else unmarked(word) for word in words)
        return self._tape.model.lexicon.locale.space.join(filter(None, shown))


def _wake_ends(compiled: SearchGraph) -> Bools:
    """Which of its words end a wake phrase. Only so many are marked as it takes."""
    if compiled not in _WAKE_ENDS:
        wakes = [(w, n) for n, w in enumerate(compiled.words) if isinstance(w, Subclass) and w.kind == WordClass.WAKE]
        ends = [*{word.name: n for word, n in sorted(wakes, key=lambda pair: pair[0].part)}.values()]
        _WAKE_ENDS[compiled] = np.isin(np.arange(max(ends, default=-1) + 1), ends)
    return _WAKE_ENDS[compiled]
