"""The section of the calibration benchmark on a fleet's car: some speakers calibrate it, and others drive it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import signal

from benchmarks.harness import Corpus, table
from carasr import Recognizer, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.model.car import Car
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import at_unit_power
from carasr.training.calibration import learn
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.takes import Screener, sorted_out
from carasr.units import Decibels, to_amplitude

VOLUNTEERS_ONE_IN, RECORDINGS, TESTED_ONE_IN = 4, 150, 3
ROAD_SNR: Decibels = 3


@dataclass(frozen=True)
class OddCar:
    """A motor whines as loud as the road, and the microphone is narrow and rings. All in Hz."""

    whine: tuple[float, float]
    orders: tuple[int, ...]
    band: tuple[float, float]
    resonance: float

    def heard(self, utterance: Utterance, seed: int, road: Noise) -> Audio:
        speech, rng = utterance.read(), np.random.default_rng(seed)
        # So quiet that the mix is not turned down, which would make the whine louder beside it.
        speech = Audio(0.01 * speech.samples, speech.rate)
        samples, rate = road.mix(speech, seed, ROAD_SNR).samples, speech.rate
        turns = (
            2 * np.pi * np.cumsum(np.linspace(rng.uniform(*self.whine), rng.uniform(*self.whine), len(samples))) / rate
        )
        whine = at_unit_power(np.sum([np.sin(order * turns) / np.sqrt(order) for order in self.orders], axis=0), rate)
        samples = samples + whine * np.sqrt(active_power(speech.samples, rate)) / to_amplitude(ROAD_SNR)
        samples = signal.sosfilt(signal.butter(2, self.band, "bandpass", fs=rate, output="sos"), samples)
        samples += 3 * signal.lfilter(*signal.iirpeak(self.resonance, 6, rate), samples)
        return Audio((0.7 * samples / np.abs(samples).max()).astype(np.float32), rate)


CARS = {
    "a whine, and a microphone behind the trim": OddCar((300, 360), (1, 2, 3, 4, 6), (350, 3000), 1400),
    "an ordinary car": None,
}


def _rows(name: str, odd: OddCar | None, utterances: Sequence[Utterance], corpus: Corpus) -> Iterator[list[str]]:
    model, road = load_model(), corpus.test_cars
    road = Noise(road.files[-1:], pad=road.pad)
    volunteers = sorted({str(utterance.speaker) for utterance in utterances})[1::VOLUNTEERS_ONE_IN]

    def recorded(of_volunteers: bool, part: slice) -> Iterator[tuple[Audio, str | None]]:
        for seed, one in [pair for pair in enumerate(utterances) if (pair[1].speaker in volunteers) == of_volunteers][
            part
        ]:
            yield odd.heard(one, seed, road) if odd else road.mix(one.read(), seed, ROAD_SNR), one.text

    lessons, tested = [*recorded(True, slice(RECORDINGS))], [*recorded(False, slice(None, None, TESTED_ONE_IN))]
    commands = corpus.vocabulary("commands.txt")

    def row(way: str, car: Car | None, seconds: str) -> list[str]:
        recognizer = Recognizer(commands, car=car)
        heard = [([command.text for command in recognizer.recognize(audio)], text) for audio, text in tested]
        errors, wrong = np.mean([(found != [text], found not in ([], [text])) for found, text in heard], axis=0)
        return [f"{name}, {way}", str(len(tested)), f"{100 * errors:.1f}", f"{100 * wrong:.1f}", seconds]

    yield row("no car file", None, "")
    for way, transcribed in (("with transcripts", True), ("without transcripts", False))[: 2 if odd else 1]:
        began = time.process_time()
        screened = (Screener(model).screen(audio, text if transcribed else None) for audio, text in lessons)
        car = learn(sorted_out(chain(*screened))[0], Learner(model), None, driver=False).car
        yield row(way, car, f"{time.process_time() - began:.0f}")


def fleet_section(corpus: Corpus) -> list[str]:
    utterances = corpus.utterances("test/commands")
    rows = chain(*(_rows(name, odd, utterances, corpus) for name, odd in CARS.items()))
    return [
        "## A fleet's car",
        f"`en` with `--no-driver`. One speaker in {VOLUNTEERS_ONE_IN} calibrates, with {RECORDINGS} words between "
        f"them, and the others are tested on ten commands. The road is {ROAD_SNR} dB under the speech, and so is the "
        "whine. The whine and the microphone are simulated.",
        table(["", "words tested", "% errors", "% wrong commands", "CPU seconds to calibrate"], rows),
    ]
