"""Speed on one core, beside PocketSphinx and Silero VAD on the same files."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, cpu_seconds, publish, table, timed
from benchmarks.rivals import Moonshine, PocketSphinx, Silero
from benchmarks.road import RADIO_LEVEL, RATE, Road
from benchmarks.tasks import CONTACTS, MANDARIN, ORDERS, TEN_COMMANDS
from carasr import Recognizer, find_speech, load_model
from carasr.endpointing.classical import Detector
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.training.calibration import calibrate

SNR = 10
NAMES = 5000
#: The default, and its first pass alone.
MODELS = ("en", "en-2")
#: With the number of files that are timed.
TASKS = {TEN_COMMANDS: 200, CONTACTS: 80, ORDERS: 40}
EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "drive.flac"


def mixed(corpus: Corpus, utterances: Sequence[Utterance]) -> list[Audio]:
    noise = corpus.test_cars
    return [noise.mix(utterance.read(), index, SNR) for index, utterance in enumerate(utterances)]


def command_rows(corpus: Corpus) -> Iterator[list[object]]:
    for task, count in TASKS.items():
        recordings = mixed(corpus, task.utterances(corpus)[:count])
        systems = {name: task.by(name).recognizer(corpus) for name in MODELS}
        cpu = cpu_seconds(
            systems | {"peer": PocketSphinx(corpus.vocabulary(task.vocabulary), load_model())}, recordings
        )
        heard = sum(audio.duration for audio in recordings)
        ours = (f"{heard / cpu[name]:.0f} ({cpu['peer'] / cpu[name]:.1f})" for name in MODELS)
        yield [task.title, count, *ours, f"{heard / cpu['peer']:.0f}"]


def moonshine_rows(corpus: Corpus) -> Iterator[list[object]]:
    """Last of all, since its threads go on spinning. Their time counts, on the one core."""
    files = {task: mixed(corpus, task.utterances(corpus)[:20]) for task in (TEN_COMMANDS, ORDERS)}
    ours = {task: cpu_seconds({"": task.recognizer(corpus)}, own)[""] for task, own in files.items()}
    for task, recordings in files.items():
        peer = cpu_seconds({"": Moonshine(task.settings(corpus).vocabulary(), load_model())}, recordings)[""]
        heard = sum(audio.duration for audio in recordings)
        yield [task.title, f"{heard / ours[task]:.0f}", f"{heard / peer:.0f}", f"{peer / ours[task]:.1f}"]


def asleep_rows(corpus: Corpus) -> Iterator[list[object]]:
    road, recognizer = Road(corpus), Recognizer(wake="hey computer")

    def asleep(audio: Audio) -> None:
        stream = recognizer.stream(RATE)
        for block in (audio.samples * 32767).astype(np.int16).reshape(-1, RATE // 50):
            stream.events(block)

    for name, radio in {"on the road": None, "under talk": RADIO_LEVEL, "under talk as loud as the driver": 0}.items():
        minutes = [Audio(road.minute(5 * car, commands=False, radio=radio)[0], RATE) for car in range(4)]
        cpu = cpu_seconds({"ours": asleep, "peer": Silero()}, minutes)
        yield [
            name,
            *(f"{seconds / (60 * len(minutes)):.2%}" for seconds in cpu.values()),
            f"{cpu['ours'] / cpu['peer']:.2f}",
        ]


def endpoint_rows(corpus: Corpus) -> Iterator[list[object]]:
    detectors: dict[str, Detector] = {
        "Silero VAD": Silero(),
        **{f"`{name}`": partial(find_speech, model=name) for name in ("en", "classic")},
    }
    recordings = mixed(corpus, corpus.utterances("test/endpoints")) * 3
    cpu, heard = cpu_seconds(detectors, recordings), sum(audio.duration for audio in recordings)
    for name in detectors:
        yield [name, f"{heard / cpu[name]:.0f}", f"{cpu['Silero VAD'] / cpu[name]:.1f}"]


def long_list(corpus: Corpus) -> Iterator[list[object]]:
    """First names from the contacts, each with a made-up surname that the letter-to-sound rules must guess."""
    rng, lines = np.random.default_rng(0), corpus.vocabulary("contacts.txt").read_text(encoding="utf-8").splitlines()
    firsts = [line for line in lines if line.istitle()]
    syllables = [onset + rhyme for onset in "bdfghklmnprstvw" for rhyme in ("a", "er", "in", "o", "el", "ow", "ik")]
    surnames = ("".join(rng.choice(syllables, rng.integers(2, 4))).title() for _ in range(NAMES))
    names, made = [f"{rng.choice(firsts)} {surname}" for surname in surnames], []
    ready = timed(lambda: made.append(Recognizer(names, single=True)))
    recordings = mixed(corpus, corpus.utterances("test/digits"))
    speed = sum(audio.duration for audio in recordings) / cpu_seconds({"": made[0].recognize}, recordings)[""]
    yield [f"a list of {NAMES:,} names", f"ready in {ready:.1f} s; {speed:.0f} times real time"]
    stream = Recognizer().stream(16_000)
    swapped = timed(lambda: stream.listen_for(lists={"contact": [f"{name}s" for name in names]}))
    yield ["as many other names, swapped into a stream's phone book", f"{swapped:.1f} s"]


def calibration(corpus: Corpus, model: str) -> list[object]:
    sentences = corpus.utterances("test/accents")[:24]
    calibrate(sentences[:6], load_model(model))
    seconds = timed(lambda: calibrate(sentences, load_model(model)))
    length = sum(sentence.read().duration for sentence in sentences)
    return [f"calibrating `{model}` on {length:.0f} s of recordings, with transcripts", f"{seconds:.1f} s"]


def ear(corpus: Corpus, model: str) -> list[object]:
    own, speech = load_model(model), mixed(corpus, corpus.utterances("test/orders")[:20])
    cut = [Audio(audio.samples[: round((2 + 2 * own.settings.margin) * audio.rate)], audio.rate) for audio in speech]
    cpu = cpu_seconds({"both": own.features, "first": own.proposer.features}, cut)
    return [f"the ear of `{model}`, on a command of 2 s", f"{1000 * (cpu['both'] - cpu['first']) / len(cut):.0f} ms"]


def mandarin(corpus: Corpus) -> list[object]:
    recordings = mixed(corpus, MANDARIN.utterances(corpus)[:80])
    cpu = cpu_seconds({"": MANDARIN.recognizer(corpus)}, recordings)[""]
    return [MANDARIN.title, f"{sum(audio.duration for audio in recordings) / cpu:.0f} times real time"]


def launch(model: str) -> list[object]:
    """The best of three, by the clock on the wall. Linux reports a child's peak memory no lower than its parent's."""
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run([sys.executable, '-m', 'carasr', 'recognize', *sys.argv[1:]], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", measure, str(EXAMPLE), "--model", model]
    runs = [subprocess.check_output(command).split() for _ in range(3)]
    seconds, megabytes = np.array(runs, float).min(axis=0)
    return [f"`{model}`, from the launch to the result for the example drive", f"{seconds:.2f} s; {megabytes:.0f} MB"]


def main() -> None:
    corpus = Corpus(__doc__)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    publish(
        "speed",
        "Speed",
        "Test speech in the test cars, with default settings. Speeds are times real time, by the CPU time of one core, "
        f"features included. PocketSphinx is {version('pocketsphinx')}, and Silero VAD {version('silero-vad')} on ONNX "
        f"Runtime {version('onnxruntime')}; their settings are in `rivals.py`.",
        "`en-2` is the first pass of `en`, with no ear. In brackets are the ratios to PocketSphinx.",
        table(["task", "files", *(f"`{name}`" for name in MODELS), "PocketSphinx"], command_rows(corpus)),
        "A stream with a wake phrase and the built-in grammar, in blocks of 20 ms. Its time is a share of one core.",
        table(["asleep", "carasr", "Silero VAD", "times Silero's time"], asleep_rows(corpus)),
        "The errors of the endpoints are with [the other detectors'](detectors.md).",
        table(["endpoints", "speed", "ratio"], endpoint_rows(corpus)),
        table(
            ["work", "measured"],
            [
                *(ear(corpus, name) for name in ("en", "en-large")),
                *map(launch, ("en-2", "en", "en-large")),
                mandarin(corpus),
                *long_list(corpus),
                *(calibration(corpus, name) for name in ("en", "classic")),
            ],
        ),
        table(["task", "`en`", "Moonshine tiny", "ratio"], moonshine_rows(corpus)),
    )


if __name__ == "__main__":
    main()
