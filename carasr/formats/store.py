"""Models and car files: a JSON description and named arrays. Reading one never runs code."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write
from carasr.formats.paths import AnyPath, read_bytes
from carasr.units import Arrays

#: The format that is written. Every earlier one is read.
VERSION = 4
HEADER_NAME = "model.json"
ARRAYS_NAME = re.compile(r"arrays-[0-9a-f]{16}\.npz")
LARGEST_UNPACKED = 1 << 30

Migration: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]


class Stored(NamedTuple):
    description: dict[str, Any]
    arrays: Arrays


def write_folder(folder: AnyPath, kind: str, description: dict[str, Any], arrays: Arrays) -> None:
    """Write or replace a model. Other files in the folder are kept."""
    folder = Path(folder)
    packed = _pack(arrays, {})
    digest = hashlib.sha256(packed).hexdigest()
    name = f"arrays-{digest[:16]}.npz"
    header = _header(kind, description, arrays={"file": name, "sha256": digest})
    # The new arrays go beside the old ones, so replacing the header switches from one whole model to the other.
    atomic_write(folder / name, packed)
    atomic_write(folder / HEADER_NAME, header)
    for file in folder.iterdir():
        if ARRAYS_NAME.fullmatch(file.name) and file.name != name:
            with suppress(OSError):
                file.unlink()


def read_folder(folder: AnyPath, kind: str, migrations: Mapping[int, Migration] | None = None) -> Stored:
    """Each of the `migrations` brings a description of that format, or an earlier one, up to the next."""
    folder = Path(folder)
    if not (folder / HEADER_NAME).is_file():
        cause = f"is not a carasr {kind}: it has no {HEADER_NAME}" if folder.exists() else f"no such {kind}"
        raise CarasrError(cause, folder)
    header = _parse_header(read_bytes(folder / HEADER_NAME), kind, folder)
    match header.get("arrays"):
        case {"file": str(name), "sha256": str(digest)} if ARRAYS_NAME.fullmatch(name):
            if not (folder / name).is_file():
                raise CarasrError(f"is damaged: {name} is missing", folder)
            packed = read_bytes(folder / name)
        case _:
            raise CarasrError(f"is damaged: {HEADER_NAME} names no arrays", folder)
    if hashlib.sha256(packed).hexdigest() != digest:
        raise CarasrError(f"is damaged: {name} is cut off or altered", folder)
    description = header["description"]
    for version, migrate in sorted((migrations or {}).items()):
        try:
            description = migrate(description) if header["version"] <= version else description
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise CarasrError(f"the {kind} is damaged ({type(error).__name__}: {error})", folder) from error
    return Stored(description, _arrays(_unpack(packed, kind, folder), folder))


def file_bytes(kind: str, description: dict[str, Any], arrays: Arrays) -> bytes:
    """The single-file form: an npz archive that also holds the header."""
    return _pack(arrays, {HEADER_NAME: _header(kind, description)})


def write_file(path: AnyPath, kind: str, description: dict[str, Any], arrays: Arrays) -> None:
    atomic_write(path, file_bytes(kind, description, arrays))


def read_file(path: AnyPath, kind: str) -> Stored:
    packed = read_bytes(path)
    members = _unpack(packed, kind, path)
    if HEADER_NAME not in members:
        raise CarasrError(f"is not a carasr {kind} file", path)
    header = _parse_header(members.pop(HEADER_NAME), kind, path)
    return Stored(header["description"], _arrays(members, path))


def is_stored(path: Path, kind: str) -> bool:
    """Whether a file or a folder says that it is of this kind, in any format. Its arrays are not read."""
    try:
        holder = path if path.is_dir() else zipfile.Path(path)
        return json.loads((holder / HEADER_NAME).read_bytes())["format"] == f"carasr {kind}"
    except Exception:  # as in _unpack
        return False


def _header(kind: str, description: dict[str, Any], **more: object) -> bytes:
    header = {"format": f"carasr {kind}", "version": VERSION, **more, "description": description}
    return (json.dumps(header, ensure_ascii=False, indent=1) + "\n").encode()


def _parse_header(data: bytes, kind: str, source: AnyPath) -> dict[str, Any]:
    try:
        header = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise CarasrError(f"is damaged: {HEADER_NAME} is not valid JSON", source) from error
    if not isinstance(header, dict) or header.get("format") != f"carasr {kind}":
        raise CarasrError(f"is not a carasr {kind}", source)
    version = header.get("version")
    if isinstance(version, int) and version > VERSION:
        raise CarasrError(f"has format {version}, newer than this carasr reads ({VERSION}); upgrade carasr", source)
    if version not in range(1, VERSION + 1) or not isinstance(header.get("description"), dict):
        raise CarasrError(f"is damaged: {HEADER_NAME} lacks its version or description", source)
    return header


def _pack(arrays: Arrays, others: dict[str, bytes]) -> bytes:
    """Like numpy.savez_compressed, with a fixed order and no dates: equal content gives equal bytes."""
    members = dict(others)
    for name in sorted(arrays):
        member = io.BytesIO()
        np.save(member, arrays[name], allow_pickle=False)
        members[f"{name}.npy"] = member.getvalue()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _unpack(packed: bytes, kind: str, source: AnyPath) -> dict[str, bytes]:
    if not packed.startswith(b"PK"):
        raise CarasrError(f"is not a carasr {kind} file" if packed else "is empty", source)
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            if sum(member.file_size for member in archive.infolist()) <= LARGEST_UNPACKED:
                return {name: archive.read(name) for name in archive.namelist()}
    except Exception as error:  # zipfile raises a dozen kinds, depending on which byte is wrong
        raise CarasrError("is damaged: it is cut off or altered", source) from error
    raise CarasrError(f"unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MB", source)


def _arrays(members: dict[str, bytes], source: AnyPath) -> Arrays:
    try:
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
            for name, content in members.items()
        }
    except (ValueError, MemoryError) as error:
        raise CarasrError("is damaged: it holds something other than plain arrays", source) from error
