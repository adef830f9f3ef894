"""Makes the Mandarin example drive: commands that are spliced from words of Common Voice, in simulated cabin noise."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from carasr import CarasrError, Recognizer
from carasr.features.framing import resample
from carasr.formats.atomic import atomic_write
from carasr.formats.corpus import Utterance, read_corpus
from carasr.formats.table import csv_text
from carasr.training.cabin.mixing import active_power, fade
from carasr.training.cabin.noise import driving_noise
from carasr.units import Floats, to_samples
from data_prep.examples import EXAMPLES, write_scene
from data_prep.voices import RATE

DRIVE = {1.0: "播放 音乐", 3.8: "导航 回家", 6.6: "显示 地图"}
DRIVE_SECONDS = 9.0


def takes_of(word: str, clips: Sequence[Utterance]) -> Iterator[tuple[float, Floats]]:
    """Each with its confidence. Its edges are model-labelled."""
    for clip in (clip for clip in clips if word in (clip.text or "")):
        with suppress(CarasrError):
            audio, text = clip.read(), (clip.text or "").replace(word, f" {word} ")
            samples = resample(audio.samples, audio.rate, RATE)
            for command in Recognizer([text], model="zh", single=True, one_pass=True, polite=()).recognize(audio):
                for said in (said for said in command.words if said.text == word):
                    yield said.confidence, samples[to_samples(said.start, RATE) : to_samples(said.end, RATE)]


def spliced(text: str, clips: Sequence[Utterance]) -> Floats:
    """From the surest of the slow takes of each word."""
    words = [max(takes_of(word, clips), key=lambda take: take[0] * len(take[1]))[1] for word in text.split()]
    speech = np.concatenate([fade(word, RATE) / np.sqrt(active_power(word, RATE)) for word in words])
    return 0.4 * speech / np.abs(speech).max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="Common Voice's table for Mandarin")
    clips = read_corpus(parser.parse_args().table).utterances
    noise = driving_noise(DRIVE_SECONDS, RATE, np.random.default_rng(8))
    rows = write_scene("drive-zh.flac", DRIVE, "Common Voice", noise, 15, say=lambda text, _: spliced(text, clips))
    atomic_write(EXAMPLES / "drive-zh.csv", csv_text(rows))


if __name__ == "__main__":
    main()
