"""The work behind the API. It keeps no audio, and nothing that one request could learn about another."""

from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

import numpy as np

from carasr.errors import CarasrError, collecting_warnings
from carasr.evaluation.noise import Background, over_backgrounds
from carasr.features.framing import resample
from carasr.formats.audio import Audio, Reading, decode_audio, read_audio, wav_bytes
from carasr.language.grammar import parse_grammar
from carasr.language.vocabulary import Vocabulary
from carasr.model.car import Car, car_and_model
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.results import Result
from carasr.settings import Settings, choose_vocabulary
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
        self.settings, self._grammar, self._lists = settings.loaded(), settings.grammar, settings.lists
        self._has_grammar = settings.commands is None
        self.model, self.vocabulary = self.settings.loaded_model(), self.settings.vocabulary()
        self._cached = lru_cache(_KEPT_RECOGNIZERS)(self._build)
        self._compiled = lru_cache(_KEPT_RECOGNIZERS)(self._compile)
        #: The method of a request that brings no settings.
        self.method = self.recognizer(Options()).method

    def recognizer(self, request: Options) -> Recognizer:
        return self._cached(request.part(Options))

    def vocabulary_of(self, request: Wording) -> Vocabulary:
        return self._compiled(request.part(Wording))

    def recognize(self, file: bytes, request: Options) -> Result:
        recognizer, cabin = self.recognizer(request), arguments(request, WiredMicrophones)
        # Without seats the channels are combined as they are read, which takes less memory.
        has_seats = bool(cabin.get("seats"))
        audio = decode_audio(file, "audio", longest=LONGEST_AUDIO, every_channel=has_seats, **cabin)
        return recognizer.recognize(audio, **(cabin if has_seats else {}))

    def calibrate(self, request: CalibrateRequest) -> Car:
        recordings = decode_together(request.recordings, "recordings", **arguments(request, Microphone))
        return calibrate(recordings, self.model, vocabulary=self.vocabulary).car

    def _build(self, request: Options) -> Recognizer:
        given = request.model_dump(exclude_none=True, exclude=set(Wording.model_fields))
        if request.car is not None:
            given["car"] = self._read_car(request.car)
        return Recognizer(self.vocabulary_of(request), settings=self.settings, **given)

    def _compile(self, request: Wording) -> Vocabulary:
        if request.commands is not None and request.grammar is not None:
            raise CarasrError("give either commands or a grammar, not both")
        if request.grammar is not None:
            return parse_grammar(request.grammar, self.model.lexicon, lists=request.lists)
        if request.commands is None and request.lists and self._has_grammar:
            return choose_vocabulary(None, self._grammar, self.model, {**(self._lists or {}), **request.lists})
        commands = self.vocabulary if request.commands is None else request.commands
        return choose_vocabulary(commands, None, self.model, request.lists)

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
