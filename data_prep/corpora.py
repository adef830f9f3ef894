"""The training speech and noise: from manifests, or from LibriSpeech and Speech Commands as they are published."""

import argparse
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import soundfile

from carasr.errors import CarasrError
from carasr.features.framing import resample
from carasr.features.learned import RATE
from carasr.formats.audio import AUDIO_SUFFIXES, Audio, read_averaged
from carasr.formats.corpus import Utterance, read_corpus
from carasr.parallel import Workers, in_batches
from carasr.units import Floats

# Speech Commands has thousands of each word, which would drown the sentences.
MOST_OF_A_WORD = 600
HELD_OUT_ONE_IN = 14
DEVELOPMENT_NOISES = ("car-idle", "exercise-bike")
_DEVELOPMENT_MUSIC_ONE_IN = 5


def is_held_out(utterance: Utterance) -> bool:
    return zlib.crc32(str(utterance.speaker).encode()) % HELD_OUT_ONE_IN == 0


@dataclass(frozen=True)
class Sources:
    sentences: list[Utterance]
    words: list[Utterance]
    noises: dict[str, Audio]

    @property
    def cars(self) -> list[Audio]:
        return [audio for name, audio in self.noises.items() if name.startswith("car-")]

    def split(self) -> tuple["Sources", "Sources"]:
        """Most speakers, and the few that are held out to learn how the model fares with strangers."""

        def part(held_out: bool) -> Sources:
            def chosen(utterances: list[Utterance]) -> list[Utterance]:
                return [utterance for utterance in utterances if is_held_out(utterance) == held_out]

            return Sources(chosen(self.sentences), chosen(self.words), self.noises)

        return part(False), part(True)


def librispeech(folder: Path) -> Iterator[Utterance]:
    for transcripts in sorted(folder.rglob("*.trans.txt")):
        for line in transcripts.read_text(encoding="utf-8").splitlines():
            name, text = line.split(maxsplit=1)
            yield Utterance(transcripts.with_name(f"{name}.flac"), text.lower(), f"ls{name.split('-')[0]}")


def speech_commands(folder: Path) -> Iterator[Utterance]:
    """The training and validation speakers' words."""
    held_out = set((folder / "testing_list.txt").read_text(encoding="utf-8").split())
    counts: Counter[str] = Counter()
    for path in sorted(folder.glob("[!_]*/*_nohash_0.wav")):
        word = path.parent.name
        if f"{word}/{path.name}" not in held_out and counts[word] < MOST_OF_A_WORD:
            counts[word] += 1
            yield Utterance(path, word, path.name.split("_")[0])


def _unpack(jobs: Sequence[tuple[Utterance, Path]]) -> None:
    for utterance, path in jobs:
        if not path.exists():
            audio, partial = utterance.read(), path.with_suffix(".part")
            soundfile.write(partial, audio.samples.clip(-1, 1), audio.rate, "PCM_16", format="WAV")
            partial.replace(path)


def unpacked(utterances: Sequence[Utterance], folder: Path, workers: Workers) -> list[Utterance]:
    """The same utterances as 16-bit WAV files, which are far quicker to read again and again."""
    folder.mkdir(parents=True, exist_ok=True)
    jobs = [(utterance, folder.resolve() / f"{index:05}.wav") for index, utterance in enumerate(utterances)]
    list(workers.map(_unpack, in_batches(jobs, 200), f"unpacking {folder.name}"))
    return [replace(utterance, audio=path) for utterance, path in jobs]


def recipe_parser(description: str | None, model: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpus", type=Path, default="corpus/train", help="as docs/corpus.md describes it")
    parser.add_argument("--librispeech", type=Path, help="a published LibriSpeech folder, in place of sentences.csv")
    parser.add_argument("--speech-commands", type=Path, help="the published Speech Commands, in place of words.csv")
    parser.add_argument("--noise", type=Path, help="noise recordings, cars named car-* (default: the corpus's noise/)")
    parser.add_argument("--work", type=Path, default="build/recipes", help="where stages are kept, to resume from")
    parser.add_argument("--output", type=Path, default=f"models/{model}")
    return parser


def read_noises(options: argparse.Namespace) -> dict[str, Audio]:
    folder = options.noise or options.corpus / "noise"
    if not any(folder.glob("car-*")):
        raise CarasrError("there is no recording named car-* here", folder)
    return {path.stem: read_averaged(path) for path in sorted(folder.iterdir())}


def read_music(folder: Path, *, held_out: bool) -> list[Floats]:
    """At 16 kHz: the pieces that are kept for development, or the rest."""
    paths = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in AUDIO_SUFFIXES]
    chosen = [path for n, path in enumerate(paths, 1) if (n % _DEVELOPMENT_MUSIC_ONE_IN == 0) == held_out]
    if not chosen:
        raise CarasrError(f"there must be at least {_DEVELOPMENT_MUSIC_ONE_IN} pieces of music here", folder)
    return [resample(piece.samples, piece.rate, RATE) for piece in map(read_averaged, chosen)]


def listed(options: argparse.Namespace) -> Sources:
    corpus, noises = options.corpus, read_noises(options)
    sentences = librispeech(options.librispeech) if options.librispeech else None
    words = speech_commands(options.speech_commands) if options.speech_commands else None
    return Sources(
        [*(sentences or read_corpus(corpus / "sentences.csv").utterances)],
        [*(words or read_corpus(corpus / "words.csv").utterances)],
        noises,
    )


def gather(options: argparse.Namespace, workers: Workers) -> Sources:
    """The listed recordings, unpacked."""
    sources = listed(options)
    sentences = unpacked(sources.sentences, options.work / "sentences", workers)
    return Sources(sentences, unpacked(sources.words, options.work / "words", workers), sources.noises)


def report(label: str, done: int, total: int) -> None:
    if done == total:
        print(f"{label}: done", flush=True)
