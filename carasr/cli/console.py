"""What commands print. Results go to standard output; progress and warnings to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import typer
from numba.core import event

from carasr.decision.commands import Alternative, Command
from carasr.dialogue.events import NoCommand
from carasr.errors import CarasrError, blamed
from carasr.units import Seconds

if TYPE_CHECKING:  # Recognition needs neither, and starts sooner without them.
    from carasr.formats.corpus import Utterance
    from carasr.parallel import Workers

_FLAGS = {'use model="zh"': "use --model zh", 'as lists={"contact": FILE}': "as --list contact=FILE"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class _Timed(Protocol):
    @property
    def start(self) -> Seconds: ...

    @property
    def end(self) -> Seconds: ...


def printable(text: object) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def warn(message: object) -> None:
    print(f"carasr: {printable(with_flags(str(message)))}", file=sys.stderr, flush=True)


def with_flags(message: str) -> str:
    """The library's advice names its arguments."""
    for argument, flag in _FLAGS.items():
        message = message.replace(argument, flag)
    return message


def print_json(answer: dict[str, Any]) -> None:
    print(json.dumps(answer), flush=True)


def describe(command: Command | Alternative) -> str:
    slots = "".join(f"  {name}={value}" for name, value in command.slots.items())
    seat = command.seat if isinstance(command, Command) else None
    return printable(f"{_of(seat)}{command.text}  ({command.confidence:.0%}){slots}")


def describe_refusal(speech: NoCommand) -> str:
    if speech.withdrawn:
        return printable(f"{_of(speech.seat)}(taken back)")
    doubt = ""
    if speech.guess and speech.doubtful_slot:
        doubt = f": unsure of the {speech.doubtful_slot} in {speech.guess.text!r}"
    return printable(f"{_of(speech.seat)}(speech, but no command{doubt})")


def _of(seat: str | None) -> str:
    return f"{seat}: " if seat else ""


def timed(heard: _Timed, *lines: str) -> str:
    """The first line follows the times, and the others stand under it."""
    times = f"{heard.start:8.2f} -{heard.end:7.2f}  "
    return times + f"\n{' ' * len(times)}".join(lines)


def print_table(table: Sequence[Sequence[str]], names: int) -> None:
    """The first `names` columns are set to the left, and the figures to the right."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in line] for line in table]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [cell + gaps[place] if place < names else gaps[place] + cell for place, cell in enumerate(line)]
        print("   ".join(cells).rstrip())


def for_each_file(files: Iterable[str], answer: Callable[[str], None], *, as_json: bool) -> None:
    """A bad file gets its error line and the others are still done, with an exit status of 1."""
    failed = False
    for file in files:
        try:
            answer(file)
        except CarasrError as error:
            failed, about_it = True, error.source is None or Path(error.source) == Path(file)
            if as_json:
                print_json({"audio": file, "error": error.cause if about_it else str(error)})
            else:
                warn(blamed(error, file))
    if failed:
        raise typer.Exit(1)


def read_corpora(sources: Sequence[Path], *, tier: str | None = None) -> list["Utterance"]:
    from carasr.formats.corpus import read_corpus

    corpora = [read_corpus(source, tier=tier) for source in sources]
    left_out(problem for corpus in corpora for problem in corpus.problems)
    return [utterance for corpus in corpora for utterance in corpus.utterances]


def left_out(problems: Iterable[CarasrError]) -> None:
    for problem in problems:
        warn(f"left out {problem}")


@contextmanager
def working(jobs: int | None, dask: str | None) -> Iterator["Workers"]:
    """Workers whose progress shows as a bar on a terminal, and as a line for each stage in a log."""
    from rich.console import Console
    from rich.progress import Progress

    from carasr.parallel import Workers

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("starting")

        def show(label: str, done: int, total: int) -> None:
            bar.update(task, description=label, completed=done, total=total)
            if done == total and not console.is_terminal:
                warn(f"{label}: done")

        yield Workers(jobs, dask, show)


class _FirstCompilation(event.Listener):
    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            warn("compiling for this machine, which takes up to a minute; later runs start at once")

    def on_end(self, _: event.Event) -> None:
        pass


def announce_compiling() -> Any:
    return event.install_listener("numba:compile", _FirstCompilation())
