"""Corpora in every layout, as one list of utterances."""

import os
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.audio import AUDIO_SUFFIXES, open_audio
from carasr.formats.kaldi import read_kaldi
from carasr.formats.labelling import Labelling
from carasr.formats.labels.files import SEARCH_ORDER, LabelFile, companions, find_labels, is_transcript, read_labels
from carasr.formats.labels.htk import has_word_level
from carasr.formats.labels.label import Annotation, gaps, overlaps
from carasr.formats.labels.shelf import Shelf
from carasr.formats.labels.speech import speech_labels, speech_segments, transcript_of
from carasr.formats.manifest import JSON_LINES_SUFFIXES, read_manifest, write_manifest
from carasr.formats.paths import AnyPath, unreadable
from carasr.formats.text import numbered_lines, read_text
from carasr.formats.transcripts import without_tags
from carasr.formats.utterance import Corpus, Utterance

__all__ = ["Corpus", "Utterance", "read_corpus", "write_manifest"]

MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt", *JSON_LINES_SUFFIXES)
MANIFEST_NAMES = ("manifest.csv", "manifest.tsv", "manifest.jsonl", "metadata.csv", "metadata.jsonl", "validated.tsv")


def read_corpus(source: AnyPath, *, tier: str | None = None, besides: Collection[Path] = ()) -> Corpus:
    """Read a manifest, a Kaldi data folder, a folder of recordings, or one recording.

    A bad row or label file is left out and listed in `problems`. A source with nothing usable in it raises.
    `tier` chooses the tiers of TextGrids that lie beside the audio. `besides` are label files that are not its own.
    """
    path = Path(source)
    try:
        corpus = _read_layout(path, tier, besides)
    except OSError as error:
        raise unreadable(error, error.filename or path) from error
    if not corpus.utterances:
        raise corpus.problems[0] if corpus.problems else CarasrError("holds no recordings", path)
    return Corpus(list(map(_untagged, corpus.utterances)), corpus.problems)


def _untagged(utterance: Utterance) -> Utterance:
    said = utterance.text and without_tags(utterance.text)
    return utterance if said == utterance.text else replace(utterance, text=said, written=utterance.text)


def _read_layout(path: Path, tier: str | None, besides: Collection[Path]) -> Corpus:
    if path.name == "wav.scp" and path.is_file():
        return read_kaldi(path.parent)
    if path.is_dir():
        if (path / "wav.scp").is_file():
            return read_kaldi(path)
        manifest = next((path / name for name in MANIFEST_NAMES if (path / name).is_file()), None)
        return _read_layout(manifest, tier, besides) if manifest else _read_folder(path, tier, besides)
    is_manifest = path.suffix.lower() in MANIFEST_SUFFIXES or not _is_audio(path)
    corpus = read_manifest(path) if is_manifest else Corpus([Utterance(path)])
    return _with_companions(corpus, tier, Shelf(path.parent, tier, tables=False, besides=besides))


def _is_audio(path: Path) -> bool:
    path.stat()  # raises if there is no such file
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    if not path.is_file():
        return False  # a pipe can be read only once
    try:
        with open_audio(path):
            return True
    except CarasrError:
        return False


def _read_folder(folder: Path, tier: str | None, besides: Collection[Path]) -> Corpus:
    recordings = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent).resolve()
        # Speech Commands keeps its noise in _background_noise_; a link back up would never end.
        folders[:] = [n for n in folders if n[0] not in "._" and not here.is_relative_to((here / n).resolve())]
        recordings += [Path(parent, n) for n in names if n[0] != "." and Path(n).suffix.lower() in AUDIO_SUFFIXES]
    corpus = Corpus([Utterance(audio) for audio in sorted(recordings)])
    corpus = _with_companions(corpus, tier, Shelf(folder, tier, besides=besides))
    if any(utterance.text for utterance in corpus.utterances):
        return corpus
    return Corpus([_named_by_folder(utterance, folder) for utterance in corpus.utterances], corpus.problems)


