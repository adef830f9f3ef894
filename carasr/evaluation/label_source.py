"""Another tool's endpoints, from its label files."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.corpus import Utterance, labelling_of
from carasr.formats.labelling import Labelling
from carasr.formats.labels import find_labels, speech_segments
from carasr.formats.labels.files import LabelFile
from carasr.formats.labels.label import overlaps
from carasr.formats.labels.shelf import Shelf
from carasr.units import Segment


class LabelSource:
    """A folder with a label file named after each recording, or one RTTM, MLF or CSV file for them all.

    Tools write nothing for a recording in which they find nothing, so one that is `absent` has no speech found.
    """

    def __init__(self, source: Path, utterances: Iterable[Utterance], tier: str | None = None) -> None:
        if not source.exists():
            raise CarasrError("no such folder or file", source)
        self._source, self._tier = source, tier
        recordings = list(dict.fromkeys(utterance.audio for utterance in utterances))
        self._read: dict[Path, LabelFile] = {}
        self.files: dict[Path, Path] = {}
        if source.is_dir():
            self.files = {audio: own for audio in recordings if (own := self._find(audio))}
            shelf = Shelf(source, tier, besides=list(self.files.values()))
            for audio in recordings:
                if audio not in self.files and (shared := shelf.labels(source / audio.name)):
                    self.files[audio], self._read[Path(shared.path)] = Path(shared.path), shared
        elif recordings:
            whole = self._read[source] = LabelFile.of(recordings[0], source, tier)
            self.files = {audio: source for audio in recordings if whole.is_empty or whole.has(audio.name)}
        if not self.files:
            raise CarasrError("has labels for none of the recordings: they are found by their names", source)
        self.absent = [audio for audio in recordings if audio not in self.files]
        self.resolved = {file.resolve() for file in {*self.files.values()}}
        #: How each recording's labels were understood, once they have been asked for.
        self.labellings: dict[Path, Labelling] = {}
        self._claims = Counter((file, audio.stem) for audio, file in self.files.items())

    def segments(self, utterance: Utterance) -> list[Segment]:
        audio, file = utterance.audio, self.files.get(utterance.audio)
        if file is None:
            return []
        if self._claims[file, audio.stem] > 1:
            raise CarasrError(f"several recordings have this name, so {file} may be about another", audio)
        annotation = (self._read.get(file) or LabelFile.of(audio, file, self._tier)).about(audio.name)
        self.labellings[audio] = labelling_of(file, annotation)
        found = speech_segments(annotation.labels, annotation.naming)
        if (span := utterance.span) is None:
            return list(found)
        return [Segment(part.start - span.start, part.end - span.start) for part in overlaps(found, [span])]

    def _find(self, audio: Path) -> Path | None:
        """The labels may lie in the same subfolders as the recordings."""
        folders = audio.absolute().parent.parts[1:]
        places = (self._source.joinpath(*folders[depth:]) for depth in range(len(folders) + 1))
        return next((file for place in places if place.is_dir() and (file := find_labels(audio, place))), None)
