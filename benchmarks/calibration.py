"""What calibration gains a driver in their own car, what it costs a passenger, and what it gains a fleet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from benchmarks.fleet import fleet_section
from benchmarks.harness import PAD, Corpus, new_figure, publish, shown, table
from carasr import CarasrError, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.corpus import Utterance
from carasr.language.vocabulary import command_list
from carasr.model.acoustics import Acoustics
from carasr.model.car import Car
from carasr.model.model import Model
from carasr.settings import DEFAULT_THRESHOLD
from carasr.training.calibration import learn
from carasr.training.calibration.judge import Judge
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.takes import Screener, Take, align, seconds_of_speech
from carasr.units import Decibels, Ints

#: The model, the set, the SNR, one driver in how many, and the numbers of utterances to calibrate on.
TRIALS = (
    ("en", "accents", 5, 1, (3, 12)),
    ("en", "narrowband", 5, 1, (10, 40)),
    ("classic", "accents", 10, 3, (3, 12)),
    ("classic", "narrowband", 10, 1, (10, 40)),
)
TITLES = {"accents": "accented sentences", "narrowband": "digits at 8 kHz"}
WAYS = ("with transcripts", "without transcripts")


@dataclass(frozen=True)
class Driver:
    #: Takes are not aligned yet. One in which no speech was found has no take.
    said: dict[str, list[tuple[str, Take | None]]]

    def takes(self, use: str, count: int | None = None) -> list[Take]:
        return [replace(take, text=text) for text, take in self.said.get(use, [])[:count] if take]

    def count(self, judge: Judge, car: Car | None) -> Ints:
        """Utterances, errors, and of those the wrong commands."""
        listed, others = judge.scores(self.takes("command"), car), judge.scores(self.takes("other"), car)
        wrong, commands = -DEFAULT_THRESHOLD, len(self.said["command"])
        errors = commands - np.sum(listed >= DEFAULT_THRESHOLD) + np.sum(others <= wrong)
        return np.array([commands + len(self.said.get("other", [])), errors, np.sum(np.r_[listed, others] <= wrong)])


class Point(NamedTuple):
    seconds: float
    errors: float
    wrong_commands: float
    drivers_worse: float


def use_of(utterance: Utterance) -> str:
    """The digits have no such column: of the ten takes of each, the first four calibrate."""
    return utterance.columns.get("use") or ("calibrate" if utterance.audio.stem[-1] < "4" else "command")


def drivers(
    utterances: Sequence[Utterance], model: Model, corpus: Corpus, snr: Decibels, every: int
) -> Iterator[Driver]:
    cars, screener = [Noise([file], pad=PAD) for file in corpus.test_cars.files], Screener(model)
    # The digits come round by round, and the sentences as they are numbered.
    ordered = sorted(utterances, key=lambda u: (u.speaker, "use" in u.columns or u.audio.stem[-1], u.audio))
    speakers = [list(group) for _, group in groupby(enumerate(ordered), lambda pair: pair[1].speaker)]
    for number, own in enumerate(speakers[::every]):
        said = defaultdict(list)
        for index, utterance in own:
            take = None
            with suppress(CarasrError):
                take = screener.take(cars[number % len(cars)].mix(utterance.read(), index, snr), None)
            said[use_of(utterance)].append((utterance.text or "", take))
        yield Driver(said)


def calibrated(takes: Sequence[Take], model: Model, listed: Sequence[str] | None) -> Car | None:
    """With the takes' transcripts, or else with commands to recognise them among."""
    kept, acoustics = [replace(take, text=None) if listed else take for take in takes], Acoustics(model, None, None)
    for index, take in enumerate(kept):
        with suppress(CarasrError):
            kept[index] = align(take, take.text, acoustics) if take.text else take
    with suppress(CarasrError):
        return learn(kept, Learner(model), command_list(listed, model.lexicon) if listed else None).car
    return None


def measure(group: Sequence[Driver], model: Model, amounts: Sequence[int]) -> dict[tuple[str, int], Point]:
    commands = sorted({text for driver in group for text, _ in driver.said["command"]})
    judge = Judge(model, command_list(commands, model.lexicon))
    before = np.array([driver.count(judge, None) for driver in group])

    def point(cars: Sequence[Car | None], amount: int) -> Point:
        counts = (
            np.array([driver.count(judge, car) for driver, car in zip(group, cars, strict=True)]) if cars else before
        )
        seconds = np.mean([seconds_of_speech(driver.takes("calibrate", amount), model) for driver in group])
        errors, wrong = 100 * counts[:, 1:].sum(axis=0) / counts[:, 0].sum()
        return Point(float(seconds), errors, wrong, 100 * np.mean(counts[:, 1] > before[:, 1]))

    points = {("no car file", 0): point([], 0)}
    for way in WAYS:
        for amount in amounts:
            cars = []
            for driver in group:
                listed = None if way == WAYS[0] else [*commands, *(text for text, _ in driver.said["calibrate"])]
                cars.append(calibrated(driver.takes("calibrate", amount), model, listed))
            points[way, amount] = point(cars, amount)
            if (way, amount) == (WAYS[0], amounts[-1]):
                points["another driver's file", amount] = point([*cars[1:], cars[0]], amount)
    return points


def main() -> None:
    corpus, figure, tables = Corpus(__doc__), new_figure(8, 6), []
    for axes, (name, kind, snr, every, amounts) in zip(figure.subplots(2, 2).flat, TRIALS, strict=True):
        model = load_model(name)
        group = list(drivers(corpus.utterances(f"test/{kind}"), model, corpus, snr, every))
        points, title = measure(group, model, amounts), f"{name}, {TITLES[kind]}, {snr} dB"
        for way in WAYS:
            curve = [point for (own, amount), point in points.items() if own == way or not amount]
            axes.plot([point.seconds for point in curve], [point.errors for point in curve], marker=".", label=way)
        axes.set(title=title, xlabel="seconds of calibration speech", ylabel="% errors", ylim=(0, None))
        axes.grid(alpha=0.3)
        tested = sum(len(said) for driver in group for use, said in driver.said.items() if use != "calibrate")
        rows = (
            [way, amount, f"{seconds:.0f}", f"{errors:.1f}", f"{wrong:.1f}", f"{worse:.0f}"]
            for (way, amount), (seconds, errors, wrong, worse) in points.items()
        )
        header = ["", "utterances", "seconds", "% errors", "% wrong commands", "% of drivers worse"]
        tables += [f"## {title}", f"{len(group)} drivers, tested on {tested} utterances.", table(header, rows)]
    figure.axes[0].legend()
    publish(
        "calibration",
        "What calibration gains",
        "Each driver is mixed into one of the test cars, calibrates with the default options, and is tested on other "
        "utterances at the default threshold. An error is a command that is missed or wrong. A quarter of the "
        "sentences are not on the list, and must give none. Without transcripts, the list also holds what was said.",
        shown(figure, "calibration", "Errors against seconds of calibration speech"),
        *tables,
        *fleet_section(corpus),
    )


if __name__ == "__main__":
    main()
