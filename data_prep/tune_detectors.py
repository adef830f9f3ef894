"""Chooses the constants of the classical detectors on training speech in noise.

    python -m data_prep.tune_detectors CORPUS/train [DETECTOR ...]

Starts from the constants in carasr/endpointing/classical/__init__.py, and prints better ones to put there, with their
scores on clips of speakers that took no part in the search.
"""

import argparse
import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from carasr.endpointing.classical import DETECTORS
from carasr.endpointing.classical.detector import RATE, Analysis, ClassicalDetector, Hangover
from carasr.endpointing.classical.measures import log_energy, low_band_magnitude
from carasr.features.framing import resample
from carasr.formats.audio import Audio, read_audio
from carasr.training.cabin.mixing import add_noise, excerpt, fade
from carasr.training.cabin.noise import Rng, coloured, driving_noise
from carasr.units import Decibels, Floats, Segment, to_samples

CLIPS = 300
SNRS = (-5, 0, 5, 10, 15, 20)
CARS = ("car-electric-1", "car-electric-2", "car-idle")
# One clip in this many is noise alone, or a detector could gain by always finding something.
NOISE_ALONE = 11
MOST_WORDS = 9
# Clean speech is what lies within this of its peak. A recording whose own noise comes near that is passed over.
SPEECH_RANGE: Decibels = 35
CLEAR_RANGE: Decibels = 43
# Pauses up to this many frames belong to the utterance. No detector may close longer ones.
LONGEST_PAUSE = 40
# A search stops at gains smaller than this.
LEAST_GAIN = 2e-4

_SIZES = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5)
_SIGNED = sorted({sign * size for size in (0, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30) for sign in (-1, 1)})
CHOICES = {
    "high_pass": (0, 100, 200, 300, 400, 500, 700),
    "emphasis": (0, 0.7, 0.97),
    "smoothing": (1, 3, 5, 7, 9, 13, 17, 21, 27),
    "multiple": (1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.5),
    "bins": range(60, 92, 2),
    "margin": (-0.5, -0.3, -0.2, -0.1, 0, 0.1, 0.15, 0.2, 0.3, 0.5),
    "deviations": (1, 1.5, 2, 2.5, 3, 4, 5),
    "gamma": (1, 3, 10, 20, 30, 50, 70, 100, 150, 200),
    "shortest": (1, 2, 4, 6, 8, 11, 15, 20),
    "gap": range(10, LONGEST_PAUSE + 1, 10),
    "peak_share": (0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4),
    **dict.fromkeys(("offset", "low", "high"), _SIZES),
    **dict.fromkeys(("noise_level", "low_of_one", "high_of_one", "low_of_two", "high_of_two"), _SIGNED),
    **dict.fromkeys(("before", "after"), range(0, 26, 2)),
}


@dataclass(frozen=True)
class Clip:
    audio: Audio
    speech: list[Segment]


class Score(NamedTuple):
    frame_error: float
    #: The mean distance of the first start and the last end, in seconds. Each counts for 1 s at most, as does a miss.
    endpoint_error: float

    @property
    def cost(self) -> float:
        return self.frame_error + self.endpoint_error / 2


def clean_speech(samples: Floats) -> list[Segment]:
    """The reference segments, from a recording's energy. Empty if its noise is in the way."""
    level = log_energy(Analysis(high_pass=100, emphasis=0.7).blocks(Audio(samples, RATE)))
    if level.max() - np.quantile(level, 0.05) < CLEAR_RANGE:
        return []
    return Hangover(shortest=3, gap=LONGEST_PAUSE, before=0, after=0)(level > level.max() - SPEECH_RANGE)


def _read(path: Path) -> Floats:
    audio = read_audio(path)
    return resample(audio.samples, audio.rate, RATE)


def _utterances(manifest: Path, half: int, rng: Rng) -> Iterator[tuple[Floats, list[Segment]]]:
    """Short clean recordings of every second speaker, with their segments, for ever."""
    with manifest.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    speakers = set(sorted({row["speaker"] for row in rows})[half::2])
    paths = [row["audio"] for row in rows if row["speaker"] in speakers and len(row["text"].split()) <= MOST_WORDS]
    recordings = (_read(manifest.parent / path) for path in rng.permutation(paths))
    return cycle((samples, speech) for samples in recordings if (speech := clean_speech(samples)))


