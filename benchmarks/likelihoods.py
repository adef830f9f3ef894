"""The experiment of Chien and Lin on our data, and what becomes of it when the background is learned on the spot."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from scipy import signal

from benchmarks.harness import PAD, Corpus, Figures, cpu_seconds, figure_table, publish, table, timed
from carasr import CarasrError, Recognizer, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.graph import BACKGROUND
from carasr.hmm.likelihood import METHODS, Method, log_likelihoods, make_scorer
from carasr.language.compile import compile_words
from carasr.language.vocabulary import read_command_list
from carasr.model.acoustics import Acoustics, best_background
from carasr.model.model import Model
from carasr.search.table import ScoreTable
from carasr.search.viterbi import Search
from carasr.training.bias_table import add_pairs, estimate_table, no_pairs
from carasr.training.calibration.learner import Estimator
from carasr.training.calibration.takes import Screener, Take, align
from carasr.units import Floats
from data_prep.corpora import Sources
from data_prep.noisy import in_cars

#: The SNR, and whether the microphone is a poor one.
CONDITIONS = ((20, False), (10, False), (0, False), (10, True))
COLUMNS = [f"{snr} dB" + ", poor microphone" * poor for snr, poor in CONDITIONS]
UTTERANCES, WORDS_ONE_IN = 100, 5
# Neighbouring frames make much the same pairs.
PAIRED_ONE_IN = 12
Background = Literal["trained", "uncompensated", "learned", "both"]


class System(NamedTuple):
    method: Method
    background: Background
    estimator: Estimator | None = None
    #: Where the table is learned: with the test's car and microphone, or else in the training cars.
    same_car: bool = True
    prior: float = 0
    variances: bool = False
    noise_too: bool = True


PAPER = {
    "plain": System("plain", "trained"),
    "projection": System("projection", "trained"),
    "mclm, all-pairs, the same car": System("mclm", "trained", "all-pairs"),
    "mclm, aligned, the same car": System("mclm", "trained", "aligned"),
    "mclm, all-pairs, other cars": System("mclm", "trained", "all-pairs", same_car=False),
    "mclm, aligned, other cars": System("mclm", "trained", "aligned", same_car=False),
    "mclm, all-pairs, the same car, background not compensated": System("mclm", "uncompensated", "all-pairs"),
}
OURS = {
    "plain": System("plain", "learned"),
    "mclm, the shipped table from other cars (the default)": System("mclm", "learned", prior=40),
    "the same, with both backgrounds": System("mclm", "both", prior=40),
    "mclm, all-pairs, the same car, no prior": System("mclm", "learned", "all-pairs"),
    "mclm, all-pairs on speech alone, the same car": System("mclm", "learned", "all-pairs", prior=40, noise_too=False),
    "mclm, aligned, with variances, the same car, both backgrounds": System("mclm", "both", "aligned", True, 40, True),
}


def training_sources(corpus: Corpus) -> Sources:
    noises = {path.stem: read_audio(path) for path in sorted((corpus.folder / "train" / "noise").glob("car-*"))}
    return Sources(corpus.utterances("train/sentences"), corpus.utterances("train/words"), noises).split()[0]


def through_microphone(audio: Audio, *, poor: bool) -> Audio:
    """A poor one passes 500 to 2,500 Hz, and falls by 12 dB an octave outside that."""
    band = signal.butter(2, [500, 2500], "band", fs=audio.rate, output="sos")
    return Audio(signal.sosfilt(band, audio.samples).astype(np.float32), audio.rate) if poor else audio


class Word(NamedTuple):
    text: str
    car: int
    whole: Floats
    #: What pass 1 found, or else the whole, and the likelihoods of the background that was learned around it.
    frames: Floats
    learned: Floats


@dataclass(eq=False)
class Experiment:
    model: Model
    #: Aligned whole recordings, by their car (None for the training cars) and whether the microphone is poor.
    lessons: Callable[[int | None, bool], list[Take]]

    def acoustics(self, system: System, car: int, poor: bool) -> Acoustics:
        lessons = self.lessons(car, poor) if system.same_car else self.lessons(None, False)
        own = self._table(system, lessons) if system.estimator else self.model.table
        settings = replace(self.model.settings, prior=system.prior)
        return Acoustics(replace(self.model, table=own, settings=settings), system.method, None)

    def _table(self, system: System, lessons: Sequence[Take]) -> BiasTable:
        scorer = make_scorer(self.model.acoustic.mixtures, "projection", prior=system.prior)
        sums = no_pairs(scorer)
        for take in lessons:
            if system.estimator == "aligned":
                add_pairs(sums, scorer, take.frames, take.states)
            else:
                add_pairs(sums, scorer, take.frames[take.is_speech | system.noise_too][::PAIRED_ONE_IN])
        return estimate_table(sums, self.model.front_end.dimensions, variances=system.variances)

    def figures(self, systems: dict[str, System], words: Sequence[Sequence[Word]], vocabulary: Path) -> Figures:
        """The best path alone counts: nothing is rejected."""
        model, acoustics_for = self.model, cache(self.acoustics)
        listed = read_command_list(vocabulary, model.lexicon).graph
        compiled = compile_words(listed, model.lexicon, model.acoustic.tree, penalty=model.settings.word_cost)
        uncompensated = make_scorer(model.acoustic.mixtures.of_state(BACKGROUND))

        def is_right(system: System, word: Word, poor: bool) -> bool:
            acoustics = acoustics_for(
                system, *((word.car, poor) if system.estimator and system.same_car else (0, False))
            )
            frames = word.frames if system.background in ("learned", "both") else word.whole
            background = best_background(acoustics.backgrounds(), frames)
            if system.background == "uncompensated":
                background = log_likelihoods(uncompensated, frames)[:, 0]
            elif system.background != "trained":
                background = np.maximum(background, word.learned) if system.background == "both" else word.learned
            scores = ScoreTable(acoustics.scorer, model.settings.scale)
            scores.extend(frames, background)
            lattice = Search(compiled.graph, model.acoustic.transitions, scores, model.settings.beam).lattice()
            paths = [path for path in lattice.best(2) if path.words]
            return bool(paths) and [compiled.words[number] for number in paths[0].words] == [word.text]

        return {
            name: [
                100 * float(np.mean([is_right(system, word, poor) for word in said]))
                for said, (_, poor) in zip(words, CONDITIONS, strict=True)
            ]
            for name, system in systems.items()
        }


def aligned(model: Model, recordings: Sequence[tuple[Audio, str]]) -> Iterator[Take]:
    """The noise before and after the speech teaches the background that the alignment uses."""
    acoustics, edge = Acoustics(model, None, None), model.front_end.frame_rate // 2
    for audio, text in recordings:
        frames = model.features(audio)
        with suppress(CarasrError):
            yield align(
                Take(frames, np.r_[frames[:edge], frames[-edge:]], np.zeros(len(frames), bool)), text, acoustics
            )


def heard(model: Model, audio: Audio, text: str, car: int) -> Word:
    frames = whole = model.features(audio)
    noise = whole[:0]
    with suppress(CarasrError):
        take = Screener(model).take(audio, None)
        frames, noise = take.frames, take.noise
    return Word(text, car, whole, frames, best_background(plain_acoustics(model).backgrounds(noise), frames))


@cache
def plain_acoustics(model: Model) -> Acoustics:
    return Acoustics(model, "plain", None)


def times(model: Model, vocabulary: Path, recordings: list[Audio]) -> str:
    systems = {method: Recognizer(vocabulary, model=model, method=method, single=True).recognize for method in METHODS}
    whole = cpu_seconds({str(name): system for name, system in systems.items()}, recordings)
    frames = np.concatenate([model.features(audio) for audio in recordings[:3]])
    scorers = {
        m: make_scorer(model.acoustic.mixtures, m, table=model.table, prior=model.settings.prior) for m in METHODS
    }
    alone = {m: min(timed(partial(log_likelihoods, scorer, frames)) for _ in range(9)) for m, scorer in scorers.items()}
    rows = ([f"`{m}`", f"{whole[m] / whole['plain']:.2f}", f"{alone[m] / alone['plain']:.2f}"] for m in METHODS)
    return table(["CPU time against `plain`", "whole recognition", "likelihoods alone"], rows)


def main() -> None:
    corpus, model = Corpus(__doc__), load_model("classic")
    sources, vocabulary = training_sources(corpus), corpus.vocabulary("contacts.txt")
    # The manifest goes round the ten words, so whole rounds are taken.
    said = [word for index, word in enumerate(corpus.utterances("test/commands")) if index // 10 % WORDS_ONE_IN == 0]
    with tempfile.TemporaryDirectory() as folder:
        earlier, later = [], []
        for path in corpus.test_cars.files:
            first, second = np.array_split((noise := read_audio(path)).samples, 2)
            earlier.append(Audio(first, noise.rate))
            later.append(Path(folder, f"{path.stem}.wav"))
            write_audio(later[-1], Audio(second, noise.rate))

        @cache
        def recordings(car: int | None) -> list[tuple[Audio, str]]:
            mixed = in_cars(sources, sources.cars if car is None else [earlier[car]], Path(folder), UTTERANCES)
            return [(utterance.read(), utterance.text or "") for utterance in mixed]

        @cache
        def lessons(car: int | None, poor: bool) -> list[Take]:
            return [*aligned(model, [(through_microphone(audio, poor=poor), text) for audio, text in recordings(car)])]

        cars, words, clean = Noise(later, pad=PAD), [], [word.read() for word in said]
        for snr, poor in CONDITIONS:
            mixed = [through_microphone(cars.mix(audio, index, snr), poor=poor) for index, audio in enumerate(clean)]
            words.append([heard(model, mixed[n], word.text or "", n % len(later)) for n, word in enumerate(said)])
        paper, ours = (Experiment(model, lessons).figures(systems, words, vocabulary) for systems in (PAPER, OURS))
        cost = times(model, vocabulary, [cars.mix(audio, index, 10) for index, audio in enumerate(clean[:50])])
    publish(
        "likelihoods",
        "The three likelihoods, on `classic`",
        f"{len(said)} test words against the 114 entries of `contacts.txt`, a third in each test car, with no "
        f"rejection. Each table is learned from {UTTERANCES} utterances of training speakers at 0 to 15 dB, less any "
        "that do not align. For the same car they are mixed into the first half of its noise and pass through the "
        "test's microphone, and the words are mixed into the second half. The poor microphone passes 500 to 2,500 Hz. "
        "Differences under about four points may be chance.",
        "## As the paper did it",
        "One pass, the trained background, no prior on λ, and tables from all frames, noise included.",
        figure_table("% right", paper, COLUMNS),
        "## With the background learned on the spot",
        "Two passes, and a prior of 40 unless a row says otherwise. With both backgrounds, each frame takes the better "
        "of the learned one and the compensated trained one.",
        figure_table("% right", ours, COLUMNS),
        "## Cost",
        "With the shipped table and prior, at 10 dB. Whole recognition includes the features and pass 1.",
        cost,
    )


if __name__ == "__main__":
    main()
