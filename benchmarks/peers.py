"""carasr beside PocketSphinx and Silero VAD: accuracy and speed, on one core and the same files."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Corpus, cpu_seconds, publish, scores, table, timed
from benchmarks.rivals import PocketSphinx, Silero
from carasr import Recognizer, find_speech, load_model
from carasr.endpointing.classical import Detector
from carasr.evaluation.bench import Bench
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance

SNR = 10
NAMES = 5000
EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "drive.flac"


class Clocked:
    """A system that adds up the CPU time that it takes, and the audio that it hears."""

    def __init__(self, system: Callable[[Audio], Any], warm_up: Audio) -> None:
        system(warm_up)
        self._system, self.cpu, self.audio = system, 0.0, 0.0

    def __call__(self, audio: Audio) -> Any:
        start, answer = time.process_time(), self._system(audio)
        self.cpu, self.audio = self.cpu + time.process_time() - start, self.audio + audio.duration
        return answer


def mixed(corpus: Corpus, utterances: Sequence[Utterance]) -> list[Audio]:
    noise = corpus.test_cars
    return [noise.mix(utterance.read(), index, SNR) for index, utterance in enumerate(utterances)]


def command_rows(corpus: Corpus) -> Iterator[list[object]]:
    commands, orders = corpus.utterances("test/commands")[::2], corpus.utterances("test/orders")
    for name, utterances in (("commands.txt", commands), ("contacts.txt", commands), ("coffee.jsgf", orders)):
        path, warm_up = corpus.vocabulary(name), utterances[0].read()
        ours = Recognizer(grammar=path) if utterances is orders else Recognizer(path, single=True)
        systems = {
            "carasr": Clocked(ours.recognize, warm_up),
            "peer": Clocked(PocketSphinx(path, load_model()), warm_up),
        }
        bench = Bench(recognizers=systems, noise=corpus.test_cars, snrs=[SNR])
        right = scores(bench, utterances, "all_slots_right" if utterances is orders else "accuracy")
        speeds = [system.audio / system.cpu for system in systems.values()]
        figures = [*(f"{right[system][0]:.1f}" for system in systems), *(f"{speed:.0f}" for speed in speeds)]
        yield [f"`{name}`", len(utterances), *figures, f"{speeds[0] / speeds[1]:.1f}", 8]


def endpoint_rows(corpus: Corpus) -> Iterator[list[object]]:
    sentences = corpus.utterances("test/endpoints")
    detectors: dict[str, Detector] = {
        "Silero VAD": Silero(),
        **{f"`{name}`": partial(find_speech, model=name) for name in ("en", "classic")},
    }
    errors = scores(Bench(detectors, noise=corpus.test_cars, snrs=[SNR]), sentences, "endpoint_error")
    recordings = mixed(corpus, sentences) * 3
    cpu, heard = cpu_seconds(detectors, recordings), sum(audio.duration for audio in recordings)
    for name, target in zip(detectors, ("", 3, 8), strict=True):
        yield [
            name,
            f"{errors[name][0]:.0f}",
            f"{heard / cpu[name]:.0f}",
            f"{cpu['Silero VAD'] / cpu[name]:.1f}",
            target,
        ]


def long_list(corpus: Corpus) -> list[object]:
    """First names from the contacts, each with a made-up surname that the letter-to-sound rules must guess."""
    rng, lines = np.random.default_rng(0), corpus.vocabulary("contacts.txt").read_text(encoding="utf-8").splitlines()
    firsts = [line for line in lines if line.istitle()]
    syllables = [onset + rhyme for onset in "bdfghklmnprstvw" for rhyme in ("a", "er", "in", "o", "el", "ow", "ik")]
    surnames = ("".join(rng.choice(syllables, rng.integers(2, 4))).title() for _ in range(NAMES))
    names, made = [f"{rng.choice(firsts)} {surname}" for surname in surnames], []
    ready = timed(lambda: made.append(Recognizer(names, single=True)))
    recordings = mixed(corpus, corpus.utterances("test/digits"))
    speed = sum(audio.duration for audio in recordings) / cpu_seconds({"": made[0].recognize}, recordings)[""]
    return [f"a list of {NAMES:,} names", f"ready in {ready:.1f} s; {speed:.0f} times real time", "3 s; 50 times"]


def launch() -> list[object]:
    """The best of five, by the clock on the wall. Linux reports a child's peak memory no lower than its parent's."""
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run([sys.executable, '-m', 'carasr', 'recognize', sys.argv[1]], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", measure, EXAMPLE]).split() for _ in range(5)]
    seconds, megabytes = np.array(runs, float).min(axis=0)
    return ["launch to the result for the example drive", f"{seconds:.2f} s; {megabytes:.0f} MB", "1.5 s; 300 MB"]


def main() -> None:
    corpus = Corpus(__doc__)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    header = ["vocabulary", "files", "carasr, % right", "PocketSphinx, % right", "carasr, speed", "PocketSphinx, speed"]
    publish(
        "peers",
        "Beside the peers",
        f"Test speech in the test cars at {SNR} dB, with 1 s of noise on each side. Speeds are times real time, by the "
        f"CPU time of one core, features included. PocketSphinx is {version('pocketsphinx')}, and Silero VAD "
        f"{version('silero-vad')} on ONNX Runtime {version('onnxruntime')}; their settings are in `rivals.py`.",
        table([*header, "ratio", "target"], command_rows(corpus)),
        table(["endpoints", "mean error, ms", "speed", "ratio", "target"], endpoint_rows(corpus)),
        table(["work", "measured", "target"], [long_list(corpus), launch()]),
    )


if __name__ == "__main__":
    main()
