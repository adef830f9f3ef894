"""The label files of a corpus that are not named after one recording: all.rttm, words.mlf, test.uem."""

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

from carasr.errors import CarasrError, warn
from carasr.formats.audio import AUDIO_SUFFIXES
from carasr.formats.labels.files import TABLE_SUFFIXES, LabelFile, companions
from carasr.formats.labels.lines import is_timed
from carasr.formats.labels.nist import parse_uem
from carasr.formats.labels.recordings import ByRecording
from carasr.formats.table import find_header
from carasr.formats.text import numbered_lines, read_text
from carasr.units import Segment


class Shelf:
    """Looks in a recording's folder and those above it, up to `root`, and reads each file once.

    Tables count only if `tables`, since beside a manifest they are other manifests. Files in `besides` never do.
    """

    def __init__(
        self, root: Path, tier: str | None = None, *, tables: bool = True, besides: Collection[Path] = ()
    ) -> None:
        self._root, self._tier, self._besides = root, tier, {path.resolve() for path in besides}
        self._suffixes = (".rttm", ".mlf", *(TABLE_SUFFIXES if tables else ()))
        self._folders, self._shared = cache(self._upwards), cache(self._list)
        self._label_files, self._maps = cache(self._read_labels), cache(self._read_maps)

    def labels(self, audio: Path) -> LabelFile | None:
        """The nearest file that names the recording. Of two that are as near, neither."""
        for folder in self._folders(audio.parent):
            found = [file for file in self._label_files(folder) if file.names(audio.name)]
            if len(found) > 1:
                names = " and ".join(Path(file.path).name for file in found)
                warn(CarasrError(f"{names} label the same recordings, so none is read: keep one there", folder))
                return None
            if found:
                return found[0]
        return None

    def scored(self, audio: Path) -> tuple[Segment, ...] | None:
        """What a UEM says was labelled of the recording: nothing, if it lists only others. None if there is no UEM."""
        if own := next(companions(audio, [".uem"]), None):
            maps = [_read_map(own)]
            return maps[0].named(audio.name) or maps[0].only(audio.name) or ()
        maps = [each for folder in self._folders(audio.parent) for each in self._maps(folder)]
        return next(filter(None, (each.named(audio.name) for each in maps)), () if maps else None)

    def _upwards(self, start: Path) -> list[Path]:
        above = [folder for folder in start.parents if folder.is_relative_to(self._root)]
        return list(dict.fromkeys([start, *above, self._root]))

    def _list(self, folder: Path) -> list[Path]:
        try:
            files = [file for file in folder.iterdir() if not file.name.startswith(".")]
        except (OSError, ValueError):
            return []
        recordings = [file for file in files if file.suffix.lower() in AUDIO_SUFFIXES]
        owned = {name for file in recordings for name in (file.stem, file.name)}
        shared = (file for file in files if file.suffix.lower() in (*self._suffixes, ".uem") and file.stem not in owned)
        return sorted(file for file in shared if file.resolve() not in self._besides)

    def _read_labels(self, folder: Path) -> list[LabelFile]:
        return list(self._readable([file for file in self._shared(folder) if file.suffix.lower() != ".uem"]))

    def _readable(self, files: list[Path]) -> Iterator[LabelFile]:
        for file in filter(_has_times, files):
            try:
                yield LabelFile(file, self._tier)
            except CarasrError as error:
                warn(CarasrError(f"was not read: {error.cause}", file))

    def _read_maps(self, folder: Path) -> list[ByRecording[tuple[Segment, ...]]]:
        return [_read_map(file) for file in self._shared(folder) if file.suffix.lower() == ".uem"]


def _read_map(path: Path) -> ByRecording[tuple[Segment, ...]]:
    return ByRecording(parse_uem(numbered_lines(read_text(path)), path), path)


def _has_times(path: Path) -> bool:
    """An MLF may hold only transcripts, and a table anything."""
    try:
        lines = [] if path.suffix.lower() == ".rttm" else read_text(path).split("\n")
    except CarasrError:
        return False
    if path.suffix.lower() in TABLE_SUFFIXES:
        return find_header(lines, ["audio", "start"]) is not None
    return not lines or any(map(is_timed, lines))
