"""A large music library: how soon it is ready, how much memory it takes, and whether the right title plays."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Corpus, publish, table, timed
from carasr import Recognizer
from carasr.formats.audio import Audio
from carasr.formats.table import csv_text
from carasr.model.model import DEFAULT_MODEL
from carasr.training.cabin.noise import pick
from data_prep.voices import RATE, VOICES, speak

GRAMMAR = "public <play> = play <song> [by <artist>]; <artist> = <VOID>; public <skip> = next track;"
TRACKS, MOST_TRACKS, TRIES, SNR = 10_000, 20_000, 120, 10
LENGTHS = 1, 2, 2, 2, 3, 3, 3, 4, 4, 5
TRIMMINGS = " - 2011 Remaster", " (feat. {})", " (Live)", " [Explicit]", *[""] * 16
# In a process of its own, for the peak of its memory. Linux only.
_COST = """
import json, re, sys, time, carasr
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
grammar, model, songs, audio = sys.argv[1:]
small = carasr.Recognizer(["yes"], model=model)
small.recognize(audio)
before, start = peak(), time.process_time()
large = carasr.Recognizer(grammar=grammar, lists={"song": songs}, model=model)
seconds = time.process_time() - start
large.recognize(audio)
print(json.dumps([seconds, before, peak()]))
"""


class Song(NamedTuple):
    id: str
    title: str
    artist: str
    #: The title as people say it.
    said: str


def made_up_songs(corpus: Corpus, count: int) -> list[Song]:
    """Each title is a run of words from a read book, so many are a word apart. No two are said alike."""
    sentences, rng = (
        [(one.text or "").split() for one in corpus.utterances("train/sentences")],
        np.random.default_rng(0),
    )
    names = sorted({word.capitalize() for words in sentences for word in words if len(word) > 4})
    artists = [f"{pick(names, rng)} {pick(names, rng)}" for _ in range(count // 10)]
    titles: dict[str, None] = {}
    while len(titles) < count:
        words, length = pick(sentences, rng), pick(LENGTHS, rng)
        run = words[(first := rng.integers(len(words))) : first + length]
        if run[0].lower() != "the" and len(run[-1]) > 3:
            titles[" ".join(word.capitalize() for word in run)] = None
    return [
        Song(f"track:{number}", title + pick(TRIMMINGS, rng).format(pick(artists, rng)), pick(artists, rng), title)
        for number, title in enumerate(np.array([*titles])[rng.permutation(count)].tolist())
    ]


def costs(songs: Sequence[Song], model: str) -> list[list[object]]:
    files = {
        "a plain list": ("songs.txt", "\n".join(song.title for song in songs)),
        "a table with artists": ("songs.csv", csv_text([("id", "title", "artist"), *(song[:3] for song in songs)])),
    }
    rows, drive = list[list[object]](), Path(__file__).parent.parent / "examples" / "drive.flac"
    for kind, (name, text) in files.items():
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, name)).write_text(text, encoding="utf-8")
            command = [sys.executable, "-c", _COST, GRAMMAR, model, str(path), str(drive)]
            seconds, before, after = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        rows.append([kind, f"{seconds:.1f} s", f"{after:.0f} MB", f"{before:.0f} MB"])
    return rows


def tries(songs: Sequence[Song]) -> dict[str, list[tuple[str, str | None]]]:
    """What is said, and the track that should play."""
    listed, unlisted, half = songs[:TRIES], songs[TRACKS : TRACKS + TRIES], TRIES // 2
    others = [(song, other) for song, other in zip(listed, listed[half:], strict=False) if song.artist != other.artist]
    return {
        "a listed title": [(f"play {song.said}", song.id) for song in listed],
        "with its artist": [(f"play {song.said} by {song.artist}", song.id) for song in listed[half:]],
        "an unlisted title": [(f"play {song.said}", None) for song in unlisted],
        "a listed title, by another listed artist": [(f"play {s.said} by {o.artist}", None) for s, o in others],
    }


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--model", default=DEFAULT_MODEL)
    corpus = Corpus(__doc__, parser)
    songs, model, cars = made_up_songs(corpus, MOST_TRACKS), corpus.options.model, corpus.test_cars
    recognizer = Recognizer(grammar=GRAMMAR, lists={"song": [song._asdict() for song in songs[:TRACKS]]}, model=model)
    rows = []
    for kind, cases in tries(songs).items():
        voiced = (Audio(speak(f"{text}.", VOICES[n % len(VOICES)]), RATE) for n, (text, _) in enumerate(cases))
        results = [recognizer.recognize(cars.mix(audio, index, SNR)) for index, audio in enumerate(voiced)]
        played = [[command.values.get("song") for command in result] for result in results]
        right = np.array([own == [track] and track is not None for own, (_, track) in zip(played, cases, strict=True)])
        wrong = np.array([bool(own) for own in played]) & ~right
        rows.append([kind, len(cases), f"{100 * right.mean():.1f}" if cases[0][1] else "", f"{100 * wrong.mean():.1f}"])
    stream, other, block = recognizer.stream(RATE), recognizer.prepare(["yes", "no"]), np.zeros(0, np.float32)

    def change_screens() -> None:
        for screen in [other, recognizer.prepared] * 50:
            stream.listen_for(screen)
            stream.push(block)

    publish(
        "library",
        "A music library",
        f"{TRACKS:,} made-up tracks, with the model `{model}`. Six synthetic voices ask for them, with the noise of "
        f"the test cars at {SNR} dB. The titles are runs of one to five words from books, so many are a word apart.",
        table(["said", "tries", "right, %", "wrong action, %"], rows),
        f"Going back to it, once prepared, takes {10 * timed(change_screens):.2f} ms. {MOST_TRACKS:,} tracks cost:",
        table(["given as", "ready in", "peak memory", "with one command instead"], costs(songs, model)),
    )


if __name__ == "__main__":
    main()