def _named_by_folder(utterance: Utterance, root: Path) -> Utterance:
    """In a folder per word, word/take.wav, the folder's name is the text."""
    if len(utterance.audio.relative_to(root).parts) != 2:
        return utterance
    speaker, marker, _ = utterance.audio.stem.partition("_nohash_")  # how Speech Commands names its speakers
    return replace(utterance, text=utterance.audio.parent.name.replace("_", " "), speaker=speaker if marker else None)


def _with_companions(corpus: Corpus, tier: str | None, shelf: Shelf) -> Corpus:
    """Fill in the endpoints and text that are still unknown from the files beside each recording."""
    completed = Corpus([], list(corpus.problems))
    annotated = cache(_annotated_names)  # one listing of a folder saves forty look-ups for each recording
    namesakes = Counter(audio.stem for audio in {utterance.audio for utterance in corpus.utterances})
    for utterance in corpus.utterances:
        audio = utterance.audio
        try:
            if not utterance.span:
                if not annotated(audio.parent).isdisjoint((audio.stem, audio.name)):
                    utterance = _with_own_files(utterance, tier)
                if utterance.segments is None and (file := shelf.labels(audio)):
                    if namesakes[audio.stem] > 1 and Path(file.path).parent != audio.parent:
                        raise CarasrError(
                            f"several recordings have this name, so {file.path} may be about another", audio
                        )
                    utterance = _labelled(utterance, file)
                utterance = _within_map(utterance, shelf)
            completed.utterances.append(utterance)
        except CarasrError as problem:
            completed.problems.append(problem)
    return completed


def _annotated_names(folder: Path) -> set[str]:
    suffixes = tuple(suffix.lower() for suffix in SEARCH_ORDER)
    try:
        return {file.stem for file in folder.iterdir() if file.name.lower().endswith(suffixes)}
    except (OSError, ValueError):
        return set()  # reading the audio reports the missing folder


def _with_own_files(utterance: Utterance, tier: str | None) -> Utterance:
    audio = utterance.audio
    if utterance.text is None:
        utterance = replace(utterance, text=_transcript(audio))
    if utterance.segments is None and (file := find_labels(audio)):
        return _labelled(utterance, LabelFile.of(audio, file, tier))
    return utterance


def _labelled(utterance: Utterance, file: LabelFile) -> Utterance:
    path, found, text = Path(file.path), file.about(utterance.audio.name), utterance.text
    if text is None:
        words = next(companions(utterance.audio, [".wrd"]), None)
        text = transcript_of(read_labels(words), "words") if words else _spoken(path, found)
    return replace(
        utterance,
        text=text,
        segments=speech_segments(found.labels, found.naming),
        scored=gaps(found.unscored) if found.unscored else utterance.scored,
        labelling=labelling_of(path, found),
    )


def labelling_of(path: Path, found: Annotation) -> Labelling:
    speech = dict.fromkeys(label.text for label in speech_labels(found.labels, found.naming))
    others = dict.fromkeys(label.text for label in found.labels if label.end > label.start and label.text not in speech)
    return Labelling(path, tuple(speech), tuple(others), found.tiers, found.other_tiers)


def _within_map(utterance: Utterance, shelf: Shelf) -> Utterance:
    """With the stretches that a UEM lists. One that it lists and that has no labels has no speech."""
    if (scored := shelf.scored(utterance.audio)) is None:
        return utterance
    if not scored:
        return replace(utterance, segments=None, scored=())
    scored = overlaps(scored, utterance.scored) if utterance.scored else scored
    return replace(utterance, segments=utterance.segments or (), scored=scored)


def _transcript(audio: Path) -> str | None:
    for file in companions(audio, (".txt", ".lab")):
        if is_transcript(file):
            # TIMIT puts the first and last sample before the sentence.
            return re.sub(r"^0 \d{4,} (?=\D)", "", " ".join(read_text(file).split()))
    return None


def _spoken(file: Path, found: Annotation) -> str | None:
    """The labels as a transcript, unless they are phones, speakers' names or mere marks of speech."""
    if file.suffix.lower() in (".phn", ".rttm"):
        return None
    if file.suffix.lower() in (".lab", ".rec") and not has_word_level(numbered_lines(read_text(file))):
        return None
    return transcript_of(found.labels, found.naming)
