"""The `carasr` command: thin shells around the library.

This module imports little, so that Ctrl-C is handled before the slow imports begin.
"""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from carasr.errors import CarasrError, not_installed
from carasr.interrupts import INTERRUPTED, handle_interrupts, on_interrupt, stop_now

if TYPE_CHECKING:
    import typer

#: Each command's module in this package. Only the one that is asked for is imported, which keeps the launch quick.
COMMANDS = {
    "recognize": "recognize",
    "endpoints": "endpoints",
    "listen": "listen",
    "serve": "serve",
    "check": "vocabulary",
    "calibrate": "calibrate",
    "train": "train",
    "train-endpointer": "train",
    "evaluate": "evaluate",
    "mix": "mix",
    "compile": "compile",
}


def _overview() -> None:
    """Find the speech in a noisy car and recognise the command."""


def build_app(arguments: list[str]) -> "typer.Typer":
    import typer

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_overview)
    if arguments and arguments[0] in COMMANDS:
        app.command(arguments[0])(_command(arguments[0]))
        return app
    for name in COMMANDS:
        try:
            app.command(name)(_command(name))
        except ModuleNotFoundError as error:  # a small install still lists it
            app.command(name, help=f"Needs {error.name}, which is not installed.")(_overview)
    return app


def _command(name: str) -> Callable[..., None]:
    return getattr(import_module(f"carasr.cli.{COMMANDS[name]}"), name.replace("-", "_"))


def main(arguments: list[str] | None = None) -> None:
    """Without `arguments` this is the program itself, and the process ends with it."""
    if arguments is None:
        handle_interrupts(_stop)
        _load_for_good()
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            # Files and pipes get UTF-8, and not Windows' code page. A terminal that cannot show a name gets escapes.
            output.reconfigure(encoding=None if output.isatty() else "utf-8", errors="backslashreplace")
    with on_interrupt(_stop):
        _run(arguments)


def _stop(*_: object) -> None:
    stop_now(INTERRUPTED)


def _load_for_good() -> None:
    """Imports make many objects that live to the end. Searching them for garbage slows the launch and the exit."""
    gc.disable()
    import_module("carasr.recognition.recognizer")
    gc.freeze()
    gc.enable()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _run(arguments: list[str] | None) -> None:
    from threadpoolctl import threadpool_limits

    from carasr.cli.console import announce_compiling, warn

    try:
        # The matrices are small, so more threads would only spin.
        with threadpool_limits(1), announce_compiling(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(message)
            # Typer expands wildcards on Windows, where the shell does not, but only in arguments that it reads itself.
            build_app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="carasr")
    except CarasrError as error:
        warn(error)
        sys.exit(1)
    except ModuleNotFoundError as error:
        if not error.name or error.name.startswith("carasr"):
            raise
        warn(not_installed(error.name))
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        warn(CarasrError(error.strerror or str(error), error.filename))
        sys.exit(1)
