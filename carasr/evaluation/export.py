"""An evaluation as text for a terminal, as JSON and as CSV."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from carasr.evaluation.bench import EndpointTrial, Evaluation
from carasr.evaluation.bootstrap import Estimate
from carasr.evaluation.commands import heard_intents, heard_slots, heard_values
from carasr.evaluation.metrics import Metric
from carasr.evaluation.summary import (
    Figure,
    Row,
    command_runs,
    confusions,
    grouped,
    mistakes,
    operating_points,
    shown_metrics,
    summarise,
)
from carasr.evaluation.text import as_shown, as_text
from carasr.formats.table import csv_text
from carasr.units import Segment

NO_COMMAND = "(no command)"
_MISTAKES_SHOWN = 5
Table = list[list[str]]


@dataclass(frozen=True)
class Totals:
    """An evaluation, summed over the corpus and over the values of some of its columns."""

    evaluation: Evaluation
    #: By the column that they are split by; None for the whole corpus.
    rows: dict[str | None, list[Row]]

    @classmethod
    def of(cls, evaluation: Evaluation, by: Sequence[str] = ()) -> "Totals":
        return cls(evaluation, {column: summarise(evaluation, column) for column in (None, *by)})

    def of_task(self, task: str) -> dict[str | None, list[Row]]:
        return {column: [row for row in rows if row.task == task] for column, rows in self.rows.items()}

    @property
    def tasks(self) -> list[str]:
        return list(grouped(self.rows[None], lambda row: row.task))


def number(value: float, metric: Metric, *, signed: bool = False) -> str:
    return f"{value:{'+' if signed or metric.key.endswith('shift') else ''}z.{0 if metric.unit == 'ms' else 1}f}"


def interval(figure: Figure | Estimate, metric: Metric, *, signed: bool = False) -> str:
    if figure.low is None or figure.high is None:
        return ""
    return f"{number(figure.low, metric, signed=signed)} to {number(figure.high, metric, signed=signed)}"


def text_tables(scores: Totals) -> Iterator[tuple[Table, int]]:
    """Tables, each with the number of its first columns that are names. A comparison has the chief figures only."""
    for task in scores.tasks:
        for column, rows in scores.of_task(task).items():
            yield (
                (_in_full(rows[0]), 1) if len(rows) == 1 and not column else (_compared(rows, column), 2 + bool(column))
            )
            if others := [row for row in rows if row.baseline]:
                yield _compared(others, column, differences=True), 2 + bool(column)
    runs = list(command_runs(scores.evaluation).values())
    if len(runs) == 1 and (wrong := mistakes(runs[0])[:_MISTAKES_SHOWN]):
        lines = [[said or NO_COMMAND, heard or NO_COMMAND, str(count)] for said, heard, count in wrong]
        yield [["Said", "Heard", "Times"], *lines], 2


def _in_full(row: Row) -> Table:
    table = [[f"{row.task.capitalize()}: {row.system}, {row.condition}", "", "95% interval"]]
    for metric in shown_metrics([row]):
        figure = row.figures[metric.key]
        table.append([metric.title, f"{number(figure.value, metric)} {metric.unit:2}", interval(figure, metric)])
    return table if row.speakers > 1 else [line[:-1] for line in table]


def _compared(rows: Sequence[Row], column: str | None, *, differences: bool = False) -> Table:
    metrics = shown_metrics(rows, headline=True)
    title = f"Difference from {rows[0].baseline}" if differences else rows[0].task.capitalize()
    table = [[column or "", title, "Noise", *(f"{m.title}, {m.unit}" for m in metrics)]]
    for row in rows:
        figures = row.differences if differences else row.figures
        cells = [_with_interval(figures.get(metric.key), metric) for metric in metrics]
        table.append([row.group or "(empty)", row.system, row.condition, *cells])
    return table if column else [line[1:] for line in table]


def _with_interval(figure: Figure | Estimate | None, metric: Metric) -> str:
    if figure is None:
        return "-"
    bounds = interval(figure, metric, signed=(signed := isinstance(figure, Estimate)))
    return number(figure.value, metric, signed=signed) + (f" ({bounds})" if bounds else "")


def _identity(row: Row, column: str | None) -> dict[str, Any]:
    names = {"task": row.task, "system": row.system, "snr": row.snr, "by": column, "group": row.group}
    return names | {"recordings": row.recordings, "speakers": row.speakers}


def as_json(scores: Totals) -> dict[str, Any]:
    evaluation = scores.evaluation
    return {
        "recordings": evaluation.scored,
        "left_out": [{"source": problem.source, "error": problem.cause} for problem in evaluation.problems],
        "scores": [
            _identity(row, column)
            | {"figures": {key: figure._asdict() for key, figure in row.figures.items()}}
            | ({"baseline": row.baseline, "differences": _differences(row)} if row.baseline else {})
            for column, rows in scores.rows.items()
            for row in rows
        ],
        "commands": [
            {
                "system": system,
                "snr": snr,
                "confusions": [
                    {"said": said, "heard": heard, "count": count}
                    for (said, heard), count in confusions(trials).most_common()
                ],
                "thresholds": [point._asdict() for point in operating_points(trials, evaluation.key)],
            }
            for (system, snr), trials in command_runs(evaluation).items()
        ],
    }


def scores_csv(scores: Totals) -> str:
    """A line for each figure."""
    return csv_text(
        _identity(row, column)
        | {"metric": metric.key, "unit": metric.unit}
        | _rounded(row.figures[metric.key])
        | _difference_cells(row, metric)
        for column, rows in scores.rows.items()
        for row in rows
        for metric in shown_metrics([row])
    )


def _differences(row: Row) -> dict[str, dict[str, float | None]]:
    return {key: difference._asdict() for key, difference in row.differences.items()}


def _difference_cells(row: Row, metric: Metric) -> dict[str, str | float | None]:
    if metric.key not in row.differences:
        return {}
    value, low, high = _rounded(row.differences[metric.key]).values()
    return {"baseline": row.baseline, "difference": value, "difference_low": low, "difference_high": high}


def trials_csv(evaluation: Evaluation) -> str:
    """A line for each recording, system and condition, with the counts that the figures are made of."""
    lines = []
    for trial in evaluation.trials:
        utterance = evaluation.utterances[trial.index]
        line = {"audio": utterance.audio, "speaker": utterance.speaker, "text": utterance.written or utterance.text}
        line |= {"offset": f"{utterance.span.start:g}"} if utterance.span else {}
        if isinstance(trial, EndpointTrial):
            answer = {"manual": _times(trial.manual or ()), "found": _times(trial.found)}
        else:
            slots, values = heard_slots(trial.heard), heard_values(trial.heard)
            answer = {
                "expected": as_shown(trial.expected.typed) or as_text(trial.expected.words or ()),
                "heard": " ".join(command.text for command in trial.heard),
                "heard_slots": json.dumps(slots, ensure_ascii=False) if slots else "",
                "heard_intent": " ".join(heard_intents(trial.heard)),
                "heard_values": json.dumps(values, ensure_ascii=False) if values else "",
                "confidence": " ".join(f"{command.confidence:.3f}" for command in trial.heard),
            }
            if any(seats := [command.seat or "" for command in trial.heard]) or trial.expected.seat:
                answer |= {"seat": trial.expected.seat or "", "heard_seat": " ".join(seats)}
        lines.append(
            line | {"task": trial.task, "system": trial.system, "snr": trial.snr} | answer | _rounded(trial.counts)
        )
    return csv_text(lines)


def _times(segments: Sequence[Segment]) -> str:
    return " ".join(f"{part.start:.3f}-{part.end:.3f}" for part in segments)


def _rounded(numbers: Any) -> dict[str, float | None]:
    return {name: value and round(value, 6) for name, value in numbers._asdict().items()}
