"""Paths as users give them, and the file system's refusals as one line."""

import re
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from carasr.errors import CarasrError

AnyPath: TypeAlias = str | PathLike[str]


def unreadable(error: OSError, path: AnyPath) -> CarasrError:
    if isinstance(error, FileNotFoundError):
        return CarasrError("no such file", path)
    if isinstance(error, IsADirectoryError):
        return CarasrError("is a folder, not a file", path)
    return CarasrError(f"cannot be read: {error.strerror or error}", path)


def read_bytes(path: AnyPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise unreadable(error, path) from error


def typed_path(text: str) -> Path:
    """A path that was written in a file, perhaps on Windows."""
    return Path(text.strip().replace("\\", "/"))


def resolve_typed(text: str, folder: Path) -> Path:
    """Where a path written in a file of `folder` points."""
    path = typed_path(text)
    return path if re.match("[A-Za-z]:/", path.as_posix()) else folder / path
