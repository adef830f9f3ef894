"""Does the bias table pay on `en`? With a prior on lambda, and with calibration in the car itself."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import PAD, Corpus, accuracy, condition, figure_table, publish
from benchmarks.likelihoods import training_sources, tuned
from carasr import Recognizer, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.training.calibration import calibrate
from data_prep.noisy import in_cars

SNRS = (10, 0)
UTTERANCES = 222


def main() -> None:
    corpus, model = Corpus(__doc__), load_model("en")
    sources, words, cars = training_sources(corpus), corpus.utterances("test/commands"), corpus.test_cars.files
    recognizer, results = partial(Recognizer, corpus.vocabulary("contacts.txt"), single=True), []
    paper, prior = tuned(model, prior=0), f"prior {model.settings.prior:g}"
    for index, path in enumerate(cars):
        with tempfile.TemporaryDirectory() as folder:
            noise, later = read_audio(path), Path(folder, "later.wav")
            first, second = (Audio(half, noise.rate) for half in np.array_split(noise.samples, 2))
            write_audio(later, second)
            recordings = in_cars(sources, [first], Path(folder), UTTERANCES)
            car, aligned = (calibrate(recordings, model, estimator=name).car for name in ("all-pairs", "aligned"))
            systems = {
                "plain": recognizer(model=model, method="plain"),
                "plain, this car's background": recognizer(model=model, method="plain", car=car),
                "projection, no prior": recognizer(model=paper, method="projection"),
                f"projection, {prior}": recognizer(model=model, method="projection"),
                "mclm, no prior, this car's table": recognizer(
                    model=replace(paper, table=calibrate(recordings, paper).car.table), method="mclm"
                ),
                f"mclm, {prior}, the shipped table": recognizer(model=model, method="mclm"),
                f"mclm, {prior}, this car, all-pairs": recognizer(model=model, method="mclm", car=car),
                f"mclm, {prior}, this car, aligned": recognizer(model=model, method="mclm", car=aligned),
            }
            results.append(accuracy(systems, words[index :: len(cars)], Noise([later], pad=PAD), SNRS))
    means = {name: np.mean([result[name] for result in results], axis=0).tolist() for name in results[0]}
    publish(
        "calibration",
        "Calibration on `en`",
        f"{len(words)} test words against `contacts.txt`, a third in each test car. Each car is calibrated on "
        f"{UTTERANCES} training utterances in the first half of its noise, and scored in the second half. "
        "No shipped model uses these tables.",
        figure_table("% right", means, [*map(condition, SNRS)]),
    )


if __name__ == "__main__":
    main()
