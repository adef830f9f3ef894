"""Training speech in the training cars, for endpointers and bias tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from carasr.features.framing import resample
from carasr.features.front_end import FrontEnd
from carasr.formats.audio import Audio, write_audio
from carasr.formats.corpus import Utterance
from carasr.training.cabin.mixing import add_noise, fade
from carasr.training.cabin.noise import Rng, pick
from carasr.training.cabin.simulator import Cabin
from carasr.training.endpointer import Labelled
from carasr.units import Bools, Floats
from data_prep.corpora import Sources

CALIBRATION_UTTERANCES = 480
_SHORT_SENTENCE = 12


def with_room(audio: Audio, rng: Rng) -> tuple[Floats, int]:
    """The samples with 0.5 to 1.5 s of silence on each side, and where they start."""
    before, after = rng.integers(audio.rate // 2, audio.rate * 3 // 2, size=2)
    return np.pad(fade(audio.samples, audio.rate), (before, after)), before


def short_sentences(sources: Sources) -> list[Utterance]:
    return [sentence for sentence in sources.sentences if len((sentence.text or "").split()) <= _SHORT_SENTENCE]


def in_cars(
    sources: Sources, cars: Sequence[Audio], folder: Path, count: int = CALIBRATION_UTTERANCES
) -> list[Utterance]:
    """Words and short sentences in turn, at 0 to 15 dB. A smaller count gives the first of the same recordings."""
    folder.mkdir(parents=True, exist_ok=True)
    pools, rng, recordings = (sources.words, short_sentences(sources)), np.random.default_rng(0), []
    for index in range(count):
        utterance = pick(pools[index % 2], rng)
        audio, car, path = utterance.read(), pick(cars, rng), folder / f"{index:03}.wav"
        audio = Audio(resample(audio.samples, audio.rate, car.rate), car.rate)
        noisy = add_noise(with_room(audio, rng)[0], car.samples, audio.rate, rng.uniform(0, 15), rng)
        write_audio(path, Audio(noisy, audio.rate))
        recordings.append(Utterance(path, utterance.text, utterance.speaker))
    return recordings


def labelled_drives(
    speech: Sequence[tuple[Audio, Bools]], front_end: FrontEnd, cabin: Cabin, *, eventful: float
) -> Iterator[Labelled]:
    """Each recording in a simulated car. Its labels, one every 10 ms, are a model's alignment of the clean speech."""
    rng = np.random.default_rng(0)
    for audio, is_speech in speech:
        samples, before = with_room(audio, rng)
        heard = cabin.drive(samples, rng.triangular(0, 10, 35), rng, eventful=eventful)
        frames = front_end.frames(Audio(heard, audio.rate)).endpoint
        times = (np.arange(len(frames)) + 0.5) / front_end.frame_rate - before / audio.rate
        yield Labelled(
            frames, np.pad(is_speech, 1)[np.clip(np.floor(100 * times) + 1, 0, len(is_speech) + 1).astype(int)]
        )
