"""Whisper as a peer. It stands apart from the others, since it brings torch."""

from functools import cache
from typing import Any

import numpy as np
import transformers

from benchmarks.nearest_command import nearest_sentence
from benchmarks.rivals import as_pcm, as_result, conditioned
from carasr import Result
from carasr.formats.audio import Audio
from carasr.language.vocabulary import Vocabulary
from carasr.model.model import Model
from data_prep.networks.precision import quickest_floats


class Whisper:
    """On its whole window of 30 s. Its free text is moved to the nearest command."""

    def __init__(self, vocabulary: Vocabulary, model: Model, size: str) -> None:
        self._vocabulary, self._lexicon, self._size = vocabulary, model.lexicon, size

    def __call__(self, audio: Audio) -> Result:
        text = _whispered(as_pcm(conditioned(audio)), self._size)
        words = nearest_sentence(text, self._vocabulary.graph, self._lexicon)
        return as_result(self._vocabulary, words, audio)


@cache
def _whisper(size: str) -> Any:
    return transformers.pipeline("automatic-speech-recognition", f"openai/whisper-{size}", dtype=quickest_floats())


@cache
def _whispered(pcm: bytes, size: str) -> str:
    """It takes seconds, and two tasks have the same audio."""
    options = {"language": "en", "num_beams": 1, "max_new_tokens": 64}
    return _whisper(size)(np.frombuffer(pcm, "<i2") / np.float32(32767), generate_kwargs=options)["text"]
