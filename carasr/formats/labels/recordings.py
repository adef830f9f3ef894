"""Finding a recording in a file that holds several, which may name it with or without folder and extension."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Generic, TypeVar

from carasr.errors import CarasrError
from carasr.formats.labels.lines import one_field
from carasr.formats.paths import AnyPath, typed_path

Entry = TypeVar("Entry")


class ByRecording(Generic[Entry]):
    def __init__(self, entries: Mapping[str, Entry], source: AnyPath) -> None:
        self.entries, self._source = entries, source
        self._names: dict[str, list[str]] = defaultdict(list)
        for name in entries:
            for spelling in set(_spellings(name)):
                self._names[spelling].append(name)

    def named(self, recording: str) -> Entry | None:
        if recording in self.entries:
            return self.entries[recording]
        whole, stem = _spellings(recording)
        matches = self._names.get(whole) or self._names.get(stem, [])
        if len(matches) > 1:
            raise CarasrError(f"holds {len(matches)} recordings named {whole!r}", self._source)
        return self.entries[matches[0]] if matches else None

    def only(self, recording: str | None) -> Entry | None:
        """A file of one recording that is named after this one is about it, whatever it calls it inside."""
        if "" in self.entries:
            return self.entries[""]
        if recording is None and len(self.entries) > 1:
            raise CarasrError(f"holds the labels of {len(self.entries)} recordings; name one", self._source)
        if len(self.entries) == 1 and (
            recording is None or one_field(Path(self._source).stem) in _spellings(recording)
        ):
            return next(iter(self.entries.values()))
        return None


def _spellings(recording: str) -> tuple[str, str]:
    path = typed_path(one_field(recording))
    return path.name, path.stem
