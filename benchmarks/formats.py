"""How far lossy formats move the endpoints, and whether the commands stay the same. It needs the ffmpeg program."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, publish, table
from carasr import Recognizer, Result
from carasr.formats.audio import Audio, write_audio

SNR = 10
TOLERANCE = 0.0301
#: FFmpeg's options, and the extension.
FORMATS = {
    "FLAC": "flac",
    "WAV, 48 kHz": "-ar 48000 wav",
    "M4A, 64 kbit/s": "-ar 44100 -b:a 64k m4a",
    "WebM (Opus), 64 kbit/s": "-b:a 64k webm",
    "MP3, 64 kbit/s": "-ar 44100 -b:a 64k mp3",
    "MP3, 24 kbit/s": "-b:a 24k mp3",
    "mu-law": "-c:a pcm_mulaw wav",
    "WAV, 8 kHz": "-ar 8000 wav",
}


def converted(originals: Sequence[Path], options: str) -> list[Path]:
    *flags, extension = options.split()
    copies = [path.with_suffix(f".copy.{extension}") for path in originals]
    inputs = [part for path in originals for part in ("-i", str(path))]
    outputs = [part for index, path in enumerate(copies) for part in ("-map", str(index), *flags, str(path))]
    subprocess.run(["ffmpeg", "-y", "-nostdin", "-loglevel", "error", *inputs, *outputs], check=True)
    return copies


def edges(result: Result) -> tuple[float, float]:
    return (result.segments[0].start, result.segments[-1].end) if result.segments else (0, 0)


def agreement(before: Sequence[Result], after: Sequence[Result]) -> list[str]:
    """The percentages of equal commands, and of edges within the tolerance."""
    pairs = list(zip(before, after, strict=True))
    same = [[command.text for command in old] == [command.text for command in new] for old, new in pairs]
    moves = np.abs([np.subtract(edges(old), edges(new)) for old, new in pairs])
    return [f"{100 * np.mean(same):.0f}", f"{100 * np.mean(moves <= TOLERANCE):.0f}"]


def compare(recognizer: Recognizer, recordings: Sequence[Audio]) -> dict[str, list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        originals = [Path(folder, f"{index}.wav") for index in range(len(recordings))]
        for path, audio in zip(originals, recordings, strict=True):
            write_audio(path, audio)
        before = [recognizer.recognize(path) for path in originals]
        return {
            name: agreement(before, [recognizer.recognize(path) for path in converted(originals, options)])
            for name, options in FORMATS.items()
        }


def main() -> None:
    corpus = Corpus(__doc__)
    noise, words = corpus.test_cars, corpus.utterances("test/commands")[::10]
    recognizer = Recognizer(corpus.vocabulary("commands.txt"), single=True)
    quiet = compare(recognizer, [word.read() for word in words])
    noisy = compare(recognizer, [noise.mix(word.read(), index, SNR) for index, word in enumerate(words)])
    sentences = corpus.utterances("test/endpoints")
    long = compare(recognizer, [noise.mix(said.read(), index, SNR) for index, said in enumerate(sentences)])
    header = ["% as in the WAV", "quiet: commands", "edges", f"{SNR} dB: commands", "edges", "edges of sentences"]
    publish(
        "formats",
        "Lossy formats",
        f"`en` on {len(words)} test words, as recorded and in the test cars, and on {len(sentences)} sentences in the "
        "cars. Each 16 kHz WAV is converted by FFmpeg. An edge is the first start or the last end, and counts as the "
        "same within 30 ms.",
        table(header, ([name, *quiet[name], *noisy[name], long[name][1]] for name in FORMATS)),
    )


if __name__ == "__main__":
    main()
