"""The two questions that Zhu and Wei leave open: an adaptive background, and how few features suffice."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.harness import Corpus, by_system, condition, figure_table, plot_curves, publish
from benchmarks.likelihoods import training_sources
from carasr import load_model
from carasr.endpointing.classical import Detector
from carasr.endpointing.endpointer import Endpointer
from carasr.endpointing.stream import EndpointStream
from carasr.evaluation.bench import Bench
from carasr.evaluation.summary import summarise
from carasr.features.front_end import FrontEnd
from carasr.training.endpointer import Labelled, train_endpointer
from carasr.units import Segment, speech_frames
from data_prep.classic import endpoint_examples

SNRS = (-5, 0, 5, 10, 20)
BIASES = (-0.6, -0.45, -0.3, -0.15, 0.0, 0.15, 0.3, 0.45, 0.6)


def frames_right(endpointer: Endpointer, front_end: FrontEnd, examples: Sequence[Labelled]) -> int:
    right = 0
    for frames, is_speech in examples:
        events = EndpointStream(endpointer, front_end).endpoints(frames, last=True)
        found = speech_frames(
            [event for event in events if isinstance(event, Segment)], len(frames), front_end.frame_rate
        )
        right += int((found == is_speech).sum())
    return right


def main() -> None:
    corpus, model, columns = Corpus(__doc__), load_model("classic"), [*map(condition, SNRS)]
    examples = endpoint_examples(training_sources(corpus), model.lexicon, model.acoustic)
    detectors: dict[str, Detector] = {"as shipped": model.find_speech}
    for width in (13, 26, 39):
        trained = train_endpointer(examples, model.front_end, model.endpointer.settings, width=width)
        for name, adaptive in (("adaptive", True), ("fixed", False)):
            choices = [
                replace(trained, settings=replace(trained.settings, adaptive=adaptive, speech_bias=bias))
                for bias in BIASES
            ]
            best = max(choices, key=lambda choice: frames_right(choice, model.front_end, examples[::2]))
            detectors[f"{width} features, {name}"] = replace(model, endpointer=best).find_speech
    rows = summarise(Bench(detectors, noise=corpus.test_cars, snrs=SNRS).run(corpus.utterances("test/endpoints")))
    errors = by_system(rows, SNRS, "endpoint_error")
    publish(
        "endpointer",
        "The HMM endpointer on LPC cepstra",
        "The TIMIT sentences in the test cars. 13 features are the cepstra and the log energy; 26 and 39 add their "
        "first and second deltas. Every row measures energy from the noise floor. Each but the first has the "
        "bias toward speech that gets the most frames right on its training data, "
        "and otherwise the settings of `classic`.",
        figure_table("endpoint error, ms", errors, columns, 0),
        figure_table("% of frames right", by_system(rows, SNRS, "frame_accuracy"), columns),
        plot_curves("endpointer", {"car noise": errors}, columns, "endpoint error, ms", log=True),
    )


if __name__ == "__main__":
    main()
