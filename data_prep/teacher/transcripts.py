"""Transcripts and speakers for the clips of a Common Voice folder that its table leaves out: all model-labelled."""

import argparse
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from carasr.features.framing import resample
from carasr.features.learned import RATE
from carasr.formats.corpus import read_corpus
from carasr.formats.manifest import write_manifest
from carasr.formats.utterance import Utterance
from carasr.parallel import Workers, in_batches
from carasr.units import Arrays, Floats
from data_prep.cache import cached_arrays
from data_prep.corpora import is_held_out
from data_prep.teacher.speakers import STRANGER, named, voiceprints
from data_prep.teacher.whisper import HOP, whisper

#: Transcripts that Whisper is less sure of are left out.
LEAST_CONFIDENCE = 0.4
_BATCH, _AT_ONCE = 96, 24
_LONGEST_CLIP = 15 * RATE


def spoken_part(utterance: Utterance) -> Floats:
    """At 16 kHz, from just before the first sound within 30 dB of the loudest to just after the last."""
    audio = utterance.read()
    samples = resample(audio.samples, audio.rate, RATE)[:_LONGEST_CLIP]
    energy = np.square(np.diff(samples, prepend=0)[: len(samples) // HOP * HOP]).reshape(-1, HOP).mean(axis=1)
    energy = np.convolve(energy, np.ones(5), "same")
    first, last = np.flatnonzero(energy >= 1e-3 * energy.max())[[0, -1]]
    return samples[max(0, first - 10) * HOP : (last + 10) * HOP]


def transcripts(utterances: Sequence[Utterance]) -> Arrays:
    clips = [spoken_part(utterance) for utterance in utterances]
    order = sorted(range(len(clips)), key=lambda index: len(clips[index]))
    said = [one for batch in in_batches(order, _AT_ONCE) for one in whisper().transcribe([clips[n] for n in batch])]
    texts, confidences = zip(*(said[place] for place in np.argsort(order)), strict=True)
    return {"texts": np.array(texts), "confidences": np.array(confidences)}


def unlisted_clips(folder: Path, work: Path, workers: Workers) -> list[Utterance]:
    """With their speakers, who take turns, so that the first clips have the most voices. Strangers come first."""
    listed = {clip.audio.name: clip for clip in read_corpus(folder / "validated.tsv").utterances}
    clips = [listed.get(path.name, Utterance(path)) for path in sorted((folder / "clips").iterdir())]
    held_out = {clip.speaker for clip in listed.values() if is_held_out(clip)}
    speakers = named(voiceprints(clips, work / "voiceprints", workers), [clip.speaker for clip in clips], held_out)
    turns, ranked = Counter[str](), []
    for clip, speaker in zip(clips, speakers, strict=True):
        if clip.text is None:
            turns[speaker] += 1
            ranked.append(
                (turns[speaker] * (1 if speaker.startswith(STRANGER) else 10), replace(clip, speaker=speaker))
            )
    return [clip for _, clip in sorted(ranked, key=lambda pair: pair[0])]


def taught_clips(folder: Path, work: Path, workers: Workers, count: int | None = None) -> list[Utterance]:
    """Of the first `count` unlisted clips, those that Whisper is sure of. `work` gets their manifest."""
    batches = in_batches(unlisted_clips(folder, work, workers)[:count], _BATCH)
    clips = [
        replace(clip, text=str(text), columns={"confidence": f"{confidence:.2f}"})
        for batch, said in zip(batches, cached_arrays(transcripts, batches, work / "transcripts", workers), strict=True)
        for clip, text, confidence in zip(batch, said["texts"], said["confidences"], strict=True)
        if text and confidence >= LEAST_CONFIDENCE
    ]
    write_manifest(work / "manifest.csv", clips)
    return clips


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with validated.tsv and clips/")
    parser.add_argument("work", type=Path)
    parser.add_argument("--count", type=int, help="transcribe only the first so many")
    taught_clips(**vars(parser.parse_args()), workers=Workers())
