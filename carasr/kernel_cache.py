"""Compiled kernels on disk, for machines that lose power and cannot write to their root.

This stands in for numba's own cache, which trusts its files, reads only from a folder that it can write to, and misses
a change in a kernel that is called from another file. It needs numba's private modules, so pyproject.toml allows only
the versions that its tests have passed on.
"""

import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import _nrt_python  # type: ignore[attr-defined]
from numba.core.serialize import dumps
from numba.extending import is_jitted
from numba.misc.appdirs import AppDirs

from carasr.errors import CarasrError
from carasr.formats.atomic import atomic_write

_DIGEST_BYTES = hashlib.sha256().digest_size
# Raised whenever `_stored` changes.
_LAYOUT = 2
#: The kernels that this process compiled, but could write to no folder.
unsaved: list[str] = []


class KernelCache(NullCache):
    """A file for each signature and processor. Its digest covers the source too, so damaged and stale look alike."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        _link_runtime()
        for path in self._paths(signature, context.codegen()):
            with suppress(OSError):
                stored = path.read_bytes()
                digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
                if digest == self._digest(code):
                    with suppress(ImportError, AttributeError):  # a type that it names has moved
                        return _rebuilt(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses hold only in this process
            code = _stored(compiled)
            for path in self._paths(signature, compiled.codegen):
                with suppress(CarasrError):
                    return atomic_write(path, self._digest(code) + code)
        return unsaved.append(self._function.__name__)

    def _paths(self, signature: Any, codegen: Any) -> Iterator[Path]:
        """All are read, and the first that allows it is written."""
        machine = (_LAYOUT, signature, codegen.magic_tuple(), sys.implementation.cache_tag, numba.__version__)
        key = hashlib.sha256(repr(machine).encode()).hexdigest()[:16]
        name = f"{self._function.__module__}.{self._function.__name__}-{key}.nbc"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, "carasr", name)
        yield Path(inspect.getfile(self._function)).parent / "__pycache__" / name
        yield Path(AppDirs("numba", appauthor=False).user_cache_dir, "carasr", name)

    def _digest(self, code: bytes) -> bytes:
        return hashlib.sha256(self._source + code).digest()

    @cached_property
    def _source(self) -> bytes:
        return b"".join(_compiled_in(self._function, set()))


def _stored(compiled: Any) -> bytes:
    """As numba pickles it, but with the bitcode set aside: only the compiling of a kernel that calls this needs it."""
    (name, kind, (machine_code, bitcode)), *parts, environments = compiled._reduce()
    module = compiled.library._get_module_for_linking()
    symbols = {symbol.name for symbol in (*module.functions, *module.global_variables) if not symbol.is_declaration}
    library = name, kind, (machine_code, llvmlite.binding.parse_assembly("").as_bitcode())
    return dumps((bitcode, symbols, library, *parts, tuple(map(_StoredEnvironment, environments))))


def _rebuilt(context: Any, stored: bytes) -> Any:
    bitcode, symbols, *parts = pickle.loads(stored)
    context.codegen()._engine._defined_symbols |= symbols
    compiled = CompileResult._rebuild(context, *parts)
    compiled.library._get_module_for_linking = cache(lambda: llvmlite.binding.parse_bitcode(bitcode))
    return compiled


class _StoredEnvironment:
    """The globals of a function that a kernel calls. Machine code never reads them, so numba's own are not imported."""

    def __init__(self, environment: Any) -> None:
        self._environment = environment

    def __reduce__(self) -> tuple[Any, ...]:
        rebuild, (module, *rest) = self._environment.__reduce__()
        return rebuild, ("numba" if module.startswith("numba.") else module, *rest)


@cache
def _link_runtime() -> None:
    """Compiled code needs only the addresses of numba's allocator.

    Numba's own way to set them also compiles a module, which brings 20 MB of the compiler into memory.
    """
    for name, address in _nrt_python.c_helpers.items():
        llvmlite.binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def _compiled_in(function: Any, seen: set[object]) -> Iterator[bytes]:
    """What the machine code depends on: the function's file, the constants it names, and the same of what it calls."""
    seen.add(function)
    yield _file_digest(inspect.getfile(function))
    for value in map(function.__globals__.get, function.__code__.co_names):
        if isinstance(value, int | float):
            yield repr(value).encode()
        elif is_jitted(value) and value.py_func not in seen:
            yield from _compiled_in(value.py_func, seen)


@cache
def _file_digest(path: str) -> bytes:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:  # an install without its sources
        return hashlib.sha256(path.encode()).digest()
