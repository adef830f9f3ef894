"""What `carasr endpoints` writes: labels, cuts and pictures."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from carasr.cli.console import printable
from carasr.evaluation.files import Inputs
from carasr.evaluation.pictures import plot_endpoints
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio, Reading, cut, open_audio, write_audio
from carasr.formats.labels import LABEL_FORMATS, Label, write_labels
from carasr.units import Floats, Hertz, Segment


@dataclass(frozen=True)
class Source:
    audio: str | Audio
    reading: Reading

    @contextmanager
    def open(self) -> Iterator[tuple[Iterable[Floats], Hertz]]:
        if isinstance(self.audio, Audio):
            samples, rate = self.audio.samples, self.audio.rate
            yield (samples[start : start + 10 * rate] for start in range(0, len(samples), 10 * rate)), rate
        else:
            with open_audio(self.audio, **self.reading) as reader:
                yield reader.blocks(), reader.rate


@dataclass(frozen=True)
class Writer:
    folder: Path
    inputs: Inputs
    formats: Sequence[str]
    cuts: bool
    plot: bool

    def write(self, name: str, source: Source, segments: Sequence[Segment]) -> Iterator[Path]:
        with source.open() as (blocks, rate):
            duration = sum(map(len, blocks)) / rate
        if self.formats:
            labels = [Label(segment.start, min(segment.end, duration), "speech") for segment in segments]
            for format in self.formats:
                path = self._path(name + LABEL_FORMATS[format])
                write_labels(path, labels, format, recording=Path(name).name, duration=duration, rate=rate)
                yield path
        if self.cuts:
            with source.open() as (blocks, rate):
                for number, piece in enumerate(cut(blocks, rate, segments), 1):
                    # An array raises the voice, at times beyond full scale.
                    samples = piece.samples / max(1, abs(piece.samples).max(initial=0))
                    write_audio(path := self._path(f"{name}-{number:03}.wav"), Audio(samples, rate))
                    yield path
        if self.plot:
            title = printable(name.encode(errors="replace").decode())
            with source.open() as (blocks, rate):
                atomic_write(path := self._path(f"{name}.png"), plot_endpoints(blocks, rate, duration, segments, title))
            yield path

    def _path(self, name: str) -> Path:
        return self.inputs.spare(self.folder / name)
