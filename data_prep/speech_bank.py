"""Builds the speech banks: the seconds of clean speech that calibration mixes into a car's noise.

Only a change of a language's phones calls for that.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from carasr.features.learned import NetworkInputs, default_filters
from carasr.features.pitch import SalienceStream
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.likelihood import make_scorer
from carasr.model.model import Model, load_model
from carasr.released.hindsight import pitch_track
from carasr.training.calibration.speech_bank import CLIP_FRAMES, FOLDER, SpeechBank
from carasr.units import Seconds
from data_prep.corpora import is_held_out
from data_prep.labelling import Aligner, is_well_aligned

WORDS, STRETCHES, MANDARIN_STRETCHES = 400, 400, 500
_LONGEST: Seconds = 8
# Speech is clean if its loudest frames have this much more log power than its quietest: 35 dB.
_CLEAN = 8.0

Clip = tuple[np.ndarray, ...]


def clips(utterances: Sequence[Utterance], model: Model, most: int) -> Iterator[Clip]:
    """At `most` so many seconds of each utterance, in a random order, as the fields of a `SpeechBank`."""
    aligner, scorer = Aligner(model.front_end, model.lexicon, model.acoustic), make_scorer(model.acoustic.mixtures)
    for index in np.random.default_rng(0).permutation(len(utterances)):
        if is_held_out(utterances[index]) or utterances[index].read().duration > _LONGEST:
            continue
        if not (recording := aligner.aligned(scorer, utterances[index])) or not is_well_aligned(recording):
            continue
        samples, contexts = recording.samples.astype(np.float32), recording.contexts[:-1:2]
        spectra = NetworkInputs(default_filters()).spectra(samples, last=True)
        quiet, loud = np.percentile(np.logaddexp.reduce(spectra, axis=1), [5, 97])
        if loud - quiet < _CLEAN or len(contexts) < CLIP_FRAMES:
            continue
        rows = *pitch_track(SalienceStream().salience(samples, len(contexts), last=True)), contexts
        # A stretch opens or closes its sentence, so that one of its ends is as a command's.
        first, last = np.flatnonzero(contexts)[[0, -1]]
        for start in np.clip([first - 3, last + 4 - CLIP_FRAMES], 0, len(contexts) - CLIP_FRAMES)[:most]:
            yield spectra[2 * start : 2 * (start + CLIP_FRAMES)], *(own[start : start + CLIP_FRAMES] for own in rows)


def english(corpus: Path, model: Model) -> Iterator[Clip]:
    yield from islice(clips(read_corpus(corpus / "words.csv").utterances, model, 1), WORDS)
    yield from islice(clips(read_corpus(corpus / "sentences.csv").utterances, model, 2), STRETCHES)


def mandarin(table: Path, model: Model) -> Iterator[Clip]:
    """Women are few in Common Voice, so they take every other turn for as long as they last."""
    said = [one for one in read_corpus(table).utterances if one.audio.exists()]
    groups = ([one for one in said if one.columns.get("gender", "").startswith("female") == is_] for is_ in (1, 0))
    in_turn = chain.from_iterable(zip_longest(*(clips(group, model, 2) for group in groups)))
    return islice(filter(None, in_turn), MANDARIN_STRETCHES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default="corpus/train", help="as docs/corpus.md describes it")
    parser.add_argument("--common-voice", type=Path, help="a Mandarin validated.tsv, to build that bank instead")
    parser.add_argument("--output", type=Path, default=FOLDER)
    options = parser.parse_args()
    language = "zh" if options.common_voice else "en"
    model = load_model(language).proposer
    chosen = mandarin(options.common_voice, model) if options.common_voice else english(options.corpus, model)
    SpeechBank(model.lexicon.phones, *map(np.array, zip(*chosen, strict=True))).save(options.output / language)


if __name__ == "__main__":
    main()
