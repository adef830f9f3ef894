"""Line charts as coordinates. The page draws them in SVG, so that they follow its light or dark colours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from carasr.errors import require
from carasr.evaluation.summary import OperatingPoint, Row, grouped, shown_metrics

Point = tuple[float, float]
Ticks = list[tuple[float, str]]


class Line(NamedTuple):
    name: str
    points: list[Point]
    dots: list[Point]
    #: Each dot's x, with the ends of its interval.
    whiskers: Sequence[tuple[float, float, float]] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    x_ticks: Ticks
    y_ticks: Ticks
    lines: list[Line]

    width: ClassVar = 480
    height: ClassVar = 270
    left: ClassVar = 44
    right: ClassVar = 468
    top: ClassVar = 12
    bottom: ClassVar = 226

    def x(self, value: float) -> float:
        return _scaled(value, self.x_ticks, self.left + 26, self.right - 26)

    def y(self, value: float) -> float:
        return _scaled(value, self.y_ticks, self.bottom, self.top)


def _scaled(value: float, ticks: Ticks, first: float, last: float) -> float:
    return round(first + (last - first) * (value - ticks[0][0]) / (ticks[-1][0] - ticks[0][0]), 1)


def round_ticks(low: float, high: float, *, least_span: float = 1) -> Ticks:
    """Round numbers from at most `low` to at least `high`."""
    if high - low < least_span:
        low = max(0, high - least_span)
        high = low + least_span
    locator = require("matplotlib.ticker", extra="plot").MaxNLocator(7, steps=[1, 2, 5, 10])
    return [(tick, f"{tick:g}") for tick in locator.tick_values(low, high).round(6).tolist()]


def against_snr(rows: Sequence[Row]) -> list[Chart]:
    """A chart for each chief figure of a task, with a line for each system."""
    places: dict[float | None, float] = {row.snr: row.snr for row in rows if row.snr is not None}
    if not places:
        return []
    levels = sorted(places.values())
    x_ticks = [(level, f"{level:g}") for level in levels]
    if any(row.snr is None for row in rows):
        places[None] = levels[-1] + ((levels[-1] - levels[0]) / min(3, len(levels) - 1) if levels[1:] else 1)
        x_ticks.append((places[None], "as recorded"))
    charts = []
    for metric in shown_metrics(rows, headline=True) if len(x_ticks) > 1 else ():
        lines = []
        for system, own in grouped(rows, lambda row: row.system).items():
            figures = sorted((places[row.snr], row.figures[metric.key]) for row in own if metric.key in row.figures)
            points = [(x, figure.value) for x, figure in figures]
            bounds = [(x, each.low, each.high) for x, each in figures if each.low is not None and each.high is not None]
            lines.append(Line(system, points, points, bounds))
        values = [y for line in lines for _, *ys in (*line.points, *line.whiskers) for y in ys]
        y_ticks = round_ticks(0 if metric.direction < 0 else min(values), max(values))
        charts.append(Chart(f"{metric.title}, {metric.unit}", "SNR, dB", x_ticks, y_ticks, lines))
    return charts


def over_threshold(points: Sequence[OperatingPoint], threshold: float) -> list[Chart]:
    """The right actions against the wrong ones, and each error against the threshold. A dot marks the one in use."""
    in_use = min(range(len(points)), key=lambda index: abs(points[index].threshold - threshold))
    columns = dict(zip(OperatingPoint._fields, zip(*points, strict=True), strict=True))
    names = ("wrong actions", "false accepts", "false rejects")
    errors = {name: curve for name in names if (curve := columns[name.replace(" ", "_")])[0] is not None}
    if not errors:
        return []

    def line(name: str, xs: Sequence[float], ys: Sequence[float]) -> Line:
        return Line(name, list(zip(xs, ys, strict=True)), [(xs[in_use], ys[in_use])])

    right = columns["right_actions"]
    charts = [
        Chart(
            "Right actions, %",
            f"{name}, %",
            round_ticks(0, max(cost)),
            round_ticks(0, 100),
            [line("each threshold", cost, right)],
        )
        for name, cost in errors.items()
        if name != "false rejects" and right[0] is not None
    ]
    lines = [line(name, columns["threshold"], curve) for name, curve in errors.items()]
    highest = max(map(max, errors.values()))
    return [*charts, Chart("Errors, %", "threshold", round_ticks(0, 1), round_ticks(0, highest), lines)]
