"""How every hot loop is compiled."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core import serialize

from carasr.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise, but infinities keep their meaning: they mark dead paths.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
# A kernel that returns an array looks its type up through this function. As long as that ran Python code, a Ctrl-C
# during the kernel was raised there, where numba makes a SystemError of it. The cache answers without Python code.
serialize._numba_unpickle = cache(serialize._numba_unpickle)


def _compiled(function: Function, fast_math: set[str]) -> Function:
    compiled = numba.njit(nogil=True, fastmath=fast_math, error_model="numpy")(function)
    compiled._cache = KernelCache(function)  # type: ignore[attr-defined]
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return _compiled(function, _FAST_MATH)


def recurrence(function: Function) -> Function:
    """A kernel whose sums keep their order, since reordering would lengthen the wait from one step to the next."""
    return _compiled(function, _FAST_MATH - {"reassoc"})


def inlined(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", fastmath=_FAST_MATH, error_model="numpy")(function))


@kernel
def with_room(records: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(records):
        return records
    larger = np.empty(2 * needed, records.dtype)
    for index in range(len(records)):
        larger[index] = records[index]
    return larger
