"""Where an encoder comes from: its 8-bit copy, or else its published weights, in a folder or on the hub."""

import hashlib
import io
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import numpy as np
import platformdirs

from carasr.errors import CarasrError, require, warn
from carasr.features.ear.encoder import Encoder, in_8_bits
from carasr.formats.atomic import atomic_write
from carasr.units import Arrays

FOLDER_VARIABLE = "CARASR_ENCODERS"
_WEIGHTS = "model.safetensors"
# Raised whenever `in_8_bits` changes.
_LAYOUT = 1
_loading = Lock()


class Published(NamedTuple):
    repository: str
    revision: str
    sha256: str
    layers: int
    width: int


ENCODERS = {
    "whisper-base": Published(
        "openai/whisper-base",
        "e37978b90ca9030d5170a5c07aadb050351a65bb",
        "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b",
        6,
        512,
    ),
    "whisper-small": Published(
        "openai/whisper-small",
        "973afd24965f72e36ca33b3055d56a652f456b4d",
        "1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b",
        12,
        768,
    ),
}


class EncoderMissingError(CarasrError):
    """There is no copy of it, and none could be made."""


def copies(name: str) -> list[Path]:
    """Where its copy may be: in the user's folder, or else in their cache or, for every user, in the package."""
    file, chosen = f"{name}.{_LAYOUT}.npz", os.environ.get(FOLDER_VARIABLE)
    usual = [platformdirs.user_cache_path("carasr", appauthor=False), Path(__file__).parent / "__pycache__"]
    return [folder / file for folder in ([Path(chosen)] if chosen else usual)]


def load_encoder(name: str) -> Encoder:
    """One for each process. Only the first use on a machine needs the network."""
    with _loading:
        found = _loaded(name, tuple(copies(name)))
    if isinstance(found, str):
        raise EncoderMissingError(found, name)
    return found


def keep_copy(name: str) -> Path:
    """Make sure of a whole copy: in the package if that can be written to, where every user of the install finds it."""
    places = copies(name)
    whole = next((path for path in places if _read(path)), None)
    content = whole.read_bytes() if whole else _packed(_converted(name))
    with suppress(CarasrError):
        atomic_write(places[-1], content)
        return places[-1]
    if not whole:
        atomic_write(places[0], content)
    return whole or places[0]


@cache
def _loaded(name: str, paths: tuple[Path, ...]) -> Encoder | str:
    """Or why there is none. That is kept too, so that a machine with no network waits for it only once."""
    if encoder := next(filter(None, map(_read, paths)), None):
        return encoder
    try:
        arrays = _converted(name)
    except CarasrError as error:
        return error.cause if error.source is None else str(error)
    try:
        atomic_write(paths[0], _packed(arrays))
    except CarasrError as error:
        warn(CarasrError(f"{error.cause}, so each launch makes it again: set {FOLDER_VARIABLE}", error.source))
    return Encoder(arrays)


def _read(path: Path) -> Encoder | None:
    """None if it is missing or damaged, which the archive's checksums tell."""
    with suppress(OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile), np.load(path) as arrays:
        return Encoder(arrays)
    return None


def _packed(arrays: Arrays) -> bytes:
    np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
    return file.getvalue()


def _converted(name: str) -> Arrays:
    published = ENCODERS[name]
    with _published_weights(name) as path:
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != published.sha256:
                raise CarasrError(f"is damaged, or is not the {_WEIGHTS} of {published.repository}", path)
        with require("safetensors").safe_open(path, "numpy") as tensors:
            return dict(in_8_bits(lambda part: tensors.get_tensor(f"model.encoder.{part}"), published.layers))


@contextmanager
def _published_weights(name: str) -> Iterator[Path]:
    """From the folder of that name beside the copy, the hub's own cache, or a download that is not kept."""
    if (own := copies(name)[0].with_name(name) / _WEIGHTS).is_file():
        yield own
        return
    hub, (repository, revision, *_) = require("huggingface_hub"), ENCODERS[name]
    if isinstance(cached := hub.try_to_load_from_cache(repository, _WEIGHTS, revision=revision), str):
        yield Path(cached)
        return
    with tempfile.TemporaryDirectory(prefix="carasr-") as folder:
        try:
            downloaded = hub.hf_hub_download(repository, _WEIGHTS, revision=revision, local_dir=folder)
        except Exception as error:  # the hub's client, its transport and the disk each have their own kinds
            cause = error.strerror if isinstance(error, OSError) and error.strerror else type(error).__name__
            raise CarasrError(f"it could not be downloaded ({cause})") from error
        yield Path(downloaded)
