"""What users get: commands that are right, wrong or missed, in road noise and over the radio."""

import re

import numpy as np

from benchmarks.confidence import confidence_section
from benchmarks.harness import Corpus, publish, table
from benchmarks.tasks import (
    CONTACTS,
    DIGIT_STRINGS,
    MANDARIN,
    ORDERS,
    OTHER_SPEECH,
    PHRASES,
    RADIO_PAD,
    TEN_COMMANDS,
    Task,
    percent_right,
)
from carasr import Recognizer
from carasr.evaluation.bench import CommandTrial
from carasr.evaluation.commands import heard_words

RADIOS = (("talk", -15), ("talk", -10), ("music", -10))
TASKS = (
    *(TEN_COMMANDS.at(snr) for snr in (None, 10, 0)),
    CONTACTS,
    *(task.at(snr) for task in (PHRASES, DIGIT_STRINGS, ORDERS) for snr in (10, 0)),
    Task("digits at 8 kHz", "narrowband", "digits.txt"),
    *(task.under(*radio) for task in (TEN_COMMANDS, ORDERS) for radio in RADIOS),
    *(MANDARIN.at(snr) for snr in (10, 0)),
    MANDARIN.under(*RADIOS[0]),
    *(task.at(0).by("en-large") for task in (PHRASES, DIGIT_STRINGS, ORDERS)),
    MANDARIN.at(0).by("zh-large"),
    TEN_COMMANDS.by("classic"),
)


def task_row(corpus: Corpus, task: Task, trials: list[CommandTrial]) -> list[object]:
    wrong = np.mean([trial.counts.is_wrong and bool(trial.heard) for trial in trials])
    missed = np.mean([not trial.heard for trial in trials])
    # With the radio on, a file holds more speech than its one command.
    single = None if task.radio else task.trials(corpus, {"": task.recognizer(corpus, single=True)})[""]
    figures = (
        percent_right(trials),
        f"{100 * wrong:.1f}",
        f"{100 * missed:.1f}",
        percent_right(single) if single else "",
    )
    return [task.title, len(trials), *figures]


def spotting_row(corpus: Corpus) -> list[object]:
    spotter = Recognizer(corpus.vocabulary("drinks.txt"), spot=True)
    trials = ORDERS.trials(corpus, {"": spotter.recognize})[""]
    right = np.mean([heard_words(one.heard) == (_drink(one),) for one in trials])
    missed = np.mean([not one.heard for one in trials])
    shares = (f"{100 * share:.1f}" for share in (right, 1 - right - missed, missed))
    return ["spotting the drink in an order, 10 dB", len(trials), *shares, ""]


def _drink(trial: CommandTrial) -> str:
    return re.split(r"\s", (trial.expected.slots or {})["coffeeDrink"])[-1]


def main() -> None:
    corpus = Corpus(__doc__)
    trials = {task: task.trials(corpus, {"": task.recognizer(corpus)})[""] for task in (*TASKS, *OTHER_SPEECH)}
    publish(
        "accuracy",
        "Accuracy",
        "Test speech in the test cars, with default settings, and `en` unless a row names another model. A file is "
        "right if exactly what was said is reported: every word, or every slot of an order. It is wrong if anything "
        "else is, and missed if nothing is. `--single` is forced choice: it always answers. "
        "The SNR is that of 300 to 3400 Hz. Half of the 1,000 takes of the ten commands are used.",
        f"Where the radio is on, the car is at 10 dB, and the radio plays alone for {RADIO_PAD:g} s on each side. It "
        "reaches the microphone as dry as the driver does, and its signal is not given to the canceller.",
        table(
            ["task", "files", "% right", "% wrong", "% missed", "% right with `--single`"],
            [*(task_row(corpus, task, trials[task]) for task in TASKS), spotting_row(corpus)],
        ),
        table(
            ["not among the ten commands", "files", "% taken for one"],
            (
                [task.title, len(trials[task]), f"{100 * np.mean([bool(one.heard) for one in trials[task]]):.1f}"]
                for task in OTHER_SPEECH
            ),
        ),
        *confidence_section(corpus),
    )


if __name__ == "__main__":
    main()
