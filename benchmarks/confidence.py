"""The section of the accuracy benchmark on how often a command of each confidence is right, in each condition."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from benchmarks.harness import Corpus, new_figure, shown, table
from carasr import Command, Recognizer
from carasr.formats.audio import Audio, read_audio
from carasr.formats.corpus import Utterance
from carasr.training.cabin.mixing import add_noise
from carasr.units import to_amplitude

EDGES = (0, 0.2, 0.5, 0.7, 0.9, 1.001)
#: The car's SNR, how far under the driver the talk is, and how far over full scale the microphone is driven.
CONDITIONS = {
    "10 dB": (10, None, 0),
    "0 dB": (0, None, 0),
    "talk 15 dB down": (10, 15, 0),
    "clipped by 20 dB": (10, None, 20),
}
TALK_BEFORE = 4
Task = tuple[Recognizer, list[Utterance], Callable[[Utterance, Command], bool]]


def tasks(corpus: Corpus) -> dict[str, Task]:
    def has_text(said: Utterance, command: Command) -> bool:
        return command.text == said.text

    def has_slots(said: Utterance, command: Command) -> bool:
        return bool(command.slots == said.slots)

    words, digits, orders, phrases = (
        corpus.utterances(f"test/{n}") for n in ("commands", "digits", "orders", "phrases")
    )
    contacts = [*corpus.vocabulary("contacts.txt").read_text().splitlines(), *sorted({str(p.text) for p in phrases})]
    return {
        "ten words": (Recognizer(corpus.vocabulary("commands.txt")), words[::7], has_text),
        "117 names": (Recognizer(contacts), phrases[::2], has_text),
        "digit strings": (Recognizer(grammar=corpus.vocabulary("dial.jsgf")), digits, has_text),
        "orders": (Recognizer(grammar=corpus.vocabulary("coffee.jsgf")), orders, has_slots),
    }


def verdicts(corpus: Corpus, task: Task, condition: str) -> Iterator[tuple[float, bool]]:
    """The confidence of each file's likeliest command, accepted or not, and whether it is right."""
    (recognizer, utterances, is_right), (snr, gap, overload) = task, CONDITIONS[condition]
    cars, talk = corpus.test_cars, read_audio(corpus.stations("talk")[0]).samples
    for index, said in enumerate(utterances):
        speech = said.read()
        if gap is not None:
            speech = Audio(np.pad(speech.samples, (TALK_BEFORE * speech.rate, 0)), speech.rate)
        samples, rng = cars.mix(speech, index, snr).samples, np.random.default_rng(index)
        if gap is not None:
            samples = add_noise(samples, talk, speech.rate, gap, rng)
        samples = (samples * (to_amplitude(overload) / abs(samples).max())).clip(-1, 1)
        result = recognizer.recognize(samples, sample_rate=speech.rate)
        if guesses := [*result, *(speech.guess for speech in result.rejected if speech.guess)]:
            best = max(guesses, key=lambda guess: guess.confidence)
            yield best.confidence, is_right(said, best)


def binned(pairs: list[tuple[float, bool]]) -> list[np.ndarray]:
    both = np.array(pairs, float)
    return [both[(low <= both[:, 0]) & (both[:, 0] < high)] for low, high in pairwise(EDGES)]


def confidence_section(corpus: Corpus) -> list[str]:
    own = tasks(corpus)
    heard = {(name, c): [*verdicts(corpus, task, c)] for name, task in own.items() for c in CONDITIONS}
    groups = {c: binned([pair for name in own for pair in heard[name, c]]) for c in CONDITIONS}
    figure = new_figure(5.6, 4.4)
    axes = figure.subplots()
    axes.plot((0, 100), (0, 100), ":", color="grey")
    for condition, bins in groups.items():
        axes.plot(*np.array([100 * part.mean(axis=0) for part in bins if len(part)]).T, marker=".", label=condition)
    axes.set(xlabel="mean confidence, %", ylabel="% right")
    axes.legend()
    groups |= {name: binned([pair for c in CONDITIONS for pair in heard[name, c]]) for name in own}
    return [
        "## Confidence",
        "The percentage of `en`'s likeliest commands that are right, by their confidence, with the number of files in "
        "brackets. The first rows pool four tasks, and the last four pool the conditions, all in the test cars. "
        "Everything that is said here is in the vocabulary. The confidence also allows for speech that is not, and "
        "counts a wrong action as worse than a miss, so it should lie under the share that is right.",
        table(
            ["confidence", *(f"{low:g} to {min(high, 1):g}" for low, high in pairwise(EDGES))],
            (
                [name, *(f"{100 * part[:, 1].mean():.0f} ({len(part)})" if len(part) else "" for part in bins)]
                for name, bins in groups.items()
            ),
        ),
        shown(figure, "confidence", "The share that is right against the confidence"),
    ]
