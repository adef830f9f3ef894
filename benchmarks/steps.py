"""Every front-end step and the papers' chains, with whole-word models that are trained on clean speech."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Corpus, accuracy, condition, figure_table, plot_curves, publish
from carasr import Recognizer
from carasr.parallel import Workers
from carasr.training.model import Recipe, train_model
from data_prep.corpora import unpacked

WORDS = ("yes", "no", "up", "down", "left", "right", "go", "stop")
TAKES = 150
SNRS = (None, 20, 10, 0)
FAMILIES = {
    "subtraction and SLEN": (
        "",
        "nss:hmm",
        "slen:hmm",
        *(f"nss:{d}+slen:{d}" for d in ("hmm", "lfsm", "fbsm", "cqs", "hple")),
    ),
    "normalisers": ("", "cms", "cmvn", "mva", "pheq", "st-pheq", "pshe", "s-pshe", "t-pshe", "ts-pshe", "st-pshe"),
    "chains": ("", "cmvn+pshe", "pheq+pshe", "cmvn+st-pshe", "st-pheq+st-pshe"),
}


def main() -> None:
    corpus, columns = Corpus(__doc__), [*map(condition, SNRS)]
    spoken = corpus.utterances("train/words")
    test = [utterance for utterance in corpus.utterances("test/commands") if utterance.text in WORDS][::2]
    with tempfile.TemporaryDirectory() as folder:
        chosen = [take for word in WORDS for take in [one for one in spoken if one.text == word][:TAKES]]
        training, systems = unpacked(chosen, Path(folder, "words"), Workers()), {}
        for steps in dict.fromkeys(steps for family in FAMILIES.values() for steps in family):
            model, _ = train_model(
                training, Recipe(features="mfcc", whole_words=True, steps=steps), Path(folder, "work"), Workers()
            )
            systems[steps or "none"] = Recognizer(WORDS, model=model, single=True)
    figures = accuracy(systems, test, corpus.test_cars, SNRS)
    with_means = {name: [*values, float(np.mean(values[1:]))] for name, values in figures.items()}
    plots = (
        plot_curves(
            f"steps_{index}",
            {title: {steps or "none": figures[steps or "none"] for steps in family}},
            columns,
            "% right",
        )
        for index, (title, family) in enumerate(FAMILIES.items(), 1)
    )
    publish(
        "steps",
        "The front-end steps",
        f"Whole-word MFCC models of {len(WORDS)} commands, each trained on {TAKES} clean takes, and scored on "
        f"{len(test)} test words in the test cars. "
        "Every row has two passes and a background that is learned from the recording.",
        figure_table("% right", with_means, [*columns, "mean in noise"]),
        *plots,
    )


if __name__ == "__main__":
    main()
