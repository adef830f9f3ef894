"""carasr mix"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carasr.cli import options
from carasr.cli.console import left_out, printable, read_corpora
from carasr.cli.outputs import Outputs
from carasr.errors import CarasrError, blamed, check_choice, require
from carasr.evaluation.files import distinct_names
from carasr.evaluation.microphones import LAYOUTS, CabinMixer
from carasr.evaluation.noise import DEFAULT_RADIO_LEVEL, Noise, check_snr
from carasr.formats.audio import AUDIO_SUFFIXES, write_audio
from carasr.formats.corpus import MANIFEST_NAMES, write_manifest

Manifest = Annotated[Path, Argument(metavar="MANIFEST", help="A manifest, a Kaldi folder or a folder of audio.")]
NOISE_HELP = "A noise file, or a folder of them. Repeatable: they are taken in turn. Default: simulated cars."
# An option takes one value, so the rest of `--noise cars/*.wav` arrives as arguments.
MoreNoise = Annotated[list[Path] | None, Argument(metavar="NOISE", help="More files, after --noise or --radio.")]
Pad = Annotated[float, Option(min=0, max=60, metavar="SECONDS", help="Noise alone before and after each recording.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="Chooses the excerpts of the noise.")]
Radio = Annotated[list[Path] | None, Option(metavar="FILE", help="A rival talker or music, or a folder. Repeatable.")]
RadioLevel = Annotated[
    float | None, Option(metavar="DB", help=f"The radio relative to the speech. Default: {DEFAULT_RADIO_LEVEL}.")
]
Microphones = Annotated[
    str | None, Option(metavar="LAYOUT", help=f"Simulate a cabin with these microphones: {', '.join(LAYOUTS)}.")
]


def mix(
    manifest: Manifest,
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Gets the audio and a manifest.csv.")],
    more_noise: MoreNoise = None,
    noise: Annotated[list[Path] | None, Option(metavar="FILE", help=NOISE_HELP)] = None,
    snr: Annotated[float | None, Option(metavar="DB", help="Active speech over noise, within 300-3400 Hz.")] = None,
    radio: Radio = None,
    radio_level: RadioLevel = None,
    microphones: Microphones = None,
    pad: Pad = 0,
    seed: Seed = 0,
    force: options.Force = False,
    tier: options.Tier = None,
    allow_cut_off: options.AllowCutOff = False,
) -> None:
    """Add noise, a rival talker or music to a corpus, at stated levels."""
    if snr is None and (noise or not radio):
        raise CarasrError("--noise needs --snr" if noise else "give --snr, or --radio, or both")
    if snr is not None:
        check_snr(snr)
    if microphones is not None:
        check_choice("layout", microphones, LAYOUTS)
        require("pyroomacoustics", extra="cabin")
    mixer = read_noise(noise, more_noise, radio, radio_level, pad, seed)
    cabin = None if microphones is None else CabinMixer(LAYOUTS[microphones], mixer)
    utterances = read_corpora([manifest], tier=tier)
    recordings = [utterance.audio for utterance in utterances]
    outputs = Outputs("mix", [*corpus_files(manifest), *mixer.files, *mixer.radio, *recordings], force=force)
    outputs.check_folder(output)
    listing = outputs.check(output / "manifest.csv")
    targets = [outputs.check(output / f"{name}.wav") for name in distinct_names(recordings)]
    mixed = []
    for index, (utterance, target) in enumerate(zip(utterances, targets, strict=True)):
        try:
            audio = (cabin or mixer).mix(utterance.read(allow_cut_off=allow_cut_off), index, snr)
        except CarasrError as error:
            left_out([blamed(error, utterance.audio)])
            continue
        with outputs.making(target):
            write_audio(target, audio)
        columns = dict(utterance.columns)
        if snr is not None:
            columns |= {"noise": mixer.name_for(index), "snr": f"{snr:g}"}
        if radio:
            columns |= {"radio": mixer.radio_for(index).stem, "radio_level": f"{mixer.radio_level:g}"}
        if cabin:
            columns["seat"] = cabin.seat_for(index)
        if "duration" in columns:
            columns["duration"] = f"{audio.duration:g}"
        mixed.append(replace(mixer.relabel(utterance), audio=target, columns=columns, span=None))
    if not mixed:
        raise CarasrError("none of its recordings could be mixed", manifest)
    with outputs.making(listing):
        write_manifest(listing, mixed)
    levels = ("" if snr is None else f", at {snr:g} dB") + noise_note(mixer, has_snr=snr is not None)
    print(printable(f"{listing}: {len(mixed)} of {len(utterances)} recordings{levels}"))
    if microphones and len(seats := LAYOUTS[microphones].seats) > 1:
        print("Its seats are", *(f"--seat {seat}={number}" for number, seat in enumerate(seats, 1)))


def read_noise(
    noise: list[Path] | None,
    more: list[Path] | None,
    radio: list[Path] | None,
    level: float | None,
    pad: float,
    seed: int,
) -> Noise:
    if level is not None and not radio:
        raise CarasrError("--radio-level goes only with --radio")
    if more and bool(noise) == bool(radio):
        raise CarasrError("give one corpus; and with both --noise and --radio, repeat them or name folders", more[0])
    noises, stations = (_audio_files([*given, *(more or ())] if given else []) for given in (noise, radio))
    return Noise(
        noises, pad=pad, seed=seed, radio=stations, radio_level=DEFAULT_RADIO_LEVEL if level is None else level
    )


def noise_note(mixer: Noise | None, *, has_snr: bool) -> str:
    note = ", in simulated cars" if mixer and has_snr and not mixer.files else ""
    return note + (f", with the radio at {mixer.radio_level:+g} dB" if mixer and mixer.radio else "")


def _audio_files(sources: list[Path]) -> list[Path]:
    files = []
    for source in sources:
        if not source.is_dir():
            files.append(source)
        elif found := sorted(file for file in source.glob("[!.]*") if file.suffix.lower() in AUDIO_SUFFIXES):
            files += found
        else:
            raise CarasrError("holds no recordings", source)
    return files


def corpus_files(source: Path) -> list[Path]:
    """The source, and the manifests that it stands for if it is a folder."""
    return [source, *(source / name for name in MANIFEST_NAMES)]
