"""The report: one HTML file that needs nothing else, and has no script."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from carasr.errors import require
from carasr.evaluation import export
from carasr.evaluation.bench import Bench
from carasr.evaluation.bootstrap import Estimate
from carasr.evaluation.metrics import Metric
from carasr.evaluation.pictures import check_plotting
from carasr.evaluation.report import charts
from carasr.evaluation.report.cases import worst_cases
from carasr.evaluation.report.matrix import confusion_matrix
from carasr.evaluation.summary import Row, command_runs, condition_name, mistakes, operating_points, shown_metrics

_NOISES_NAMED = 3


def check_reporting() -> None:
    check_plotting()
    require("jinja2", extra="plot")


def report_html(
    bench: Bench,
    scores: export.Totals,
    title: str,
    settings: Mapping[str, str],
    threshold: float | None,
    read: Sequence[str] = (),
    doubts: Sequence[str] = (),
) -> str:
    """`threshold` is the one in use, if anything could be rejected. The other arguments are listed under the title."""
    jinja = require("jinja2", extra="plot")
    pages = jinja.Environment(
        loader=jinja.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    evaluation, settings = scores.evaluation, dict(settings)
    if bench.noise and bench.noise.radio:
        stations = ", ".join(file.name for file in bench.noise.radio[:_NOISES_NAMED])
        settings["Radio"] = f"{stations}, at {bench.noise.radio_level:+g} dB in every condition"
    if bench.noise and bench.noise.files:
        named, more = bench.noise.files[:_NOISES_NAMED], len(bench.noise.files[_NOISES_NAMED:])
        settings["Noise"] = ", ".join(file.name for file in named) + (f" and {more} more" if more else "")
    elif any(snr is not None for snr in bench.snrs):
        settings["Noise"] = "simulated cars"
    if bench.seats:
        settings["Seats"] = ", ".join(bench.seats)
    if bench.collar:
        settings["Collar"] = f"{1000 * bench.collar:g} ms"
    runs = [
        {
            "name": f"{system}, {condition_name(snr)}",
            "matrix": confusion_matrix(trials),
            "mistakes": mistakes(trials),
            "charts": []
            if threshold is None
            else charts.over_threshold(operating_points(trials, evaluation.key), threshold),
        }
        for (system, snr), trials in command_runs(evaluation).items()
    ]
    return pages.get_template("page.html").render(
        title=title,
        settings=settings,
        read=read,
        doubts=doubts,
        evaluation=evaluation,
        speakers=len({evaluation.utterances[trial.index].speaker for trial in evaluation.trials} - {None}),
        tasks={task: scores.of_task(task) for task in scores.tasks},
        runs=runs,
        cases={task: worst_cases(bench, evaluation, task) for task in scores.tasks},
        against_snr=charts.against_snr,
        shown_metrics=shown_metrics,
        is_best=_is_best,
        verdict=_verdict,
        number=export.number,
        interval=export.interval,
        no_command=export.NO_COMMAND,
    )


def _verdict(difference: Estimate, metric: Metric) -> str:
    if not (difference.excludes_zero and metric.direction):
        return ""
    return "better" if metric.direction * difference.value > 0 else "alert"


def _is_best(row: Row, metric: Metric, rows: Sequence[Row]) -> bool:
    """Among the systems in the same condition, unless they are all alike."""
    rivals = [other for other in rows if (other.snr, other.group) == (row.snr, row.group)]
    merits = {metric.direction * other.figures[metric.key].value for other in rivals if metric.key in other.figures}
    return len(merits) > 1 and metric.direction * row.figures[metric.key].value == max(merits)
