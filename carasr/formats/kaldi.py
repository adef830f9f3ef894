"""Kaldi data folders: wav.scp, with text, utt2spk and segments if they are there."""

import math
import os
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.paths import resolve_typed
from carasr.formats.text import at_line, numbered_lines, read_text
from carasr.formats.times import parse_segment, parse_time
from carasr.formats.utterance import Corpus, Utterance
from carasr.units import Segment


def read_kaldi(folder: Path) -> Corpus:
    corpus = Corpus()
    recordings, texts, speakers, spans = (
        _read_index(folder / name, corpus.problems) for name in ("wav.scp", "text", "utt2spk", "segments")
    )
    listing, listed = ("segments", spans) if spans else ("wav.scp", recordings)
    for name, (line, value) in listed.items():
        try:
            recording, span = _parse_span(value) if spans else (name, None)
            if recording not in recordings:
                raise ValueError(f"wav.scp has no recording {recording!r}")
            audio = _locate(recordings[recording][1], folder)
        except ValueError as error:
            corpus.problems.append(at_line(line, error, folder / listing))
            continue
        text, speaker = (index[name][1] or None if name in index else None for index in (texts, speakers))
        corpus.utterances.append(Utterance(audio, text, speaker, span=span))
    for name, (line, _) in texts.items():
        if name not in listed:
            corpus.problems.append(at_line(line, f"{listing} has no utterance {name!r}", folder / "text"))
    return corpus


def _read_index(path: Path, problems: list[CarasrError]) -> dict[str, tuple[int, str]]:
    """By the first word of each line, the line's number and the rest of it."""
    index: dict[str, tuple[int, str]] = {}
    for number, line in numbered_lines(read_text(path) if path.is_file() else ""):
        key, *rest = line.split(maxsplit=1)
        if key in index:
            problems.append(at_line(number, f"{key!r} is listed twice", path))
        elif not key.startswith("#"):
            index[key] = (number, "".join(rest))
    return index


def _parse_span(value: str) -> tuple[str, Segment]:
    fields = value.split()
    if len(fields) < 3:
        raise ValueError("expected an utterance, a recording, a start and an end")
    recording, start, end = fields[:3]
    if parse_time(end) == -1:  # Kaldi's "up to the end"
        return recording, Segment(parse_segment(start, start).start, math.inf)
    return recording, parse_segment(start, end)


def _locate(entry: str, folder: Path) -> Path:
    if entry.endswith("|"):
        raise ValueError("the audio comes from a command, which carasr never runs; name the audio file in wav.scp")
    if not entry:
        raise ValueError("no audio file is named")
    # Kaldi's paths start from the recipe's folder, which is some way above the data folder.
    places = [resolve_typed(entry.strip('"'), base) for base in (folder, *folder.absolute().parents, Path())]
    return next((place for place in places if os.access(place, os.F_OK)), places[0])
