"""Another tool's endpoints, from its label files."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.corpus import Utterance
from carasr.formats.labels import find_labels, speech_segments
from carasr.formats.labels.files import labels_of
from carasr.units import Segment


class LabelSource:
    """A folder with a label file named after each recording, or one RTTM, MLF or CSV file for them all."""

    def __init__(self, source: Path, utterances: Iterable[Utterance], tier: str | None = None) -> None:
        if not source.exists():
            raise CarasrError("no such folder or file", source)
        self._source, self._tier = source, tier
        self.files = {utterance.audio: self._find(utterance.audio) for utterance in utterances}
        self._claims = Counter((file, audio.stem) for audio, file in self.files.items())

    def segments(self, utterance: Utterance) -> list[Segment]:
        audio, file = utterance.audio, self.files[utterance.audio]
        if file is None:
            raise CarasrError(f"has no label file in {self._source}", audio)
        if self._claims[file, audio.stem] > 1:
            raise CarasrError(f"several recordings have this name, so {file} may be about another", audio)
        found = speech_segments(labels_of(audio, file, self._tier))
        if (span := utterance.span) is None:
            return list(found)
        inside = (Segment(max(part.start, span.start), min(part.end, span.end)) for part in found)
        return [Segment(part.start - span.start, part.end - span.start) for part in inside if part.end > part.start]

    def _find(self, audio: Path) -> Path | None:
        """The labels may lie in the same subfolders as the recordings."""
        if not self._source.is_dir():
            return self._source
        folders = audio.absolute().parent.parts[1:]
        places = (self._source.joinpath(*folders[depth:]) for depth in range(len(folders) + 1))
        return next((file for place in places if place.is_dir() and (file := find_labels(audio, place))), None)
