"""Trials summed into figures, each with an interval over speakers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from carasr.errors import CarasrError
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import AnyTrial, CommandTrial, Evaluation
from carasr.evaluation.bootstrap import Estimate, paired_difference, ratio
from carasr.evaluation.commands import CommandCounts, heard_words, score_commands
from carasr.evaluation.metrics import METRICS, Metric
from carasr.evaluation.text import as_shown, as_text, words
from carasr.formats.corpus import Utterance
from carasr.units import Decibels, Floats

_THRESHOLDS = [step / 50 for step in range(51)]
_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


class Figure(NamedTuple):
    value: float
    #: The 95% interval. One speaker gives none.
    low: float | None
    high: float | None
    numerator: float
    denominator: float


@dataclass(frozen=True)
class Row:
    task: str
    system: str
    snr: Decibels | None
    #: The value of the column that the corpus was split by.
    group: str | None
    recordings: int
    speakers: int
    #: By the keys of `METRICS`. A figure that the corpus has no references for is absent.
    figures: dict[str, Figure]
    #: The first system in the same condition, if this is another; and this one's figures less that one's.
    baseline: str | None = None
    differences: dict[str, Estimate] = field(default_factory=dict)

    @property
    def condition(self) -> str:
        return condition_name(self.snr)


class OperatingPoint(NamedTuple):
    """Percentages at one threshold. None where the corpus has no such recordings."""

    threshold: float
    false_rejects: float | None
    #: Of recordings, as the two beside it are.
    wrong_commands: float | None
    false_accepts: float | None
    #: Of the commands that were said.
    right_actions: float | None
    wrong_actions: float | None


def condition_name(snr: Decibels | None) -> str:
    return "as recorded" if snr is None else f"{snr:g} dB"


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def column_values(utterances: Sequence[Utterance], column: str) -> list[str]:
    """Each recording's value in a column of the manifest."""
    name = column.strip().lower()
    known = {"audio": lambda row: str(row.audio), "text": lambda row: row.text, "speaker": lambda row: row.speaker}
    values = [known[name](row) if name in known else row.columns.get(name) for row in utterances]
    if not any(values):
        present = [name for name, value in known.items() if any(map(value, utterances))]
        names = dict.fromkeys([*present, *(name for row in utterances for name in row.columns)])
        raise CarasrError(f"the corpus has no column {column!r} to split by: choose from {', '.join(names)}")
    return [value or "" for value in values]


def summarise(evaluation: Evaluation, by: str | None = None) -> list[Row]:
    """A row for each task, condition and system; with `by`, for each value of that column too."""
    utterances = evaluation.utterances
    values = column_values(utterances, by) if by else None
    groups = grouped(evaluation.trials, lambda t: (t.task, t.system, t.snr, values[t.index] if values else None))
    rows, firsts = [], dict[Hashable, tuple[str, dict[Metric, Floats]]]()
    for (task, system, snr, group), trials in groups.items():
        # A recording with no speaker is taken for a speaker of its own.
        speakers = grouped(trials, lambda trial: utterances[trial.index].speaker or utterances[trial.index].audio)
        own = _fractions(task, list(speakers.values()))
        figures = {metric.key: _figure(metric, *parts) for metric, parts in own.items()}
        # Every system has the same recordings, so the speakers stand in the same order.
        first, theirs = firsts.setdefault((task, snr, group), (system, own))
        shared = [metric for metric in own if metric in theirs and first != system]
        differences = {metric.key: _difference(metric, theirs[metric], own[metric]) for metric in shared}
        baseline = None if first == system else first
        rows.append(Row(task, system, snr, group, len(trials), len(speakers), figures, baseline, differences))
    return sorted(rows, key=lambda row: (row.task, _natural_order(row.group or "")))


def shown_metrics(rows: Sequence[Row], *, headline: bool = False) -> list[Metric]:
    """The metrics that any of one task's rows has, or only the chief ones."""
    present = [metric for metric in METRICS[rows[0].task] if any(metric.key in row.figures for row in rows)]
    return [metric for metric in present if metric.headline or not headline] or present


