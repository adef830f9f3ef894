"""Builds the speech bank: the seconds of clean speech that calibration mixes into a car's noise."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.features.learned import NetworkInputs, default_filters
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.graph import BACKGROUND
from carasr.model.acoustics import Acoustics
from carasr.model.model import generations, load_model
from carasr.training.calibration.speech_bank import CLIP_FRAMES, SpeechBank
from carasr.training.calibration.takes import Take, align
from carasr.units import Floats, Ints
from data_prep.corpora import is_held_out

WORDS, STRETCHES = 450, 450
_STRETCHES_A_SENTENCE = 2
# A word is clean if its loudest frames have this much more log power than its quietest: 35 dB.
_CLEAN = 8.0


def clips(utterances: Sequence[Utterance], models: Sequence[Acoustics], most: int) -> Iterator[tuple[Floats, Ints]]:
    """The spectra of at `most` so many seconds of each utterance, and each model's states, in a random order."""
    rng = np.random.default_rng(0)
    for index in rng.permutation(len(utterances)):
        audio = utterances[index].read()
        spectra = NetworkInputs(default_filters()).spectra(audio.samples, last=True)
        quiet, loud = np.percentile(np.logaddexp.reduce(spectra, axis=1), [5, 97])
        if loud - quiet < _CLEAN or len(spectra) < 2 * CLIP_FRAMES or audio.duration > 8:
            continue
        try:
            states = np.array([_states(audio, utterances[index].text or "", model) for model in models])
        except CarasrError:
            continue
        # A stretch opens or closes its sentence, so that one of its ends is as a command's.
        first, last = np.flatnonzero(states[0] != BACKGROUND)[[0, -1]]
        for start in np.clip([first - 3, last + 4 - CLIP_FRAMES], 0, len(spectra) // 2 - CLIP_FRAMES)[:most]:
            yield spectra[2 * start : 2 * (start + CLIP_FRAMES)], states[:, start : start + CLIP_FRAMES]


def _states(audio: Audio, text: str, acoustics: Acoustics) -> Ints:
    frames = acoustics.model.features(audio)
    states = align(Take(frames, frames[:0], np.ones(len(frames), bool)), text, acoustics).states
    assert states is not None
    return states


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default="corpus/train", help="as docs/corpus.md describes it")
    parser.add_argument("--output", type=Path, default="carasr/training/calibration/speech")
    options, models = parser.parse_args(), [Acoustics(model, None, None) for model in generations(load_model("en"))]
    chosen: list[tuple[Floats, Ints]] = []
    for name, count, most in (("words", WORDS, 1), ("sentences", STRETCHES, _STRETCHES_A_SENTENCE)):
        utterances = [one for one in read_corpus(options.corpus / f"{name}.csv").utterances if not is_held_out(one)]
        chosen += islice(clips(utterances, models, most), count)
    spectra, states = map(np.array, zip(*chosen, strict=True))
    SpeechBank(spectra, {own.model.fingerprint: states[:, at] for at, own in enumerate(models)}).save(options.output)


if __name__ == "__main__":
    main()
