"""The experiment of Chien and Lin on our data: three likelihoods, two estimators, the tables' forms, and the passes."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import (
    Corpus,
    accuracy,
    condition,
    cpu_seconds,
    figure_table,
    plot_curves,
    publish,
    table,
    timed,
)
from carasr import Recognizer, load_model
from carasr.formats.audio import Audio, read_audio
from carasr.hmm.likelihood import METHODS, log_likelihoods, make_scorer
from carasr.recognition.model import Model
from carasr.training.calibration import Estimator, TableForm, calibrate
from data_prep.corpora import Sources
from data_prep.noisy import in_cars

SNRS = (20, 10, 0)
TABLES: tuple[tuple[Estimator, int, TableForm], ...] = (
    ("all-pairs", 480, "means"),
    ("all-pairs", 222, "means"),
    ("all-pairs", 480, "full"),
    ("all-pairs", 480, "compact"),
    ("aligned", 480, "means"),
    ("aligned", 222, "means"),
    ("aligned", 480, "full"),
    ("aligned", 480, "compact"),
)


def training_sources(corpus: Corpus) -> Sources:
    noises = {path.stem: read_audio(path) for path in sorted((corpus.folder / "train" / "noise").glob("car-*"))}
    return Sources(corpus.utterances("train/sentences"), corpus.utterances("train/words"), noises).split()[0]


def tuned(model: Model, **settings: Any) -> Model:
    return replace(model, settings=replace(model.settings, **settings))


def times(model: Model, vocabulary: Path, recordings: list[Audio]) -> str:
    systems = {method: Recognizer(vocabulary, model=model, method=method, single=True).recognize for method in METHODS}
    whole = cpu_seconds({str(name): system for name, system in systems.items()}, recordings)
    frames = np.concatenate([model.features(audio) for audio in recordings[:3]])
    scorers = {
        m: make_scorer(model.acoustic.mixtures, m, table=model.table, prior=model.settings.prior) for m in METHODS
    }
    alone = {m: min(timed(partial(log_likelihoods, scorer, frames)) for _ in range(9)) for m, scorer in scorers.items()}
    rows = ([f"`{m}`", f"{whole[m] / whole['plain']:.2f}", f"{alone[m] / alone['plain']:.2f}"] for m in METHODS)
    return table(["CPU time against `plain`", "whole recognition (target: 1.5)", "likelihoods alone"], rows)


def main() -> None:
    corpus, model = Corpus(__doc__), load_model("classic")
    sources, vocabulary = training_sources(corpus), corpus.vocabulary("contacts.txt")
    recognizer = partial(Recognizer, vocabulary, single=True)
    paper, untaught = tuned(model, prior=0), tuned(model, prior=0, noise_memory=0)
    systems: dict[str, Recognizer] = {method: recognizer(model=paper, method=method) for method in METHODS[:2]}
    with tempfile.TemporaryDirectory() as folder:
        recordings = in_cars(sources, sources.cars, Path(folder))
        tables = {
            f"mclm, {estimator}, {count}, {form}": calibrate(
                recordings[:count], paper, estimator=estimator, form=form
            ).car.table
            for estimator, count, form in TABLES
        }
    systems |= {name: recognizer(model=replace(paper, table=own), method="mclm") for name, own in tables.items()}
    first = next(iter(tables.values()))
    for method in METHODS:
        systems[f"{method}, trained background"] = recognizer(model=replace(untaught, table=first), method=method)
        systems[f"{method}, one pass"] = recognizer(model=replace(paper, table=first), method=method, one_pass=True)
    prior = f"prior {model.settings.prior:g}"
    systems[f"projection, {prior}"] = recognizer(model=model, method="projection")
    systems[f"mclm, aligned, 480, full, {prior} (shipped)"] = recognizer(model=model, method="mclm")

    words, noise, columns = corpus.utterances("test/commands")[::2], corpus.test_cars, [*map(condition, SNRS)]
    figures = accuracy(systems, words, noise, SNRS)
    loud = [noise.mix(word.read(), index, 0) for index, word in enumerate(words)]
    names = {
        name: [100 * float(np.mean([any(c.text.istitle() for c in systems[name].recognize(audio)) for audio in loud]))]
        for name in (*METHODS[:2], next(iter(tables)), list(systems)[-1])
    }
    publish(
        "likelihoods",
        "The three likelihoods, on `classic`",
        f"{len(words)} test words against the 114 entries of `contacts.txt`, in the test cars. The tables are "
        "learned from training speakers in the training cars. Unless a row says otherwise there are two passes, the "
        "background is learned from the recording, and lambda has no prior. "
        "One pass decodes the whole file, with that background.",
        figure_table("% right", figures, columns),
        "Every word is one of the ten short commands, so any name is a wrong answer. At 0 dB:",
        figure_table("% of words taken for a name", names, ["0 dB"]),
        plot_curves("likelihoods", {"classic, 114 entries": figures}, columns, "% right"),
        "With the shipped table and prior, at 10 dB. Whole recognition includes the features and pass 1.",
        times(model, vocabulary, [noise.mix(word.read(), index, 10) for index, word in enumerate(words[:200])]),
    )


if __name__ == "__main__":
    main()
