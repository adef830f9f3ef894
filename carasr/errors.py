"""The one exception that bad input raises, and the commonest ways to raise it."""

import importlib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from types import ModuleType


class CarasrError(Exception):
    """Something that the user can mend. Its text is one line: the file, then the cause.

    Args:
        cause: What is wrong.
        source: The file or argument that it is wrong with, if there is one.

    Example:
        >>> try:
        ...     Recognizer().recognize("missing.wav")
        ... except CarasrError as error:
        ...     print(error.source)
        missing.wav
    """

    def __init__(self, cause: str, source: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, source)
        self.cause = cause
        self.source = None if source is None else str(source)

    def __str__(self) -> str:
        return self.cause if self.source is None else f"{self.source}: {self.cause}"


class CarasrWarning(UserWarning):
    """Something in the user's input that was passed over, so that the rest could be used."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(problem: CarasrError) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(str(problem), CarasrWarning, stacklevel=2)
    else:
        collected.append(str(problem))


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """This thread's warnings go to the list, and nowhere else. `warnings.catch_warnings` would take every thread's."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def blamed(error: CarasrError, source: str | PathLike[str] | None) -> CarasrError:
    """The same error, about `source` unless it already names one."""
    return CarasrError(error.cause, error.source or source)


def check_choice(kind: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise CarasrError(f"no such {kind}: choose from {', '.join(choices)}", name)


def require(module: str, *, extra: str | None = None) -> ModuleType:
    """Import a dependency that an install may lack, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise not_installed(module, extra) from error


def not_installed(module: str, extra: str | None = None) -> CarasrError:
    """Without an `extra`, the module is one that a plain install has, and a small one leaves out."""
    package = module.partition(".")[0]
    remedy = f"in carasr's folder, run pip install '.[{extra}]'" if extra else f"run pip install {package}"
    return CarasrError(f"{module if extra else package} is not installed: {remedy}")