def make_clips(train: Path, half: int) -> list[Clip]:
    """Sentences and words in turn, with 0.5 to 1.5 s of a random noise on each side."""
    rng = np.random.default_rng(half)
    sources = [_utterances(train / name, half, rng) for name in ("sentences.csv", "words.csv")]
    cars = [_read(train / "noise" / f"{name}.flac") for name in CARS]
    noises: tuple[Callable[[int], Floats], ...] = (
        lambda length: cars[rng.integers(len(cars))],
        lambda length: driving_noise(length / RATE, RATE, rng),
        lambda length: rng.standard_normal(length),
        lambda length: coloured(length, RATE, rng, high=20, slope=3, depth=0),
    )
    clips = []
    for number in range(CLIPS):
        samples, speech = next(sources[number % 2])
        before, after = (to_samples(seconds, RATE) for seconds in rng.uniform(0.5, 1.5, 2))
        start, end = to_samples(speech[0].start, RATE), to_samples(speech[-1].end, RATE)
        clean = np.pad(fade(samples[start:end], RATE), (before, after))
        noise = noises[rng.choice(len(noises), p=(0.3, 0.3, 0.2, 0.2))](len(clean))
        if number % NOISE_ALONE:
            shift = (before - start) / RATE
            speech = [Segment(segment.start + shift, segment.end + shift) for segment in speech]
            clips.append(Clip(Audio(add_noise(clean, noise, RATE, rng.choice(SNRS), rng), RATE), speech))
        else:
            clips.append(Clip(Audio(excerpt(noise, len(clean), rng).astype(np.float32), RATE), []))
    return clips


def score(clips: list[Clip], found: list[list[Segment]]) -> Score:
    wrong, distances = 0.0, []
    for clip, segments in zip(clips, found, strict=True):
        shared = sum(max(0, min(a.end, b.end) - max(a.start, b.start)) for a in clip.speech for b in segments)
        wrong += sum(segment.end - segment.start for segment in clip.speech + segments) - 2 * shared
        if clip.speech and segments:
            distances += [segments[0].start - clip.speech[0].start, segments[-1].end - clip.speech[-1].end]
        elif clip.speech:
            distances += [1, 1]
    return Score(wrong / sum(clip.audio.duration for clip in clips), float(np.minimum(np.abs(distances), 1).mean()))


def _neighbours(detector: ClassicalDetector, part: str, name: str) -> Iterator[ClassicalDetector]:
    """The detector with one constant moved by up to two choices."""
    settings, choices = getattr(detector, part), CHOICES[name]
    place = int(np.abs(np.array(choices) - getattr(settings, name)).argmin())
    for value in choices[max(place - 2, 0) : place + 3]:
        yield replace(detector, **{part: replace(settings, **{name: value})})


def tune(detector: ClassicalDetector, clips: list[Clip]) -> ClassicalDetector:
    """Coordinate descent, until no constant can be bettered alone."""
    observed = cache(lambda analysis: [replace(detector, analysis=analysis).observe(clip.audio) for clip in clips])

    @cache
    def cost(candidate: ClassicalDetector) -> float:
        return score(clips, [candidate.decide(*seen) for seen in observed(candidate.analysis)]).cost

    parts = ("rule", "hangover", "analysis")
    constants = [(part, field.name) for part in parts for field in fields(getattr(detector, part))]
    if detector.measure is low_band_magnitude:
        # The filter would take out the very band that it measures.
        constants.remove(("analysis", "high_pass"))
    best, previous = detector, None
    while best != previous:
        previous = best
        for part, name in constants:
            challenger = min(_neighbours(best, part, name), key=cost)
            if cost(challenger) < cost(best) - LEAST_GAIN:
                best = challenger
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("train", type=Path, help="the folder with sentences.csv, words.csv and noise/")
    parser.add_argument("detectors", nargs="*", help="all of them by default")
    arguments = parser.parse_args()
    tuning, held_out = make_clips(arguments.train, 0), make_clips(arguments.train, 1)
    for name in arguments.detectors or DETECTORS:
        detector = DETECTORS[name]
        assert isinstance(detector, ClassicalDetector)
        best = tune(detector, tuning)
        result = score(held_out, [best(clip.audio) for clip in held_out])
        print(
            f"{name}: {1 - result.frame_error:.1%} of frames right, endpoints {1000 * result.endpoint_error:.0f} ms off"
        )
        print(f"    {best.analysis},\n    {best.rule},\n    {best.hangover},", flush=True)


if __name__ == "__main__":
    main()
