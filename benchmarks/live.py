"""Live use on one core: the delay, the cost of 20 ms blocks, a long drive, and steps in the noise."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Corpus, publish, table
from carasr import Command, Recognizer, Stream, find_speech
from carasr.formats.audio import read_audio
from carasr.training.cabin.channel import echo, filtered
from carasr.training.cabin.mixing import active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, at_unit_power, speech_band_power, wander
from carasr.units import Decibels, Floats, Seconds, to_amplitude

RATE = 16_000
BLOCK = RATE // 50
MINUTE = 60 * RATE
HOURS = 2
COMMANDS_A_MINUTE = 6
RADIO_LEVEL = -15
WAKE_PHRASE = "hey navigator"


class Said(NamedTuple):
    text: str
    end: Seconds


class Road:
    """Minutes of driving. The car changes every five, and the noise drifts with the speed, by 3 dB or so."""

    def __init__(self, corpus: Corpus) -> None:
        self.cars = [at_unit_power(read_audio(path).samples, RATE) for path in corpus.test_cars.files]
        self._words, self._talk = (
            [(one.text or "", self._at_ten_decibels(one.read().samples)) for one in corpus.utterances(name)]
            for name in ("test/commands", "test/endpoints")
        )
        self._station = np.concatenate([read_audio(path).samples for path in corpus.stations("talk")])

    @staticmethod
    def _at_ten_decibels(samples: Floats) -> Floats:
        return fade(samples, RATE) * np.float32(to_amplitude(10) / np.sqrt(active_power(samples, RATE)))

    def minute(
        self, number: int, *, commands: bool = True, talk: bool = False, radio: Decibels | None = None
    ) -> tuple[Floats, list[Said]]:
        """Every hour has the same words in the same cars, over other stretches of their noise."""
        words, rng = np.random.default_rng(number % 60), np.random.default_rng([1, number])
        audio = excerpt(self.cars[number % 60 // 5 % len(self.cars)], MINUTE, rng) * to_amplitude(3) ** wander(
            MINUTE, RATE, 15, rng
        )
        said = []
        for slot in range(COMMANDS_A_MINUTE if commands else 0):
            text, samples = self._words[words.integers(len(self._words))]
            at, power = (
                slot * MINUTE // COMMANDS_A_MINUTE + words.integers(RATE, 8 * RATE),
                speech_band_power(samples, RATE),
            )
            audio[at : at + len(samples)] += samples
            # The word ends with its last 20 ms that is within 25 dB of its loudest.
            said.append(Said(text, 60 * number + at / RATE + (np.flatnonzero(power > power.max() / 316)[-1] + 1) / 50))
        if talk:
            self._add_talk(audio, rng)
        if radio is not None:
            audio += self.programme(number) * to_amplitude(radio)
        return (0.003 * audio).astype(np.float32), said

    def programme(self, number: int) -> Floats:
        """A minute of the talk station, which plays round and round, as loud as the commands."""
        return self._at_ten_decibels(self._station.take(number * MINUTE + np.arange(MINUTE), mode="wrap"))

    def wired(self, number: int) -> tuple[Floats, list[Said]]:
        """The radio through a cabin's echo, 5 dB above the driver, and in a second channel as it is fed."""
        (audio, said), fed = self.minute(number), 0.003 * self.programme(number)
        played = self._at_ten_decibels(filtered(fed, np.pad(echo(RATE, np.random.default_rng(0)), (RATE // 25, 0))))
        return np.stack([audio + 0.003 * to_amplitude(5) * played, fed], axis=1), said

    def _add_talk(self, audio: Floats, rng: Rng) -> None:
        at = 0
        while at + len(sentence := self._talk[rng.integers(len(self._talk))][1]) < len(audio):
            audio[at : at + len(sentence)] += sentence
            at += len(sentence) + int(rng.integers(RATE // 2, 3 * RATE))


def matched(said: Sequence[Said], heard: Sequence[Command]) -> Iterator[tuple[Said, Command]]:
    return ((one, command) for one in said for command in heard if command.start < one.end < command.end + 1)


def in_small_blocks(
    minute: Callable[[int], tuple[Floats, list[Said]]], recognizer: Recognizer, reference_channel: int | None = None
) -> list[object]:
    open_stream = partial(recognizer.stream, RATE, reference_channel=reference_channel)
    stream, delays, right, cpu, minutes = open_stream(), [], 0, 0.0, 15
    for number in range(minutes):
        audio, said = minute(number)
        blocks, start = np.split((audio * 32767).astype(np.int16), MINUTE // BLOCK), time.process_time()
        arrivals = {
            command.start: (60 * number + index / 50, command)
            for index, block in enumerate(blocks, 1)
            for command in stream.push(block)
        }
        cpu += time.process_time() - start
        for one, command in matched(said, [command for _, command in arrivals.values()]):
            delays.append(arrivals[command.start][0] - one.end)
            right += one.text == command.text
    return [
        f"{right} of {minutes * COMMANDS_A_MINUTE}",
        *(f"{delay:.0f}" for delay in 1000 * np.percentile(delays, [50, 95])),
        f"{cpu / (60 * minutes):.1%}",
        f"{paced_share(open_stream(), blocks[: len(blocks) // 2]):.1%}",
    ]


def paced_share(stream: Stream, blocks: Sequence[np.ndarray]) -> float:
    """Between blocks the process sleeps and its caches go cold, as they do in a car."""
    start = time.process_time()
    for block in blocks:
        time.sleep(BLOCK / RATE)
        stream.push(block)
    return (time.process_time() - start) * RATE / BLOCK / len(blocks)


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1]) * 4096 / 1e6


def long_drive(road: Road, recognizer: Recognizer) -> Iterator[list[object]]:
    stream = recognizer.stream(RATE)
    for hour in range(HOURS):
        said, heard = [], []
        for number in range(60 * hour, 60 * hour + 60):
            audio, more = road.minute(number)
            said += more
            heard += [command for block in audio.reshape(12, -1) for command in stream.push(block)]
        pairs = list(matched(said, heard))
        right, offset = (
            sum(one.text == command.text for one, command in pairs),
            np.median([c.end - one.end for one, c in pairs]),
        )
        yield [
            hour + 1,
            f"{100 * right / len(said):.1f}",
            len(pairs) - right,
            len(heard) - len(pairs),
            f"{1000 * offset:+.0f}",
            f"{resident_megabytes():.0f}",
        ]


def false_commands(road: Road, recognizer: Recognizer, *, talk: bool, radio: Decibels | None) -> int:
    stream, minute = recognizer.stream(RATE), partial(road.minute, commands=False, talk=talk, radio=radio)
    return sum(len(stream.push(minute(number)[0])) for number in range(60))


def recovery(road: Road, model: str) -> list[object]:
    """How long a segment lasts that starts within 1 s of a step up or down, in one car or into another."""
    rng, waits = np.random.default_rng(0), []
    for before, after in ((before, after) for before in road.cars for after in road.cars for _ in range(3)):
        for step in (15, -15):
            audio = np.concatenate([excerpt(before, 6 * RATE, rng), excerpt(after, 6 * RATE, rng) * to_amplitude(step)])
            ends = [
                segment.end
                for segment in find_speech(0.001 * audio, sample_rate=RATE, model=model)
                if segment.start < 7
            ]
            waits.append(max([6, *ends]) - 6)
    return [
        f"recovery of `{model}` from {len(waits)} steps of 15 dB",
        f"median {np.median(waits):.1f} s; at worst {max(waits):.1f} s",
    ]


def main() -> None:
    corpus = Corpus(__doc__)
    road, recognizer = Road(corpus), Recognizer(corpus.vocabulary("commands.txt"))
    listeners = {
        "`commands.txt`": recognizer,
        "built in": Recognizer(),
        f'built in, after "{WAKE_PHRASE}"': Recognizer(wake=WAKE_PHRASE),
    }
    drives = {
        "radio off": in_small_blocks(road.minute, recognizer),
        f"talk {-RADIO_LEVEL} dB under the driver": in_small_blocks(
            partial(road.minute, radio=RADIO_LEVEL), recognizer
        ),
        "talk 5 dB above, cancelled": in_small_blocks(road.wired, recognizer, reference_channel=2),
    }
    sounds = {"passengers talk": (True, None), "talk radio": (False, RADIO_LEVEL)}
    header = ["hour", "% right", "wrong", "false", "median error of the end, ms", "memory, MB"]
    publish(
        "live",
        "Live use",
        "Test words from `commands.txt`, about 10 dB above the test cars, with default settings and blocks of 20 ms. "
        "The delay is in audio, from a word's last 20 ms within 25 dB of its peak. The share of one core is taken "
        "with the blocks back to back, and at the pace of a microphone.",
        table(
            ["", "right", "median delay, ms", "95% within, ms", "of a core", "paced"],
            ([name, *figures] for name, figures in drives.items()),
        ),
        "Passengers are TIMIT sentences, as loud as the commands, for about two thirds of an hour. The station is a "
        "few minutes long, and plays again and again over other noise.",
        table(
            ["false commands in an hour", *sounds],
            (
                [name, *(false_commands(road, own, talk=talk, radio=radio) for talk, radio in sounds.values())]
                for name, own in listeners.items()
            ),
        ),
        f"One stream of {HOURS} hours: {60 * COMMANDS_A_MINUTE} commands an hour, and a new car every five minutes. "
        "Memory includes the benchmark's own recordings.",
        table(header, long_drive(road, recognizer)),
        table(["", "time that noise is taken for speech"], (recovery(road, model) for model in ("en", "classic"))),
    )


if __name__ == "__main__":
    main()
