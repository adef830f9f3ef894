"""The two questions that Zhu and Wei leave open: an adaptive background, and how few features suffice."""

from dataclasses import replace

from benchmarks.harness import Corpus, by_system, condition, figure_table, plot_curves, publish
from benchmarks.likelihoods import training_sources
from carasr import load_model
from carasr.endpointing.classical import Detector
from carasr.evaluation.bench import Bench
from carasr.evaluation.summary import summarise
from data_prep.classic import train_classic_endpointer

SNRS = (-5, 0, 5, 10, 20)


def main() -> None:
    corpus, model, columns = Corpus(__doc__), load_model("classic"), [*map(condition, SNRS)]
    sources = training_sources(corpus)
    detectors: dict[str, Detector] = {}
    for width in (13, 26, 39):
        trained = train_classic_endpointer(sources, model.lexicon, model.acoustic, width)
        for name, adaptive in (("adaptive", True), ("fixed", False)):
            endpointer = replace(trained, settings=replace(trained.settings, adaptive=adaptive))
            detectors[f"{width} features, {name}"] = replace(model, endpointer=endpointer).find_speech
    rows = summarise(Bench(detectors, noise=corpus.test_cars, snrs=SNRS).run(corpus.utterances("test/endpoints")))
    errors = by_system(rows, SNRS, "endpoint_error")
    publish(
        "endpointer",
        "The HMM endpointer on LPC cepstra",
        "The TIMIT sentences in the test cars. 13 features are the cepstra and the log energy; 26 and 39 add their first "
        "and second deltas. Every row measures energy from the noise floor, and has the settings of `classic`.",
        figure_table("endpoint error, ms", errors, columns, 0),
        figure_table("% of frames right", by_system(rows, SNRS, "frame_accuracy"), columns),
        plot_curves("endpointer", {"car noise": errors}, columns, "endpoint error, ms", log=True),
    )


if __name__ == "__main__":
    main()
