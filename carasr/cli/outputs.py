"""The one guard on what a command may replace."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write
from carasr.formats.paths import AnyPath, read_bytes
from carasr.formats.store import HEADER_NAME, is_stored
from carasr.interrupts import interrupts_held

#: Labels, tables and audio do not say who wrote them, so each folder of outputs gets a list of their digests.
LEDGER_NAME = ".carasr-made"


class Outputs:
    """The files that one command writes. It replaces only what it made itself, and nobody has changed since.

    With `force` it replaces any file, except its `inputs`.
    """

    def __init__(self, command: str, inputs: Iterable[AnyPath] = (), *, force: bool = False) -> None:
        self._command, self._force = command, force
        self._inputs = set(map(_identity, inputs)) - {None}
        self._ledgers: dict[Path, set[str]] = {}

    def check(self, path: Path) -> Path:
        """Call this before the work, so that a refusal costs nothing. Returns the path."""
        if self._is_in_the_way(path) and self._entry(path) not in self._ledger(path):
            raise _refusal(f"is not as carasr {self._command} wrote it", path)
        return path

    def check_file(self, path: Path, kind: str) -> Path:
        """For a stored file, such as a car's, which may replace another of its kind."""
        if self._is_in_the_way(path) and not is_stored(path, kind):
            raise _refusal(f"is no {kind} file", path)
        return path

    def check_folder(self, folder: Path, kind: str | None = None) -> Path:
        """For a folder of outputs; or for a stored one, such as a model, which may replace another of its kind."""
        if folder.exists() and not folder.is_dir():
            raise CarasrError("is a file, and the output is a folder", folder)
        if kind:
            self._spare_inputs(folder)
            if self._is_in_the_way(folder / HEADER_NAME) and not is_stored(folder, kind):
                raise _refusal(f"is no carasr {kind}'s", folder / HEADER_NAME)
        return folder

    def write(self, path: Path, data: bytes | str) -> None:
        with self.making(path):
            atomic_write(path, data)

    @contextmanager
    def making(self, path: Path) -> Iterator[Path]:
        """Around a function that writes the file."""
        self.check(path)
        with interrupts_held():
            yield path
            if path.is_file() and (entry := self._entry(path)) not in (ledger := self._ledger(path)):
                ledger.add(entry)
                # Without its entry, the file is only refused the next time.
                with suppress(OSError), _ledger_of(path).open("a", encoding="ascii") as file:
                    file.write(f"{entry}\n")

    def _spare_inputs(self, path: Path) -> None:
        if _identity(path) in self._inputs:
            raise CarasrError("is also an input; choose another name for the output", path)

    def _is_in_the_way(self, path: Path) -> bool:
        """An empty file, a pipe and a device have nothing to lose."""
        self._spare_inputs(path)
        if path.is_dir():
            raise CarasrError("is a folder, not a file", path)
        return not self._force and path.is_file() and path.stat().st_size > 0

    def _entry(self, path: Path) -> str:
        digest = hashlib.sha256(read_bytes(path)).hexdigest()[:32]
        return f"{digest} {self._command} {quote(os.fsencode(path.resolve().name))}"

    def _ledger(self, path: Path) -> set[str]:
        if (file := _ledger_of(path)) not in self._ledgers:
            self._ledgers[file] = set()
            with suppress(OSError, ValueError):
                self._ledgers[file].update(file.read_text("ascii").splitlines())
        return self._ledgers[file]


def _refusal(cause: str, path: Path) -> CarasrError:
    return CarasrError(f"exists, and {cause}: choose another name, or replace it with --force", path)


def _ledger_of(path: Path) -> Path:
    return path.resolve().with_name(LEDGER_NAME)


def _identity(path: AnyPath) -> tuple[int, int] | None:
    """The same under any name or link."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
