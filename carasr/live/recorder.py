"""Recording one utterance after another, with no key to press."""

from collections.abc import Callable, Iterator

import numpy as np

from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.framing import NO_SAMPLES
from carasr.formats.audio import Audio
from carasr.model.model import Model
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.units import Floats, Hertz, Seconds, to_samples

#: The quiet that ends an utterance, how long its start is waited for, and the most that is recorded.
PAUSE: Seconds = 0.9
PATIENCE: Seconds = 8
LONGEST: Seconds = 20
# The end of one recording begins the next, so that it has noise before the speech however soon that comes.
_LEAD_IN: Seconds = 0.6


class Recorder:
    """`show` is told of each block, and whether someone is speaking."""

    def __init__(
        self, model: Model, rate: Hertz, blocks: Iterator[Floats], show: Callable[[Floats, bool], None]
    ) -> None:
        self._model, self._rate, self._blocks, self._show = model, rate, blocks, show
        self._lead_in = NO_SAMPLES

    def record(self) -> Audio | None:
        """Up to a pause after speech, or until waiting is given up. None when the blocks end before any speech."""
        pipeline, blocks = OnlinePipeline(self._model, self._rate), [self._lead_in]
        pipeline.speech(self._lead_in, last=False)
        deadline, speaking, has_spoken = PATIENCE, False, False
        for block in self._blocks:
            blocks.append(block)
            for event in pipeline.speech(block, last=False):
                has_spoken = True
                speaking = isinstance(event, SpeechStarted)
                deadline = LONGEST if isinstance(event, SpeechStarted) else min(event.end + PAUSE, LONGEST)
            self._show(block, speaking)
            if pipeline.now >= deadline:
                break
        else:
            if not has_spoken:
                return None
        samples = np.concatenate(blocks)
        self._lead_in = samples[-to_samples(_LEAD_IN, self._rate) :]
        return Audio(samples, self._rate)
