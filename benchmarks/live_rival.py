"""PocketSphinx on a stream, behind its own endpointer."""

from pathlib import Path

import numpy as np
import pocketsphinx

from benchmarks.rivals import RATE, PocketSphinx, as_pcm, as_result
from carasr.decision.commands import Command
from carasr.features.high_pass import HighPass
from carasr.formats.audio import Audio
from carasr.model.model import Model

# Of 11 pairs in the test cars, the one other that was right as often took twice as long.
_VAD_MODE, _GAIN = 0, 0.5


class LivePocketSphinx:
    """It takes blocks of 20 ms. The endpointer goes by level, so the rumble is filtered out first."""

    def __init__(self, path: Path, model: Model) -> None:
        self._peer, self._high_pass = PocketSphinx(path, model), HighPass(150, RATE)
        self._endpointer = pocketsphinx.Endpointer(vad_mode=_VAD_MODE, frame_length=0.02)

    def __call__(self, block: np.ndarray) -> list[Command]:
        decoder, was_speech = self._peer._decoder, self._endpointer.in_speech
        samples = self._high_pass.filtered(block * np.float32(_GAIN / 2**15))
        speech = self._endpointer.process(as_pcm(samples))
        if speech is None:
            return []
        if not was_speech:
            decoder.start_utt()
        decoder.process_raw(speech)
        if self._endpointer.in_speech:
            return []
        decoder.end_utt()
        heard = decoder.hyp()
        words = [self._peer._typed[word] for word in heard.hypstr.split()] if heard else []
        return as_result(self._peer._vocabulary, words, Audio(samples, RATE)).commands
