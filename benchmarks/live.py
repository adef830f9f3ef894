"""Live use on one core: the delay, the cost of 20 ms blocks, a ten-hour drive, and steps in the noise."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Corpus, publish, table
from carasr import Command, Recognizer, find_speech
from carasr.formats.audio import read_audio
from carasr.training.cabin.mixing import active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, at_unit_power, speech_band_power, wander
from carasr.units import Floats, Seconds, to_amplitude

RATE = 16_000
BLOCK = RATE // 50
MINUTE = 60 * RATE
HOURS = 10
COMMANDS_A_MINUTE = 6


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

    @staticmethod
    def _at_ten_decibels(samples: Floats) -> Floats:
        return fade(samples, RATE) * np.float32(to_amplitude(10) / np.sqrt(active_power(samples, RATE)))

    def minute(self, number: int, *, commands: bool = True, talk: bool = False) -> tuple[Floats, list[Said]]:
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
        return (0.003 * audio).astype(np.float32), said

    def _add_talk(self, audio: Floats, rng: Rng) -> None:
        at = 0
        while at + len(sentence := self._talk[rng.integers(len(self._talk))][1]) < len(audio):
            audio[at : at + len(sentence)] += sentence
            at += len(sentence) + int(rng.integers(RATE // 2, 3 * RATE))


def matched(said: Sequence[Said], heard: Sequence[Command]) -> Iterator[tuple[Said, Command]]:
    return ((one, command) for one in said for command in heard if command.start < one.end < command.end + 1)


def in_small_blocks(road: Road, recognizer: Recognizer) -> list[list[object]]:
    stream, delays, cpu, minutes = recognizer.stream(RATE), [], 0.0, 15
    for number in range(minutes):
        audio, said = road.minute(number)
        blocks, start = (audio * 32767).astype(np.int16).reshape(-1, BLOCK), time.process_time()
        arrivals = {
            command.start: (60 * number + index / 50, command)
            for index, block in enumerate(blocks, 1)
            for command in stream.push(block)
        }
        cpu += time.process_time() - start
        delays += [
            arrivals[command.start][0] - one.end for one, command in matched(said, [c for _, c in arrivals.values()])
        ]
    median, worst = 1000 * np.percentile(delays, [50, 95])
    return [
        [
            f"delay after the speech ends, over {len(delays)} commands",
            f"median {median:.0f} ms; 95% within {worst:.0f} ms",
            "median 500 ms",
        ],
        ["share of one core, with 20 ms blocks back to back", f"{cpu / (60 * minutes):.1%}", "3%"],
        ["the same, at the pace of a microphone", f"{paced_share(recognizer, blocks):.1%}", "3%"],
    ]


def paced_share(recognizer: Recognizer, blocks: np.ndarray) -> float:
    """Between blocks the process sleeps and its caches go cold, as they do in a car."""
    stream, start = recognizer.stream(RATE), time.process_time()
    for block in blocks:
        time.sleep(BLOCK / RATE)
        stream.push(block)
    return (time.process_time() - start) * RATE / blocks.size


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


def false_commands(road: Road, recognizer: Recognizer, *, talk: bool) -> int:
    stream = recognizer.stream(RATE)
    return sum(len(stream.push(road.minute(number, commands=False, talk=talk)[0])) for number in range(60))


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
        "2 s",
    ]


def main() -> None:
    corpus = Corpus(__doc__)
    road, recognizer = Road(corpus), Recognizer(corpus.vocabulary("commands.txt"))
    listeners = {"`commands.txt`": recognizer, "built in": Recognizer()}
    header = ["hour", "% right", "wrong", "false", "median error of the end, ms", "memory, MB"]
    publish(
        "live",
        "Live use",
        "Test words from `commands.txt`, about 10 dB above the test cars, with default settings. A word ends with "
        "its last 20 ms within 25 dB of its peak. The delay is in seconds of audio. "
        "Memory includes the benchmark's own recordings.",
        table(
            ["", "measured", "target"],
            [*in_small_blocks(road, recognizer), *(recovery(road, m) for m in ("en", "classic"))],
        ),
        f"One stream of {HOURS} hours: {60 * COMMANDS_A_MINUTE} commands an hour, and a new car every five minutes.",
        table(header, long_drive(road, recognizer)),
        "Passengers are TIMIT sentences, as loud as the commands, for about two thirds of an hour.",
        table(
            ["false commands in an hour", "nobody speaks", "passengers talk"],
            (
                [name, *(false_commands(road, own, talk=talk) for talk in (False, True))]
                for name, own in listeners.items()
            ),
        ),
    )


if __name__ == "__main__":
    main()
