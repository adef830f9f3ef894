"""Whether a model may replace the released default: both hear the same test files once.

A miss costs 1 and a wrong action 4, at thresholds that take the same number of other utterances for a command. It
passes if its cost over all tasks is lower beyond chance, and its cost is not higher beyond chance in any.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.harness import Corpus, publish, table
from benchmarks.tasks import CONTACTS, DIGIT_STRINGS, MANDARIN, ORDERS, OTHER_SPEECH, PHRASES, TEN_COMMANDS, Task
from carasr import load_model
from carasr.evaluation.bench import CommandTrial
from carasr.evaluation.bootstrap import Estimate, paired_difference
from carasr.evaluation.commands import score_commands
from carasr.settings import DEFAULT_THRESHOLD
from carasr.units import Floats

WRONG_ACTION = 4
#: For each language: the tasks, each in several conditions; and the speech that is no command.
_TASKS: dict[str | None, tuple[dict[str, Sequence[Task]], Sequence[Task]]] = {
    "en": (
        {
            "lone words": (CONTACTS, TEN_COMMANDS.at(0), TEN_COMMANDS.under("talk", -15)),
            "unheard phrases": (PHRASES, PHRASES.at(0)),
            "digit strings": (DIGIT_STRINGS, DIGIT_STRINGS.at(0)),
            "orders": (ORDERS, ORDERS.at(0), ORDERS.under("talk", -10)),
        },
        (OTHER_SPEECH[0], OTHER_SPEECH[0].at(0), OTHER_SPEECH[1]),
    ),
    "zh": (
        {"words on the road": (MANDARIN, MANDARIN.at(0)), "words under talk": (MANDARIN.under("talk", -15),)},
        (replace(MANDARIN, own_texts="unlisted"),),
    ),
}


def confidence(trial: CommandTrial) -> float:
    return max((one.confidence for one in (*trial.heard, *trial.guesses)), default=0.0)


def matching_threshold(released: Sequence[float], candidate: Sequence[float]) -> float:
    """The one nearest to the default at which the candidate accepts as many of these as the released model does."""
    accepted = sum(own >= DEFAULT_THRESHOLD for own in released)
    ranked = [1.0, *sorted(candidate, reverse=True), 0.0]
    return float(min(max(DEFAULT_THRESHOLD, np.nextafter(ranked[accepted + 1], 2)), max(ranked[accepted], 1e-9)))


def cost(trial: CommandTrial, threshold: float) -> int:
    run = sorted((one for one in (*trial.heard, *trial.guesses) if one.confidence >= threshold), key=lambda c: c.start)
    return WRONG_ACTION * score_commands(trial.expected, run).is_wrong if run else 1


def differences(costs: Mapping[str, Floats]) -> dict[str, Estimate]:
    """From each task's (2, files), the released model's first. The last is of all tasks, which count the same."""
    weights = np.concatenate([np.full(own.shape[1], 1 / own.shape[1]) for own in costs.values()])
    released, candidate = np.hstack([*costs.values()]) * weights
    pooled = paired_difference(released, candidate, weights, weights)
    return {name: paired_difference(*own) for name, own in costs.items()} | {"all": pooled}


def passes(found: Mapping[str, Estimate]) -> bool:
    clear = {name: one.value for name, one in found.items() if one.excludes_zero}
    return "all" in clear and max(clear.values()) < 0


def comparison(corpus: Corpus, released: str, candidate: str) -> Iterator[str]:
    def heard(task: Task) -> list[list[CommandTrial]]:
        systems = {name: task.by(name).recognizer(corpus) for name in (released, candidate)}
        return [*task.trials(corpus, systems).values()]

    def costs_in(task: Task) -> list[list[int]]:
        return [[100 * cost(one, least) for one in own] for own, least in zip(heard(task), thresholds, strict=True)]

    tasks, others = _TASKS[load_model(released).lexicon.language]
    theirs, ours = np.hstack([[[*map(confidence, own)] for own in heard(task)] for task in others])
    thresholds = DEFAULT_THRESHOLD, matching_threshold(theirs, ours)
    costs = {name: np.mean([*map(costs_in, own)], axis=0) for name, own in tasks.items()}
    means = [own.mean(axis=1) for own in costs.values()]
    found, means = differences(costs), [*means, np.mean(means, axis=0)]
    yield (
        f"`{candidate}` **{'passes' if passes(found) else 'does not pass'}**. At a threshold of {thresholds[1]:.2f} it "
        f"takes {np.mean(theirs >= DEFAULT_THRESHOLD):.1%} of {len(theirs)} other utterances for a command, as "
        f"`{released}` does by default. By default it takes {np.mean(ours >= DEFAULT_THRESHOLD):.1%}."
    )
    yield table(
        ["cost of 100 files", f"`{released}`", f"`{candidate}`", "95% interval of the difference"],
        (
            [name, *(f"{mean:.1f}" for mean in own), f"{one.low:+.1f} to {one.high:+.1f}"]
            for (name, one), own in zip(found.items(), means, strict=True)
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--models", nargs=2, action="append", metavar=("RELEASED", "CANDIDATE"))
    corpus = Corpus(__doc__, parser)
    pairs = corpus.options.models or [("en-1", "en"), ("zh-2", "zh")]
    publish(
        "gate",
        "The default models beside the released ones",
        "The files are those of [the accuracy page](accuracy.md), at 10 and 0 dB and under talk. A miss costs 1, and "
        f"a wrong action {WRONG_ACTION}. A model passes if its cost over all tasks is lower by a paired bootstrap, and "
        "no task is clearly worse.",
        *(paragraph for pair in pairs for paragraph in comparison(corpus, *pair)),
    )


if __name__ == "__main__":
    main()
