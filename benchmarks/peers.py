"""PocketSphinx, Moonshine and Silero VAD on the same files as carasr: their accuracy, and the speeds on one core."""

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

from benchmarks.harness import Corpus, cpu_seconds, publish, table, timed
from benchmarks.rivals import Moonshine, PocketSphinx, Silero
from benchmarks.tasks import CONTACTS, ORDERS, TEN_COMMANDS, percent_right
from carasr import Recognizer, find_speech, load_model
from carasr.endpointing.classical import Detector
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance

SNR = 10
NAMES = 5000
TASKS = (TEN_COMMANDS, CONTACTS, ORDERS, ORDERS.under("talk", -15))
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
    for task in TASKS:
        model, warm_up = load_model(), task.utterances(corpus)[0].read()
        ours = Clocked(task.recognizer(corpus), warm_up)
        peers = {
            "PocketSphinx": Clocked(PocketSphinx(corpus.vocabulary(task.vocabulary), model), warm_up),
            "Moonshine tiny": Clocked(Moonshine(task.settings(corpus).vocabulary(), model), warm_up),
        }
        trials = task.trials(corpus, {"carasr": ours, **peers})
        for name, peer in peers.items():
            speeds = (f"{system.audio / system.cpu:.0f}" for system in (peer, ours))
            yield [task.title, name, percent_right(trials[name]), *speeds, f"{peer.cpu / ours.cpu:.1f}"]


def endpoint_rows(corpus: Corpus) -> Iterator[list[object]]:
    detectors: dict[str, Detector] = {
        "Silero VAD": Silero(),
        **{f"`{name}`": partial(find_speech, model=name) for name in ("en", "classic")},
    }
    recordings = mixed(corpus, corpus.utterances("test/endpoints")) * 3
    cpu, heard = cpu_seconds(detectors, recordings), sum(audio.duration for audio in recordings)
    for name in detectors:
        yield [name, f"{heard / cpu[name]:.0f}", f"{cpu['Silero VAD'] / cpu[name]:.1f}"]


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
    return [f"a list of {NAMES:,} names", f"ready in {ready:.1f} s; {speed:.0f} times real time"]


def launch() -> list[object]:
    """The best of five, by the clock on the wall. Linux reports a child's peak memory no lower than its parent's."""
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run([sys.executable, '-m', 'carasr', 'recognize', sys.argv[1]], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", measure, EXAMPLE]).split() for _ in range(5)]
    seconds, megabytes = np.array(runs, float).min(axis=0)
    return ["launch to the result for the example drive", f"{seconds:.2f} s; {megabytes:.0f} MB"]


def main() -> None:
    corpus = Corpus(__doc__)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    publish(
        "peers",
        "Beside the peers",
        "The files and the scoring are those of [carasr's own accuracy](accuracy.md). The peers always answer, as "
        "`--single` does; carasr is timed with its defaults. Speeds are times real time, by the CPU time of one core, "
        "features included. Moonshine starts threads of its own, whose time counts too. "
        f"PocketSphinx is {version('pocketsphinx')}, Moonshine {version('moonshine-voice')}, and "
        f"Silero VAD {version('silero-vad')} on ONNX Runtime {version('onnxruntime')}; their settings are in "
        "`rivals.py`.",
        table(["task", "peer", "its % right", "its speed", "carasr's speed", "ratio"], command_rows(corpus)),
        "The errors of the endpoints are with [the other detectors'](detectors.md).",
        table(["endpoints", "speed", "ratio"], endpoint_rows(corpus)),
        table(["work", "measured"], [long_list(corpus), launch()]),
    )


if __name__ == "__main__":
    main()
