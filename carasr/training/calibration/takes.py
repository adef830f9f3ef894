"""Recordings as takes: one pass of the front end, the checks, and the alignment with what was said."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError, blamed
from carasr.features.learned import LearnedFrontEnd
from carasr.formats.audio import Audio, Reading
from carasr.formats.corpus import Utterance
from carasr.hmm.graph import BACKGROUND, Graph
from carasr.language.compile import compile_words
from carasr.language.word_graph import WordGraph
from carasr.model.acoustics import Acoustics, Scores
from carasr.model.car import Car
from carasr.model.model import Model
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.second_pass.excerpt import Excerpt
from carasr.training.calibration.sound import Sound
from carasr.units import Bools, Floats, Ints, Seconds, Segment, speech_frames, to_samples

_BLOCK: Seconds = 10
# Without a transcript, a longer pause begins a new take.
_LONGEST_PAUSE: Seconds = 0.6
# The cost of an alignment grows with the square of its length, so a longer recording goes without its transcript.
_LONGEST_TRANSCRIBED: Seconds = 120
# Speech is clipped if this share of its samples lies within 1% of the peak.
_CLIPPED = 0.005
# Right transcripts fit about 0.9, even with a strong accent, and wrong ones 0.1 to 0.3.
_LEAST_FIT = 0.4
_BEAMS = (8.0, np.inf)
NO_SPEECH = "no speech was heard in it"


@dataclass(frozen=True, eq=False)
class Take:
    """One utterance, as pass 2 would get it."""

    frames: Floats
    noise: Floats
    is_speech: Bools
    #: Its transcript, and the state of each frame. A transcript without states did not fit at first hearing.
    text: str | None = None
    states: Ints | None = None
    source: Path | None = None
    speaker: str | None = None
    #: Only for a model with a network.
    sound: Sound | None = None
    #: False if pass 1 found no speech. The frames are then the whole recording's, as with `single`.
    was_found: bool = True
    #: What else the decision knows of these frames.
    heard: Excerpt | None = None

    @property
    def excerpt(self) -> Excerpt:
        bare = Excerpt(self.frames, self.noise)
        return self.heard._replace(frames=self.frames, noise=self.noise) if self.heard else bare

    @property
    def background(self) -> Floats:
        return self.noise if self.was_found else self.frames[~self.is_speech]


def forced(take: Take, acoustics: Acoustics) -> Take:
    """With the states of its transcript, however badly that fits."""
    graph = _graph_of(take.text or "", acoustics.model)
    _, states = _best_path(acoustics.scores(take.frames, take.noise), graph)
    return replace(take, is_speech=states != BACKGROUND, states=states)


def align(take: Take, text: str, acoustics: Acoustics, slack: float = 0) -> Take:
    """The take with its text and states, unless it says something else.

    The fit is where the text's score lies between chance, which is its score on the frames played backward, and the
    phone loop's. So one threshold serves every model and language. The score may fall short of it by the `slack`.
    """
    forward, backward = (acoustics.scores(frames, take.noise) for frames in (take.frames, take.frames[::-1]))
    graph = _graph_of(text, acoustics.model)
    score, states = _best_path(forward, graph)
    chance, _ = _best_path(backward, graph)
    anything, _ = _best_path(forward, acoustics.loop, (acoustics.loop_beam, *_BEAMS))
    if score + slack - chance < _LEAST_FIT * (anything - chance):
        raise CarasrError(f"it does not sound like {text[:60]!r}" if take.was_found else NO_SPEECH)
    return replace(take, is_speech=states != BACKGROUND, text=text, states=states)


def log_odds(take: Take, text: str, other: str, acoustics: Acoustics) -> float:
    """That the take says `text`, against its saying the `other`. A `CarasrError` if it is too short for one."""
    scores = acoustics.scores(take.frames, take.noise)
    first, second = (_best_path(scores, _graph_of(one, acoustics.model))[0] for one in (text, other))
    return acoustics.model.settings.posterior_scale * (first - second)


def _graph_of(text: str, model: Model) -> Graph:
    return compile_words(WordGraph.chain(model.lexicon.spoken_tokens(text)), model.lexicon, model.acoustic.tree).graph


def _best_path(scores: Scores, graph: Graph, beams: Sequence[float] = _BEAMS) -> tuple[float, Ints]:
    for beam in beams:
        lattice = scores.search(graph, beam).lattice()
        for path in lattice.best():
            return path.score, graph.states[lattice.align(path, len(scores.table)).nodes].astype(np.int32)
    raise CarasrError("it is too short for its transcript")


@dataclass(frozen=True, eq=False)
class Screener:
    """Turns recordings into takes, or says what is wrong with them. `car` is the one that is being extended."""

    model: Model
    car: Car | None = None
    reading: Reading = field(default_factory=Reading)

    def __call__(self, recordings: Sequence[Utterance | Audio]) -> list[Take | CarasrError]:
        outcomes: list[Take | CarasrError] = []
        for recording in recordings:
            source, speaker = (recording.audio, recording.speaker) if isinstance(recording, Utterance) else (None, None)
            try:
                found = self.screen(*self._read(recording))
            except CarasrError as error:
                found = [error]
            outcomes += [
                replace(one, source=source, speaker=speaker) if isinstance(one, Take) else blamed(one, source)
                for one in found
            ]
        return outcomes

    def take(self, audio: Audio, text: str | None) -> Take:
        """All the speech of a recording as one take. A `CarasrError` says why it will not do."""
        take = self._cut(audio, *self._speech(audio))
        return align(take, text, self._acoustics) if text else take

    def screen(self, audio: Audio, text: str | None) -> list[Take | CarasrError]:
        """One take for a recording with a transcript, and else one for each utterance in it."""
        try:
            if text and audio.duration <= _LONGEST_TRANSCRIBED:
                return [self._transcribed(audio, text)]
            pipeline, segments = self._speech(audio)
        except CarasrError as error:
            return [error]
        utterances, outcomes = list(_utterances(segments)), list[Take | CarasrError]()
        for utterance in utterances:
            try:
                outcomes.append(self._cut(audio, pipeline, utterance, {*segments} - {*utterance}))
            except CarasrError as error:
                outcomes.append(CarasrError(f"at {utterance[0].start:.1f} s, {error}") if utterances[1:] else error)
        return outcomes

    @cached_property
    def _acoustics(self) -> Acoustics:
        return Acoustics(self.model, None, self.car)

    def _read(self, recording: Utterance | Audio) -> tuple[Audio, str | None]:
        if isinstance(recording, Audio):
            return recording, None
        return recording.read(**self.reading), recording.text

    def _transcribed(self, audio: Audio, text: str) -> Take:
        """Pass 1 fails where calibration is needed most, so the transcript gets its chance to find the speech."""
        pipeline, segments = self._hear(audio)
        if not segments:
            return replace(self._whole(audio, pipeline), text=text)
        take = replace(self._cut(audio, pipeline, segments), text=text)
        with suppress(CarasrError):
            take = align(take, text, self._acoustics)
        return take

    def _whole(self, audio: Audio, pipeline: OnlinePipeline) -> Take:
        """Its louder half stands for the speech, until it is aligned."""
        everything = [Segment(0, pipeline.now)]
        if not pipeline.now or not np.ptp(audio.samples) or _is_clipped(audio, everything):
            raise CarasrError(NO_SPEECH)
        take, hop = self._cut(audio, pipeline, everything), audio.rate / self.model.front_end.frame_rate
        starts = (hop * np.arange(len(take.frames))).astype(int).clip(max=len(audio.samples) - 2)
        powers = np.add.reduceat(np.diff(audio.samples) ** 2, starts)
        return replace(take, noise=take.noise[:0], is_speech=powers > np.median(powers), was_found=False)

    def _speech(self, audio: Audio) -> tuple[OnlinePipeline, list[Segment]]:
        pipeline, segments = self._hear(audio)
        if not segments:
            raise CarasrError(NO_SPEECH)
        return pipeline, segments

    def _hear(self, audio: Audio) -> tuple[OnlinePipeline, list[Segment]]:
        pipeline = OnlinePipeline(self._acoustics.model, audio.rate)
        size, segments = to_samples(_BLOCK, audio.rate), []
        for start in range(0, len(audio.samples), size):
            events = pipeline.speech(audio.samples[start : start + size], last=start + size >= len(audio.samples))
            segments += [event for event in events if isinstance(event, Segment)]
        return pipeline, segments

    def _cut(
        self, audio: Audio, pipeline: OnlinePipeline, segments: Sequence[Segment], others: Iterable[Segment] = ()
    ) -> Take:
        if _is_clipped(audio, segments):
            raise CarasrError("the speech is clipped: turn the microphone down")
        excerpt = pipeline.excerpt(segments, ended=True)
        within = (Segment(part.start - excerpt.start, part.end - excerpt.start) for part in segments)
        is_speech = speech_frames(within, len(excerpt.frames), self.model.front_end.frame_rate)
        take = Take(excerpt.frames, excerpt.noise, is_speech, heard=excerpt)
        if not isinstance(self.model.front_end, LearnedFrontEnd):
            return take
        return replace(take, sound=Sound.of(audio, excerpt.start, len(take.frames), others))


def _is_clipped(audio: Audio, segments: Sequence[Segment]) -> bool:
    spans = (slice(to_samples(part.start, audio.rate), to_samples(part.end, audio.rate)) for part in segments)
    levels = np.abs(np.concatenate([audio.samples[span] for span in spans]))
    return bool(np.sum(levels > 0.99 * levels.max(initial=0)) > _CLIPPED * len(levels))


def _utterances(segments: Sequence[Segment]) -> Iterator[Sequence[Segment]]:
    first = 0
    for stop, segment in enumerate(segments, 1):
        if stop == len(segments) or segments[stop].start - segment.end > _LONGEST_PAUSE:
            yield segments[first:stop]
            first = stop


def sorted_out(outcomes: Iterable[Take | CarasrError]) -> tuple[list[Take], list[CarasrError]]:
    both = list(outcomes)
    return [one for one in both if isinstance(one, Take)], [one for one in both if isinstance(one, CarasrError)]


def seconds_of_speech(takes: Sequence[Take], model: Model) -> Seconds:
    return sum(int(take.is_speech.sum()) for take in takes) / model.front_end.frame_rate
