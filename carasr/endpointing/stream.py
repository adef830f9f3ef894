"""Pass 1: Viterbi over the background and garbage HMMs, as the frames arrive."""

from collections.abc import Iterable, Iterator

import numpy as np

from carasr.endpointing.background import FLOOR_WINDOW, AdaptiveBackground, LevelAboveFloor, are_dropouts
from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.labelling import FixedLagViterbi, MedianFilter
from carasr.endpointing.segmenter import Segmenter, SpeechStarted
from carasr.features.framing import Resampler, marking_last
from carasr.features.front_end import Frames, FrontEnd
from carasr.hmm.dense import dense_log_likelihoods
from carasr.units import Bools, Floats, Hertz, Seconds, Segment, to_probability, to_samples

_LEARN_EVERY: Seconds = 1
# The adaptive background is no sharper than this share of the sharpest trained state's variance.
_VARIANCE_FLOOR = 0.3
_NO_FRAMES = np.zeros(0, bool)


class EndpointStream:
    """If `eager`, a segment ends without waiting for the last frames of its pause to be labelled."""

    def __init__(self, endpointer: Endpointer, front_end: FrontEnd, *, eager: bool = False) -> None:
        settings, rate = endpointer.settings, front_end.frame_rate
        self._endpointer, self._rate = endpointer, rate
        column = self._column = front_end.level_column if front_end.level_is_absolute else None
        self._opening = 0 if column is None else to_samples(FLOOR_WINDOW, rate)
        floor = _VARIANCE_FLOOR * endpointer.gaussians.variances.min(axis=0)
        self._background = AdaptiveBackground(floor, column, rate)
        self._start_labelling()
        self._delay = self._viterbi.lag + self._median.reach
        self._segmenter = Segmenter(settings, rate, self._delay if eager else 0)
        self._biases = settings.speech_bias * endpointer.loop[1]
        self._interval = self._until_learning = to_samples(_LEARN_EVERY, rate)
        self._unlearned: list[Floats] = []
        self._labels: list[Bools] = []
        #: For each frame that the latest call judged, whether it alone is more likely speech than noise.
        self.is_spoken = _NO_FRAMES

    def _start_labelling(self) -> None:
        settings, rate = self._endpointer.settings, self._rate
        self._level = None if self._column is None else LevelAboveFloor(self._column, rate)
        self._viterbi = FixedLagViterbi(*self._endpointer.loop, to_samples(settings.lag, rate))
        self._median = MedianFilter(to_samples(settings.median, rate))

    @property
    def settled(self) -> Seconds:
        return self._segmenter.settled

    @property
    def frames_to_spare(self) -> int:
        return self._segmenter.frames_to_spare

    def heard_until(self, event: SpeechStarted | Segment) -> Seconds:
        """For an event that was just reported: frames up to this time had come, whatever the sizes of the blocks."""
        return self._segmenter.told_at[event] + self._delay / self._rate

    def endpoints(self, frames: Floats, *, last: bool = False) -> list[SpeechStarted | Segment]:
        """The `last` frames end any speech. More may follow them."""
        endpointer = self._endpointer
        frames = frames[:, : endpointer.width]
        if self._level:
            frames = self._level.above_floor(frames, last=last)
        if not len(frames) and not last:
            self.is_spoken = _NO_FRAMES
            return []
        scores = np.full((len(frames), len(self._biases)), -np.inf)
        scores[:, :-1] = dense_log_likelihoods(endpointer.gaussians, frames)
        if self._column is not None:
            scores[are_dropouts(frames[:, self._column])] = np.where(endpointer.loop[1], -np.inf, 0)
        labels = self._adapting(frames, scores) if endpointer.settings.adaptive else [self._label(scores)]
        if last:
            labels.append(self._viterbi.labels(scores[:0], last=True))
        smoothed = self._median.smoothed(np.concatenate(labels), last=last)
        if last:
            self._labels += labels[-1:] if endpointer.settings.adaptive else []
            self._start_labelling()
        probabilities = self._probabilities(scores)
        self.is_spoken = probabilities > 0.5
        return self._segmenter.endpoints(smoothed, probabilities, last=last)

    def _probabilities(self, scores: Floats) -> Floats:
        """Of speech, for each frame alone: the best garbage state against the best background state."""
        settings, is_speech = self._endpointer.settings, self._endpointer.loop[1]
        log_ratios = scores[:, is_speech].max(axis=1) - scores[:, ~is_speech].max(axis=1)
        return to_probability(settings.scale * log_ratios + settings.speech_bias)

    def _label(self, scores: Floats) -> Bools:
        settings = self._endpointer.settings
        # The bias makes up for how closely the adaptive state fits, so it waits until there is one.
        waiting = settings.adaptive and self._column is not None and not self._background.is_known
        return self._viterbi.labels(settings.scale * scores + (0 if waiting else self._biases))

    def _adapting(self, frames: Floats, scores: Floats) -> list[Bools]:
        """The background is learned anew at set frames, so that the blocks' sizes make no difference."""
        if self._opening and len(frames):
            self._background.learn(frames[: self._opening], np.zeros(len(frames[: self._opening]), bool))
            self._opening = 0
        labels = []
        while len(frames):
            count = min(len(frames), self._until_learning)
            scores[:count, -1] = self._background.scores(frames[:count])
            labels.append(self._label(scores[:count]))
            self._unlearned.append(frames[:count])
            self._labels.append(labels[-1])
            frames, scores, self._until_learning = frames[count:], scores[count:], self._until_learning - count
            if not self._until_learning:
                self._learn()
        return labels

    def _learn(self) -> None:
        frames, labels = np.concatenate(self._unlearned), np.concatenate(self._labels)
        self._background.learn(frames[: len(labels)], labels)
        self._unlearned, self._labels = [frames[len(labels) :]], []
        # What is called speech but stays on the floor is a new noise, which should be learned soon.
        newest = slice(-self._interval // 15, None)
        new_noise = labels[newest].any() and self._background.is_on_floor(frames[newest])
        self._until_learning = self._interval // 4 if new_noise else self._interval


def streamed_frames(front_end: FrontEnd, blocks: Iterable[Floats], rate: Hertz) -> Iterator[tuple[Frames, bool]]:
    """The frames of each block, and whether it is the last."""
    resampler, features = Resampler(rate, front_end.rate), front_end.stream()
    for block, last in marking_last(blocks):
        yield features.frames(resampler.resampled(block, last=last), last=last), last


def find_segments(endpointer: Endpointer, front_end: FrontEnd, blocks: Iterable[Floats], rate: Hertz) -> list[Segment]:
    """Everyone's speech in a whole recording, which is never in memory at once."""
    endpoints = EndpointStream(endpointer, front_end)
    return [
        event
        for frames, last in streamed_frames(front_end, blocks, rate)
        for event in endpoints.endpoints(frames.endpoint, last=last)
        if isinstance(event, Segment)
    ]
