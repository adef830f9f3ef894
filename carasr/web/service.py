"""The work behind the API. It keeps no audio, and nothing that one request could learn about another."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

import numpy as np

from carasr.errors import CarasrError, collecting_warnings, warn
from carasr.evaluation.noise import Background, over_backgrounds
from carasr.features.framing import resample
from carasr.formats.audio import Audio, Reading, decode_audio, read_audio, wav_bytes
from carasr.language.sources import BUILTIN, each_grammar
from carasr.language.vocabulary import Vocabulary
from carasr.model.car import Car, car_and_model
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.results import Result
from carasr.recognition.vocabularies import Prepared
from carasr.settings import OTHERS, Settings, Thresholds
from carasr.training.cabin.noise import driving_noise
from carasr.training.calibration import calibrate
from carasr.units import Decibels, Floats, Hertz, Seconds
from carasr.web.examples import example_file
from carasr.web.messages import CalibrateRequest, Microphone, Options, WiredMicrophones, Wording, arguments

LONGEST_AUDIO: Seconds = 300
_PAGE_RATE: Hertz = 16_000
_NOISE: Seconds = 30
# The page asks for three methods at a time, with and without a car.
_KEPT_RECOGNIZERS = 6


class Service:
    """`settings` serve the requests that bring none of their own."""

    def __init__(self, settings: Settings) -> None:
        self._own = Recognizer(settings=settings)
        self.vocabulary = self._own.prepared.vocabulary
        self.settings = replace(settings, commands=self.vocabulary, grammar=None, lists=None).loaded()
        self.model = self.settings.loaded_model()
        sources = [*each_grammar(settings.commands, settings.grammar), settings.commands]
        files = [source.name for source in sources if isinstance(source, Path)]
        #: For the page. None if it is the built-in grammar alone.
        self.vocabulary_name = ", ".join(["built-in"] * (BUILTIN in sources) + files) if files else None
        #: The method of a request that brings no settings.
        self.method = self._own.method
        self._cached = lru_cache(_KEPT_RECOGNIZERS)(self._build)
        self._compiled = lru_cache(_KEPT_RECOGNIZERS)(_compile)

    def recognizer(self, request: Options) -> Recognizer:
        self._prepared(self._own, request)  # for its warnings
        return self._cached(request.part(Options))

    def for_a_stream(self, request: Options) -> tuple[Recognizer, Prepared]:
        """One of the server's own vocabulary, which a stream may come back to; and the request's vocabulary for it."""
        recognizer = self._cached(request.part(Options).model_copy(update=dict(Wording())))
        return recognizer, self._prepared(recognizer, request)

    def vocabulary_of(self, request: Wording) -> Vocabulary:
        return self._prepared(self._own, request).vocabulary

    def recognize(self, file: bytes, request: Options) -> Result:
        recognizer, cabin = self.recognizer(request), arguments(request, WiredMicrophones)
        if isinstance(request.threshold, dict):
            recognizer.prepared.vocabulary.check_intents(request.threshold.keys() - {OTHERS}, "threshold")
        # Without seats the channels are combined as they are read, which takes less memory.
        has_seats = bool(cabin.get("seats"))
        audio = decode_audio(file, "audio", longest=LONGEST_AUDIO, every_channel=has_seats, **cabin)
        return recognizer.recognize(audio, **(cabin if has_seats else {}))

    def calibrate(self, request: CalibrateRequest) -> Car:
        recordings = decode_together(request.recordings, "recordings", **arguments(request, Microphone))
        return calibrate(recordings, self.model, vocabulary=self.vocabulary).car

    def _prepared(self, recognizer: Recognizer, request: Wording) -> Prepared:
        """Each request is told of the entries that its lists lose, and not only the first."""
        prepared, warnings = self._compiled(recognizer, request.part(Wording))
        for warning in warnings:
            warn(CarasrError(warning))
        return prepared

    def _build(self, request: Options) -> Recognizer:
        given = request.model_dump(exclude_none=True, exclude=set(Wording.model_fields))
        prepared, _ = self._compiled(self._own, request.part(Wording))
        if not given and prepared is self._own.prepared:
            return self._own
        if request.car is not None:
            given["car"] = self._read_car(request.car)
        if request.threshold is not None:
            own = Thresholds.given(self.settings.threshold)
            asked = Thresholds.given(request.threshold, own.default)
            given["threshold"] = {**own.by_intent, **asked.by_intent, OTHERS: asked.default}
        with collecting_warnings():  # a request's vocabulary need not have the intents of the server's thresholds
            return Recognizer(prepared, settings=self.settings, **given)

    def _read_car(self, file: bytes) -> Car:
        with TemporaryDirectory() as folder:
            path = Path(folder, "car")
            path.write_bytes(file)
            try:
                # The recognizer warns of an earlier model again, without the temporary file's name.
                with collecting_warnings():
                    return car_and_model(path, self.model)[0]
            except CarasrError as error:
                raise CarasrError(error.cause, "car") from error


def _compile(recognizer: Recognizer, request: Wording) -> tuple[Prepared, list[str]]:
    """With its warnings. Lists alone are for the recognizer's own grammars."""
    with collecting_warnings() as warnings:
        if request.has_sentences:
            return recognizer.prepare(**request.for_the_library()), warnings
        return recognizer.prepare(recognizer.prepared, lists=request.lists), warnings


def decode_together(files: Sequence[bytes], name: str, **reading: Unpack[Reading]) -> list[Audio]:
    recordings: list[Audio] = []
    for index, file in enumerate(files):
        recordings.append(decode_audio(file, f"{name}.{index}", longest=LONGEST_AUDIO, **reading))
        if sum(recording.duration for recording in recordings) > LONGEST_AUDIO:
            raise CarasrError(f"together they are longer than the limit of {LONGEST_AUDIO} seconds", name)
    return recordings


@cache
def _cabin_noise() -> Floats:
    """Always the same car, so that a calibration made in its noise fits the next recording too."""
    return driving_noise(_NOISE, _PAGE_RATE, np.random.default_rng(0))


@cache
def _programme() -> Floats:
    programme = read_audio(example_file("radio.opus"))
    return resample(programme.samples, programme.rate, _PAGE_RATE)


def in_simulated_car(file: bytes, name: str, snr: Decibels | None, radio: Decibels | None = None) -> bytes:
    """Any recording as the plain WAV that the page draws and plays, with noise at `snr` and talk at `radio`."""
    audio = decode_audio(file, name, longest=LONGEST_AUDIO)
    samples = resample(audio.samples, audio.rate, _PAGE_RATE)
    backgrounds = [] if snr is None else [Background(_cabin_noise(), -snr)]
    backgrounds += [] if radio is None else [Background(_programme(), radio, is_radio=True)]
    if backgrounds:
        samples = over_backgrounds(samples, backgrounds, _PAGE_RATE, np.random.default_rng(0))
    return wav_bytes(Audio(samples / np.abs(samples).max(initial=1), _PAGE_RATE))
