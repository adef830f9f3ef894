"""Pass 2 while the speech goes on, for partial results."""

from carasr.decision.voices import is_farther
from carasr.language.meaning import ANY_WORDS
from carasr.language.word_graph import WordClass, class_of, unmarked
from carasr.model.acoustics import Scores
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.second_pass.decoder import Decoder
from carasr.units import Seconds, to_samples

# A frame's finished features depend on about so much before it and after it.
_BEFORE: Seconds = 0.36
_AFTER: Seconds = 0.06
# In score units. A word is shown once a path that has ended it is this near to the best.
_SLACK = 4.0
# No words are shown that fit this much worse than any speech, for each second.
_WORST_FIT = 25.0


class Follower:
    """One search, resumed as the frames of the speech since `start` come.

    Its features cannot know the later levels of the voice. So it starts again where a nearer voice takes over, and the
    verdict comes from a search of its own.
    """

    def __init__(self, pipeline: OnlinePipeline, decoder: Decoder, start: Seconds) -> None:
        self.start, self._pipeline, self._decoder = start, pipeline, decoder
        self._rate = pipeline.model.front_end.frame_rate
        self._earliest = max(0, to_samples(start - pipeline.model.settings.margin, self._rate))
        self._begin(self._earliest)

    def _begin(self, frame: int) -> None:
        acoustics, self._first, self._next = self._decoder.acoustics.proposing, frame, frame
        self._level = self._pipeline.level_so_far(self.start)
        self._scores = Scores(acoustics, acoustics.backgrounds(), self._level)
        self._search = self._scores.search(self._decoder.compiled.graph)

    def words_so_far(self) -> str:
        pipeline, rate = self._pipeline, self._rate
        now, level = to_samples(pipeline.now, rate), pipeline.level_so_far(self.start)
        if self._next - self._first > rate and is_farther(self._level._replace(floor=level.floor), level):
            self._begin(self._next - to_samples(_BEFORE, rate))
        self._level = level
        first, stop = max(self._earliest, self._next - to_samples(_BEFORE, rate)), now - to_samples(_AFTER, rate)
        if stop <= self._next:
            return ""
        self._scores.extend(pipeline.features(first, now)[self._next - first : stop - first])
        leaders, self._next = self._search.advance(), stop
        if (
            not len(leaders.paths)
            or leaders.paths[-1] < self._scores.loop_so_far - _WORST_FIT * (stop - self._first) / rate
        ):
            return ""
        words = [self._decoder.compiled.words[word] for word in self._search.lattice().words_so_far(_SLACK)]
        shown = (ANY_WORDS if word == WordClass.GARBAGE else "" if class_of(word) else unmarked(word) for word in words)
        return pipeline.model.lexicon.locale.space.join(filter(None, shown))
