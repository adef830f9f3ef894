"""What the benchmarks share: their arguments, their scoring and their output."""

import argparse
import io
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from carasr.errors import require
from carasr.evaluation.bench import Bench
from carasr.evaluation.noise import Noise
from carasr.evaluation.summary import summarise
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance, read_corpus
from carasr.parallel import Workers
from carasr.recognition.recognizer import Recognizer
from carasr.units import Decibels

RESULTS = Path(__file__).resolve().parent.parent / "docs" / "results"
#: Seconds of noise alone on each side of the speech.
PAD = 1.0
Figures = dict[str, list[float]]


class Corpus:
    """The folder that holds train/, test/ and vocab/, from the command line. Everything then runs on one thread."""

    def __init__(self, description: str | None, parser: argparse.ArgumentParser | None = None) -> None:
        """A `parser` brings a benchmark's own options."""
        parser = parser or argparse.ArgumentParser()
        parser.description = description
        parser.add_argument("corpus", type=Path, help="the folder that docs/corpus.md describes")
        self.options = parser.parse_args()
        self.folder: Path = self.options.corpus
        threadpool_limits(1)

    def utterances(self, name: str) -> list[Utterance]:
        return read_corpus(self.folder / f"{name}.csv").utterances

    def vocabulary(self, name: str) -> Path:
        return self.folder / "vocab" / name

    def stations(self, kind: str) -> list[Path]:
        """The test radio's "talk" or "music"."""
        return sorted((self.folder / "test" / "radio").glob(f"{kind}-*"))

    @property
    def test_cars(self) -> Noise:
        return Noise(sorted((self.folder / "test" / "cars").iterdir()), pad=PAD)


def scores(bench: Bench, utterances: Sequence[Utterance], metric: str) -> Figures:
    return by_system(summarise(bench.run(utterances, workers=Workers())), bench.snrs, metric)


def by_system(rows: Sequence[Any], snrs: Sequence[Decibels | None], metric: str) -> Figures:
    """Each system's figure at each SNR."""
    values = {(row.system, row.snr): row.figures[metric].value for row in rows}
    return {system: [values[system, snr] for snr in snrs] for system, _ in values}


def accuracy(
    recognizers: Mapping[str, Recognizer],
    utterances: Sequence[Utterance],
    noise: Noise,
    snrs: Sequence[Decibels | None],
) -> Figures:
    systems = {name: recognizer.recognize for name, recognizer in recognizers.items()}
    return scores(Bench(recognizers=systems, noise=noise, snrs=snrs), utterances, "accuracy")


def cpu_seconds(systems: Mapping[str, Callable[[Audio], object]], recordings: Sequence[Audio]) -> dict[str, float]:
    """The systems take turns, ten files at a time, so that a busy spell of the machine slows them all."""
    totals = dict.fromkeys(systems, 0.0)
    for system in systems.values():
        system(recordings[0])
    for start in range(0, len(recordings), 10):
        for name, system in systems.items():
            totals[name] += timed(partial(list, map(system, recordings[start : start + 10])))
    return totals


def timed(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def condition(snr: Decibels | None) -> str:
    return "quiet" if snr is None else f"{snr:g} dB"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def figure_table(title: str, figures: Figures, columns: Sequence[str], decimals: int = 1) -> str:
    return table(
        [title, *columns], ([name, *(f"{v:.{decimals}f}" for v in values)] for name, values in figures.items())
    )


def plot_curves(
    name: str, panels: Mapping[str, Figures], columns: Sequence[str], unit: str, *, log: bool = False
) -> str:
    """Draw a panel of curves for each table, and return the Markdown that shows the picture."""
    figure = new_figure(2.6 + 3.6 * len(panels), 4.4)
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, figures) in zip(all_axes, panels.items(), strict=True):
        for index, (system, values) in enumerate(figures.items()):
            axes.plot(columns, values, ("-", "--", ":")[index // 10], marker=".", color=f"C{index % 10}", label=system)
        axes.set(title=title, xlabel="SNR", yscale="log" if log else "linear")
        axes.grid(alpha=0.3, which="both")
    all_axes[0].set_ylabel(unit)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside right center", fontsize="small")
    return shown(figure, name, f"{unit} against SNR")


def new_figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", extra="plot").Figure(figsize=(width, height), layout="constrained")


def shown(figure: Any, name: str, caption: str) -> str:
    """Save a figure, and return the Markdown that shows it."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=80)
    atomic_write(RESULTS / f"{name}.png", picture.getvalue())
    return f"![{caption}]({name}.png)"


def publish(name: str, title: str, *paragraphs: str) -> None:
    text = "\n\n".join([f"# {title}", f"Made by `python -m benchmarks.{name}`.", *paragraphs]) + "\n"
    atomic_write(RESULTS / f"{name}.md", text)
    print(text)
