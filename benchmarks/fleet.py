"""The section of the calibration benchmark on a fleet's car: some speakers calibrate it, and others drive it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import signal

from benchmarks.harness import Corpus, table
from carasr import Recognizer, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.model.model import Model
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import at_unit_power
from carasr.training.calibration import learn
from carasr.training.calibration.learner import TABLE, Learner
from carasr.training.calibration.takes import Screener, Take, sorted_out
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


class Fleet:
    def __init__(self, corpus: Corpus, odd: OddCar | None) -> None:
        utterances, cars = corpus.utterances("test/commands"), corpus.test_cars
        road = Noise(cars.files[-1:], pad=cars.pad)
        volunteers = sorted({str(utterance.speaker) for utterance in utterances})[1::VOLUNTEERS_ONE_IN]

        def recorded(of_volunteers: bool, part: slice) -> list[tuple[Audio, Utterance]]:
            own = [(seed, one) for seed, one in enumerate(utterances) if (one.speaker in volunteers) == of_volunteers]
            return [
                (odd.heard(one, seed, road) if odd else road.mix(one.read(), seed, ROAD_SNR), one)
                for seed, one in own[part]
            ]

        self._lessons, self.tested = recorded(True, slice(RECORDINGS)), recorded(False, slice(0, None, TESTED_ONE_IN))
        self._commands, self._odd = corpus.vocabulary("commands.txt"), odd

    def rows(self, model: Model) -> Iterator[list[str]]:
        yield ["no car file", *self._figures(model), ""]
        if self._odd and model.ear:
            table_alone = Learner(model).car(self._takes(model, transcribed=True), TABLE)
            yield ["`projection`", *self._figures(model, method="projection"), ""]
            yield ["`mclm`, with this car's table alone", *self._figures(model, car=table_alone), ""]
        for transcribed in (True, False) if self._odd and model.ear else (True,):
            began = time.process_time()
            car = learn(self._takes(model, transcribed=transcribed), Learner(model), None, driver=False).car
            way, seconds = "with" if transcribed else "without", time.process_time() - began
            yield [f"calibrated {way} transcripts", *self._figures(model, car=car), f"{seconds:.0f}"]

    def _takes(self, model: Model, *, transcribed: bool) -> list[Take]:
        screener = Screener(model)
        return [
            replace(take, speaker=one.speaker)
            for audio, one in self._lessons
            for take in sorted_out(screener.screen(audio, one.text if transcribed else None))[0]
        ]

    def _figures(self, model: Model, **options: Any) -> list[str]:
        def heard(*, single: bool) -> Iterator[tuple[list[str], list[str | None]]]:
            recognize = Recognizer(self._commands, model=model, single=single, **options).recognize
            return (([command.text for command in recognize(audio)], [one.text]) for audio, one in self.tested)

        right, wrong = np.mean([(found == said, found not in ([], said)) for found, said in heard(single=False)], 0)
        forced = np.mean([found == said for found, said in heard(single=True)])
        return [f"{100 * share:.1f}" for share in (right, wrong, forced)]


def fleet_section(corpus: Corpus) -> list[str]:
    fleets = {name: Fleet(corpus, odd) for name, odd in CARS.items()}
    columns = ["% right", "% wrong", "% right with `--single`", "CPU seconds to calibrate"]
    return [
        "## A fleet's car",
        f"With `--no-driver`. One speaker in {VOLUNTEERS_ONE_IN} calibrates, with {RECORDINGS} words between "
        f"them, and the others are tested on the ten commands. The road is {ROAD_SNR} dB under the speech, and so is "
        "the whine. The whine and the microphone are simulated.",
        *(
            table([f"`{model}`, {name}: {len(fleet.tested)} words", *columns], fleet.rows(load_model(model)))
            for model in ("en", "classic")
            for name, fleet in fleets.items()
        ),
    ]
