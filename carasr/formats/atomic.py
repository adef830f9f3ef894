"""Writing that never loses what was there before."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.interrupts import interrupts_held


def atomic_write(path: AnyPath, data: bytes | str) -> None:
    """Write a whole file, text as UTF-8, making its folder. Ctrl-C, a kill or a full disk leaves the old file whole."""
    # File names that are not valid Unicode end up in reports and manifests.
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # a pipe or a device must be written to, not replaced
        else:
            _replace(Path(os.path.realpath(target)), content)
    except OSError as error:
        raise CarasrError(f"cannot be written: {error.strerror or error}", path) from error


def _replace(target: Path, content: bytes) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".carasr-{secrets.token_hex(6)}.tmp")
    with interrupts_held() as interrupted:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):  # no old file, or a file system without permissions
                shutil.copymode(target, draft)
            if not interrupted:
                draft.replace(target)
                return
        finally:
            draft.unlink(missing_ok=True)
    # Ctrl-C came, but its handler lets the program go on.
    _replace(target, content)
