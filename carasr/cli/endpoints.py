"""carasr endpoints"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from carasr.cli import options
from carasr.cli.console import for_each_file, print_json, printable
from carasr.errors import CarasrError
from carasr.evaluation.files import Inputs, check_folder, cut, distinct_names
from carasr.evaluation.pictures import check_plotting, plot_endpoints
from carasr.formats.atomic import atomic_write
from carasr.formats.audio import Audio, open_audio, read_audio, write_audio
from carasr.formats.labels import LABEL_FORMATS, Label, write_labels
from carasr.recognition.model import DEFAULT_MODEL, Model, load_model
from carasr.recognition.recognizer import DETECTOR_NAMES, find_speech
from carasr.units import Floats, Hertz, Segment

DETECTOR_HELP = f"One of {', '.join(DETECTOR_NAMES)}."
_LabelFormats = Annotated[
    list[str] | None,
    Option("--labels", metavar="FORMAT", help=f"Write labels: {', '.join(LABEL_FORMATS)}. Repeatable."),
]


def endpoints(
    audio: options.AudioFiles,
    detector: Annotated[str, Option(metavar="NAME", help=DETECTOR_HELP)] = "hmm",
    model: options.ModelName = DEFAULT_MODEL,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FOLDER", help="Where files are written.")] = None,
    labels: _LabelFormats = None,
    cuts: Annotated[bool, Option("--cut", help="Write each segment as a WAV file, at the original rate.")] = False,
    plot: Annotated[bool, Option("--plot", help="Draw the waveform and spectrogram with the endpoints.")] = False,
    channel: options.Channel = None,
    rate: options.RawRate = None,
    as_json: options.AsJson = False,
) -> None:
    """Find where the speech starts and ends."""
    loaded = model_for(detector, model)
    formats = list(dict.fromkeys(name.lower() for name in labels or ()))
    _check_outputs(output, formats, cuts, plot)
    writer = _Writer(output, Inputs(map(Path, audio)), formats, cuts, plot) if output else None
    files = list(dict.fromkeys(audio))
    names = dict(zip(files, distinct_names([Path("stdin" if file == "-" else file) for file in files]), strict=True))

    def answer(file: str) -> None:
        # Writing reads the recording again, which a pipe does not allow.
        is_kept = writer and (plot or file == "-" or not Path(file).is_file())
        source = _Source(read_audio(file, channel=channel, raw_rate=rate) if is_kept else file, channel, rate)
        segments = find_speech(source.audio, sample_rate=rate, channel=channel, detector=detector, model=loaded)
        written = [str(path) for path in writer.write(names[file], source, segments)] if writer else []
        if as_json:
            found = {"audio": file, "segments": [asdict(segment) for segment in segments]}
            print_json(found | ({"written": written} if writer else {}))
        else:
            times = [f"{part.start:8.2f} -{part.end:7.2f}  ({part.end - part.start:.2f} s)" for part in segments]
            lines = [file, *(times or ["    no speech"]), *(f"    wrote {path}" for path in written)]
            print(*map(printable, lines), sep="\n", flush=True)

    for_each_file(audio, answer, as_json=as_json)


def model_for(detector: str, model: str) -> Model | str:
    """Loaded if the detector needs it. A wrong name of either is refused once, and not for each file."""
    if detector not in DETECTOR_NAMES:
        raise CarasrError(f"no such detector: choose from {', '.join(DETECTOR_NAMES)}", detector)
    return load_model(model) if detector == "hmm" else model


def _check_outputs(folder: Path | None, formats: Sequence[str], cuts: bool, plot: bool) -> None:
    for name in formats:
        if name not in LABEL_FORMATS:
            raise CarasrError(f"no such label format: choose from {', '.join(LABEL_FORMATS)}", name)
    if bool(folder) != bool(formats or cuts or plot):
        raise CarasrError("-o FOLDER says where to write, and --labels, --cut or --plot what: give both")
    if folder:
        check_folder(folder)
    if plot:
        check_plotting()


@dataclass(frozen=True)
class _Source:
    audio: str | Audio
    channel: int | None
    raw_rate: Hertz | None

    @contextmanager
    def open(self) -> Iterator[tuple[Iterable[Floats], Hertz]]:
        if isinstance(self.audio, Audio):
            yield [self.audio.samples], self.audio.rate
        else:
            with open_audio(self.audio, channel=self.channel, raw_rate=self.raw_rate) as reader:
                yield reader.blocks(), reader.rate


@dataclass(frozen=True)
class _Writer:
    folder: Path
    inputs: Inputs
    formats: Sequence[str]
    cuts: bool
    plot: bool

    def write(self, name: str, source: _Source, segments: Sequence[Segment]) -> Iterator[Path]:
        if self.formats:
            with source.open() as (blocks, rate):
                duration = sum(map(len, blocks)) / rate
            labels = [Label(segment.start, min(segment.end, duration), "speech") for segment in segments]
            for format in self.formats:
                path = self._path(name + LABEL_FORMATS[format])
                write_labels(path, labels, format, recording=Path(name).name, duration=duration, rate=rate)
                yield path
        if self.cuts:
            with source.open() as (blocks, rate):
                for number, piece in enumerate(cut(blocks, rate, segments), 1):
                    write_audio(path := self._path(f"{name}-{number:03}.wav"), piece)
                    yield path
        if self.plot and isinstance(source.audio, Audio):
            title = printable(name.encode(errors="replace").decode())
            atomic_write(path := self._path(f"{name}.png"), plot_endpoints(source.audio, segments, title))
            yield path

    def _path(self, name: str) -> Path:
        return self.inputs.spare(self.folder / name)
