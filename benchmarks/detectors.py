"""Every detector, with Silero and WebRTC, against manual endpoints in car, white and pink noise."""

import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import PAD, Corpus, Figures, by_system, condition, figure_table, plot_curves, publish
from benchmarks.rivals import RATE, Silero, webrtc
from carasr import find_speech
from carasr.endpointing.classical import DETECTORS, Detector
from carasr.evaluation.bench import Bench, EndpointTrial, Evaluation
from carasr.evaluation.boundaries import endpoint_errors
from carasr.evaluation.noise import Noise
from carasr.evaluation.summary import summarise
from carasr.formats.audio import Audio, write_audio
from carasr.formats.labels import read_labels

SNRS = (-5, 0, 5, 10, 15, 20)
# TIMIT's symbols for the fricatives, stops, closures and nasals that noise hides first.
WEAK = {"f", "th", "dh", "v", "s", "sh", "z", "hh", "t", "p", "k", "tcl", "pcl", "kcl", "dcl", "d", "m", "n", "ng"}
SILENT = {"h#", "pau", "epi"}


def coloured_noise(path: Path, exponent: float) -> Noise:
    """Power falls as frequency to the -`exponent`: 0 is white, and 1 pink."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=60 * RATE))
    samples = np.fft.irfft(spectrum * np.maximum(np.fft.rfftfreq(60 * RATE, 1 / RATE), 20) ** (-exponent / 2))
    write_audio(path, Audio((0.5 * samples / np.abs(samples).max()).astype(np.float32), RATE))
    return Noise([path], pad=PAD)


def weak_edges(evaluation: Evaluation) -> tuple[Figures, list[str]]:
    """The mean error at weak consonants and at other sounds, over 0 to 20 dB."""
    phones = [
        [label.text for label in read_labels(u.audio.with_suffix(".phn")) if label.text not in SILENT]
        for u in evaluation.utterances
    ]
    weak = np.array([[said[0] in WEAK, said[-1] in WEAK] for said in phones])
    errors = defaultdict(list)
    for trial in evaluation.trials:
        if isinstance(trial, EndpointTrial) and trial.manual and (trial.snr or 0) >= 0:
            for edge, error in enumerate(np.fmin(np.abs(endpoint_errors(trial.manual, trial.found)[0]), 1)):
                errors[trial.system, edge, weak[trial.index, edge]].append(1000 * error)
    kinds = [(edge, is_weak) for edge in (0, 1) for is_weak in (True, False)]
    names = [
        f"{'weak' if is_weak else 'other'} {('starts', 'ends')[edge]} ({(weak[:, edge] == is_weak).sum()})"
        for edge, is_weak in kinds
    ]
    return {system: [float(np.mean(errors[system, *kind])) for kind in kinds] for system, *_ in list(errors)}, names


def main() -> None:
    corpus, columns = Corpus(__doc__), [*map(condition, SNRS)]
    sentences = corpus.utterances("test/endpoints")
    detectors: dict[str, Detector] = {f"hmm, {name}": partial(find_speech, model=name) for name in ("en", "classic")}
    detectors |= {"Silero VAD": Silero(), "WebRTC": webrtc, **DETECTORS}
    with tempfile.TemporaryDirectory() as folder:
        noises = {
            name: coloured_noise(Path(folder, f"{name}.wav"), power) for power, name in enumerate(("white", "pink"))
        }
        runs = {
            name: Bench(detectors, noise=noise, snrs=SNRS).run(sentences)
            for name, noise in ({"car": corpus.test_cars} | noises).items()
        }
    rows = {f"{name} noise": summarise(run) for name, run in runs.items()}
    errors, frames = (
        {name: by_system(own, SNRS, metric) for name, own in rows.items()}
        for metric in ("endpoint_error", "frame_accuracy")
    )
    publish(
        "detectors",
        "The detectors",
        f"{len(sentences)} TIMIT sentences with 1 s of noise on each side. The error is the mean distance of the "
        "first start and the last end from the manual ones, each capped at 1 s.",
        plot_curves("detectors_error", errors, columns, "endpoint error, ms", log=True),
        plot_curves("detectors_frames", frames, columns, "% of frames right"),
        "## Endpoint error, ms",
        *(figure_table(name, figures, columns, 0) for name, figures in errors.items()),
        "## At weak consonants, ms",
        "In car noise from 0 to 20 dB, by the first and last phone of each sentence. Weak are "
        + " ".join(sorted(WEAK))
        + ".",
        figure_table("car noise", *weak_edges(runs["car"]), 0),
    )


if __name__ == "__main__":
    main()
