"""A pronouncing dictionary that is searched as it is stored, so that it opens at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from carasr.units import Arrays

# Phone n is stored as the byte n + 32, which keeps clear of the separators.
_FIRST_BYTE = 32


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
        key, low, high = word.encode(), 0, len(self.lines)
        while low < high:
            start = self.lines.rfind(b"\n", 0, (low + high) // 2) + 1
            end = self.lines.index(b"\n", start)
            found, *variants = self.lines[start:end].split(b"\t")
            if found == key:
                return [tuple(byte - _FIRST_BYTE for byte in variant) for variant in variants]
            low, high = (end + 1, high) if found < key else (low, start)
        return []

    def arrays(self) -> Arrays:
        return {"lines": np.frombuffer(self.lines, np.uint8)}

    @classmethod
    def load(cls, arrays: Arrays) -> "Dictionary":
        return cls(arrays["lines"].tobytes())