def _natural_order(value: str) -> tuple[float, str]:
    try:
        return float(value), value
    except ValueError:
        return np.inf, value


def _fractions(task: str, speakers: Sequence[Sequence[AnyTrial]]) -> dict[Metric, Floats]:
    """Each speaker's numerator and denominator, as two rows, for the metrics that the corpus has references for."""
    names = speakers[0][0].counts._fields
    counts = np.array([np.sum([trial.counts for trial in trials], axis=0) for trials in speakers], float)

    def total(terms: str) -> Floats:
        signed = [(-1 if term[0] == "-" else 1) * counts[:, names.index(term.lstrip("-"))] for term in terms.split()]
        return np.sum(signed, axis=0)

    return {
        metric: np.array([total(metric.numerator), total(metric.denominator)])
        for metric in METRICS[task]
        if total(metric.denominator).any() and (metric.needs is None or total(metric.needs).any())
    }


def _figure(metric: Metric, above: Floats, below: Floats) -> Figure:
    return Figure(*ratio(metric.scale * above, below), float(above.sum()), float(below.sum()))


def _difference(metric: Metric, baseline: Floats, other: Floats) -> Estimate:
    return paired_difference(metric.scale * baseline[0], metric.scale * other[0], baseline[1], other[1])


def command_runs(evaluation: Evaluation) -> dict[tuple[str, Decibels | None], list[CommandTrial]]:
    """The trials of each recogniser in each condition."""
    trials = (trial for trial in evaluation.trials if isinstance(trial, CommandTrial))
    return grouped(trials, lambda trial: (trial.system, trial.snr))


def confusions(trials: Iterable[CommandTrial]) -> Counter[tuple[str, str]]:
    """How often each command was said and each was heard. An empty text is no command."""
    known = [trial for trial in trials if trial.expected.words is not None]
    typed = [*(" ".join(command.text for command in t.heard) for t in known), *(t.expected.typed for t in known)]
    shown = {words(text): as_shown(text) for text in dict.fromkeys(typed)}
    pairs = ((trial.expected.words or (), heard_words(trial.heard)) for trial in known)
    return Counter((shown.get(said) or as_text(said), shown.get(heard) or as_text(heard)) for said, heard in pairs)


def mistakes(trials: Iterable[CommandTrial]) -> list[tuple[str, str, int]]:
    """Said, heard and how often, the most frequent first."""
    return [(said, heard, count) for (said, heard), count in confusions(trials).most_common() if said != heard]


def operating_points(trials: Sequence[CommandTrial], key: AnswerKey) -> list[OperatingPoint]:
    """What each threshold would have given, from the commands and from the guesses that were rejected."""
    sums = np.zeros((len(_THRESHOLDS), len(CommandCounts._fields) + 1))
    for trial in trials:
        candidates = sorted([*trial.heard, *trial.guesses], key=lambda command: command.start)
        kept = np.searchsorted(sorted(command.confidence for command in candidates), _THRESHOLDS)
        for dropped in np.unique(kept):
            threshold = _THRESHOLDS[np.argmax(kept == dropped)]
            counts = score_commands(trial.expected, [one for one in candidates if one.confidence >= threshold], key)
            sums[kept == dropped] += (*counts, counts.actions_wrong > 0)
    return [
        _point(threshold, CommandCounts._make(counts), wrong)
        for threshold, (*counts, wrong) in zip(_THRESHOLDS, sums.tolist(), strict=True)
    ]


def _point(threshold: float, counts: CommandCounts, with_wrong_action: float) -> OperatingPoint:
    return OperatingPoint(
        threshold,
        _percent(counts.false_rejects, counts.commands),
        _percent(with_wrong_action, counts.commands),
        _percent(counts.false_accepts, counts.others),
        _percent(counts.actions_right, counts.actions),
        _percent(counts.actions_wrong, counts.actions),
    )


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None
