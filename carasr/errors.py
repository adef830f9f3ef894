"""The one exception that bad input raises, and the hint for a missing extra."""

import importlib
from os import PathLike
from types import ModuleType


class CarasrError(Exception):
    """Something that the user can mend. Its text is one line: the file, then the cause."""

    def __init__(self, cause: str, source: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, source)
        self.cause = cause
        self.source = None if source is None else str(source)

    def __str__(self) -> str:
        return self.cause if self.source is None else f"{self.source}: {self.cause}"


def require(module: str, *, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CarasrError(f"{module} is not installed: in carasr's folder, run pip install '.[{extra}]'") from error
