"""Hours of driving on one stream: false commands, drift, memory, and steps in the noise."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, publish, table
from benchmarks.road import COMMANDS_A_MINUTE, RADIO_LEVEL, RATE, Road, Said
from carasr import Command, Recognizer, find_speech
from carasr.training.cabin.mixing import excerpt
from carasr.units import Decibels, to_amplitude

HOURS = 2
WAKE_PHRASE = "hey navigator"


def matched(said: Sequence[Said], heard: Sequence[Command]) -> Iterator[tuple[Said, Command]]:
    return ((one, command) for one in said for command in heard if command.start < one.end < command.end + 1)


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
        heard += stream.close() if hour == HOURS - 1 else []
        pairs = list(matched(said, heard))
        right, offset = (
            sum(one.utterance.text == command.text for one, command in pairs),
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
    sounds = {"passengers talk": (True, None), "talk radio": (False, RADIO_LEVEL)}
    header = ["hour", "% right", "wrong", "false", "median error of the end, ms", "memory, MB"]
    publish(
        "drive",
        "A long drive",
        "Test words from `commands.txt`, about 10 dB above the test cars, with default settings.",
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
