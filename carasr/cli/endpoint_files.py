"""What `carasr endpoints` writes: labels, cuts and pictures."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from carasr.cli.console import printable
from carasr.cli.outputs import Outputs
from carasr.evaluation.pictures import plot_endpoints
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
    outputs: Outputs
    formats: Sequence[str]
    cuts: bool
    plot: bool

    def write(self, name: str, source: Source, segments: Sequence[Segment]) -> list[Path]:
        """All of a recording's files, or none if one is refused."""
        label_files = [self._checked(name + LABEL_FORMATS[format]) for format in self.formats]
        cuts = [self._checked(f"{name}-{number + 1:03}.wav") for number in range(len(segments)) if self.cuts]
        pictures = [self._checked(f"{name}.png")] if self.plot else []
        with source.open() as (blocks, rate):
            duration = sum(map(len, blocks)) / rate
        labels = [Label(segment.start, min(segment.end, duration), "speech") for segment in segments]
        for path, format in zip(label_files, self.formats, strict=True):
            with self.outputs.making(path):
                write_labels(path, labels, format, recording=Path(name).name, duration=duration, rate=rate)
        if cuts:
            with source.open() as (blocks, rate):
                for path, piece in zip(cuts, cut(blocks, rate, segments), strict=True):
                    # An array raises the voice, at times beyond full scale.
                    samples = piece.samples / max(1, abs(piece.samples).max(initial=0))
                    with self.outputs.making(path):
                        write_audio(path, Audio(samples, rate))
        for path in pictures:
            title = printable(name.encode(errors="replace").decode())
            with source.open() as (blocks, rate):
                self.outputs.write(path, plot_endpoints(blocks, rate, duration, segments, title))
        return [*label_files, *cuts, *pictures]

    def _checked(self, name: str) -> Path:
        return self.outputs.check(self.folder / name)
