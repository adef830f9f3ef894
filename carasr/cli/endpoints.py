"""carasr endpoints"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from carasr.channels.wiring import Wiring, parse_seats
from carasr.cli import options
from carasr.cli.console import for_each_file, print_json, printable, timed
from carasr.cli.endpoint_files import Source, Writer
from carasr.cli.outputs import Outputs
from carasr.errors import CarasrError, check_choice
from carasr.evaluation.files import distinct_names
from carasr.evaluation.pictures import check_plotting
from carasr.formats.audio import Reading, read_audio
from carasr.formats.labels import LABEL_FORMATS
from carasr.model.model import DEFAULT_MODEL, Model
from carasr.recognition.recognizer import DETECTOR_NAMES, detector_model, find_speech
from carasr.recognition.recordings import open_recording, parted
from carasr.units import Segment

DETECTOR_HELP = f"One of {', '.join(DETECTOR_NAMES)}."
_LabelFormats = Annotated[
    list[str] | None,
    Option("--labels", metavar="FORMAT", help=f"Write labels: {', '.join(LABEL_FORMATS)}. Repeatable."),
]


def endpoints(
    audio: options.AudioFiles,
    detector: Annotated[str, Option(metavar="NAME", help=DETECTOR_HELP)] = "hmm",
    model: options.ModelName = DEFAULT_MODEL,
    foreground: Annotated[bool, Option("--foreground", help="Only the nearest voice, not the radio.")] = False,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FOLDER", help="Where files are written.")] = None,
    labels: _LabelFormats = None,
    cuts: Annotated[bool, Option("--cut", help="Write each segment as a WAV file, at the original rate.")] = False,
    plot: Annotated[bool, Option("--plot", help="Draw the waveform and spectrogram with the endpoints.")] = False,
    force: options.Force = False,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    seat: options.Seats = None,
    allow_cut_off: options.AllowCutOff = False,
    rate: options.RawRate = None,
    as_json: options.AsJson = False,
) -> None:
    """Find where the speech starts and ends."""
    loaded = model_for(detector, model, foreground=foreground)
    formats = list(dict.fromkeys(name.lower() for name in labels or ()))
    _check_outputs(output, formats, cuts, plot)
    outputs = Outputs("endpoints", audio, force=force)
    writer = Writer(outputs.check_folder(output), outputs, formats, cuts, plot) if output else None
    files = list(dict.fromkeys(audio))
    names = dict(zip(files, distinct_names([Path("stdin" if file == "-" else file) for file in files]), strict=True))
    wiring = Wiring(channel, reference_channel, parse_seats(seat))
    reading = Reading(channel=channel, raw_rate=rate, reference_channel=reference_channel, allow_cut_off=allow_cut_off)
    find = partial(find_speech, sample_rate=rate, detector=detector, model=loaded, foreground=foreground)

    def speech_in(file: str) -> Iterator[tuple[str | None, Source, list[Segment]]]:
        if wiring.seats:
            with open_recording(file, rate, wiring, allow_cut_off) as feed, parted(feed) as (signals, stage):
                for name, own in signals.items():
                    segments = [part for part in find(own) if stage.owns(name, part.start, part.end)]
                    yield name, Source(own, reading), segments
            return
        # Writing reads the recording again, which a pipe does not allow.
        is_kept = writer and (file == "-" or not Path(file).is_file())
        source = Source(read_audio(file, **reading) if is_kept else file, reading)
        yield (
            None,
            source,
            find(source.audio, channel=channel, reference_channel=reference_channel, allow_cut_off=allow_cut_off),
        )

    def answer(file: str) -> None:
        found: list[tuple[Segment, str | None]] = []
        written: list[str] = []
        for (name, source, segments), suffix in zip(speech_in(file), _suffixes(wiring), strict=True):
            found += [(segment, name) for segment in segments]
            written += map(str, writer.write(names[file] + suffix, source, segments) if writer else ())
        found.sort()
        if as_json:
            parts = [asdict(part) | ({"seat": name} if name else {}) for part, name in found]
            print_json({"audio": file, "segments": parts} | ({"written": written} if writer else {}))
        else:
            times = [timed(part, f"({part.end - part.start:.2f} s)  {name or ''}".rstrip()) for part, name in found]
            lines = [file, *(times or ["    no speech"]), *(f"    wrote {path}" for path in written)]
            print(*map(printable, lines), sep="\n", flush=True)

    for_each_file(audio, answer, as_json=as_json)


def model_for(detector: str, model: str, *, foreground: bool = False) -> Model | str:
    """Loaded if the detector needs it. A wrong name of either is refused once, and not for each file."""
    return detector_model(detector, model, foreground=foreground) or model


def _suffixes(wiring: Wiring) -> list[str]:
    """What each seat adds to the names of the files that are written."""
    safe = [Path(re.sub(r"[^\w-]", "_", name)) for name, _ in wiring.seats]
    return [f"-{name}" for name in distinct_names(safe)] or [""]


def _check_outputs(folder: Path | None, formats: Sequence[str], cuts: bool, plot: bool) -> None:
    for name in formats:
        check_choice("label format", name, LABEL_FORMATS)
    if bool(folder) != bool(formats or cuts or plot):
        raise CarasrError("-o FOLDER says where to write, and --labels, --cut or --plot what: give both")
    if plot:
        check_plotting()
