"""A pronouncing dictionary that is searched as it is stored, so that it opens at once."""

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carasr.units import Arrays

# Phone n is stored as the byte n + 32, which keeps clear of the separators.
_FIRST_BYTE = 32
MAX_PHONES = 255 - _FIRST_BYTE
_PHONE_OF_BYTE = bytes((byte - _FIRST_BYTE) % 256 for byte in range(256))
_PAGE_BYTES = 1024


@dataclass(frozen=True, eq=False)
class Dictionary:
    """Sorted lines of a word and its pronunciations, with tabs between."""

    lines: bytes

    @classmethod
    def of(cls, entries: Mapping[str, Sequence[Sequence[int]]]) -> "Dictionary":
        lines = (
            b"\t".join([word.encode(), *(bytes(phone + _FIRST_BYTE for phone in phones) for phones in variants)])
            for word, variants in entries.items()
        )
        return cls(b"".join(line + b"\n" for line in sorted(lines)))

    def look_up(self, word: str) -> list[tuple[int, ...]]:
        key, (guide_words, pages) = word.encode(), self._pages
        page = pages[max(bisect_right(guide_words, key) - 1, 0)]
        start = page.find(b"\n" + key + b"\t")
        if start < 0:
            return []
        variants = page[start + len(key) + 2 : page.index(b"\n", start + 1)].split(b"\t")
        return [tuple(variant.translate(_PHONE_OF_BYTE)) for variant in variants]

    @cached_property
    def _pages(self) -> tuple[list[bytes], list[bytes]]:
        """As in a printed dictionary: the first word of each page, and the pages."""
        pages = [b"\n" + page for page in re.findall(rb"(?s).{1,%d}[^\n]*\n" % _PAGE_BYTES, self.lines)] or [b""]
        return [page[1:].partition(b"\t")[0] for page in pages], pages

    def arrays(self) -> Arrays:
        return {"lines": np.frombuffer(self.lines, np.uint8)}

    @classmethod
    def load(cls, arrays: Arrays) -> "Dictionary":
        return cls(arrays["lines"].tobytes())
