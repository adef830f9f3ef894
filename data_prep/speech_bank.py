"""Builds the speech bank: the seconds of clean speech that calibration mixes into a car's noise."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.features.learned import NetworkInputs, default_filters
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.graph import BACKGROUND
from carasr.recognition.acoustics import Acoustics
from carasr.recognition.model import load_model
from carasr.training.calibration.speech_bank import CLIP_FRAMES, SpeechBank
from carasr.training.calibration.takes import Take, align
from carasr.units import Floats, Ints
from data_prep.corpora import is_held_out

WORDS, STRETCHES = 450, 450
_STRETCHES_A_SENTENCE = 2
# A word is clean if its loudest frames have this much more log power than its quietest: 35 dB.
_CLEAN = 8.0


def clips(utterances: Sequence[Utterance], acoustics: Acoustics, most: int) -> Iterator[tuple[Floats, Ints]]:
    """The spectra and states of at `most` so many seconds of each utterance, in a random order of the utterances."""
    rng = np.random.default_rng(0)
    for index in rng.permutation(len(utterances)):
        audio = utterances[index].read()
        spectra = NetworkInputs(default_filters()).spectra(audio.samples, last=True)
        quiet, loud = np.percentile(np.logaddexp.reduce(spectra, axis=1), [5, 97])
        if loud - quiet < _CLEAN or len(spectra) < 2 * CLIP_FRAMES or audio.duration > 8:
            continue
        frames = acoustics.model.features(audio)
        try:
            states = align(
                Take(frames, frames[:0], np.ones(len(frames), bool)), utterances[index].text or "", acoustics
            ).states
        except CarasrError:
            continue
        assert states is not None
        # A stretch opens or closes its sentence, so that one of its ends is as a command's.
        first, last = np.flatnonzero(states != BACKGROUND)[[0, -1]]
        for start in np.clip([first - 3, last + 4 - CLIP_FRAMES], 0, len(spectra) // 2 - CLIP_FRAMES)[:most]:
            yield spectra[2 * start : 2 * (start + CLIP_FRAMES)], states[start : start + CLIP_FRAMES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default="corpus/train", help="as docs/corpus.md describes it")
    parser.add_argument("--output", type=Path, default="carasr/training/calibration/speech")
    options, acoustics = parser.parse_args(), Acoustics(load_model("en"), None, None)
    chosen: list[tuple[Floats, Ints]] = []
    for name, count, most in (("words", WORDS, 1), ("sentences", STRETCHES, _STRETCHES_A_SENTENCE)):
        utterances = [one for one in read_corpus(options.corpus / f"{name}.csv").utterances if not is_held_out(one)]
        chosen += islice(clips(utterances, acoustics, most), count)
    spectra, states = map(np.array, zip(*chosen, strict=True))
    SpeechBank(spectra, states, acoustics.model.fingerprint).save(options.output)


if __name__ == "__main__":
    main()
