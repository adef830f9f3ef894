"""carasr mix"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carasr.cli import options
from carasr.cli.console import left_out, printable, read_corpora
from carasr.errors import CarasrError, blamed
from carasr.evaluation.files import Inputs, check_folder, distinct_names
from carasr.evaluation.noise import Noise, check_snr
from carasr.formats.audio import AUDIO_SUFFIXES, write_audio
from carasr.formats.corpus import MANIFEST_NAMES, write_manifest

Manifest = Annotated[Path, Argument(metavar="MANIFEST", help="A manifest, a Kaldi folder or a folder of audio.")]
NOISE_HELP = "A noise file, or a folder of them. Repeatable: the recordings take them in turn."
# An option takes one value, so the rest of `--noise cars/*.wav` arrives as arguments.
MoreNoise = Annotated[list[Path] | None, Argument(metavar="NOISE", help="More noise files, after --noise.")]
Pad = Annotated[float, Option(min=0, max=60, metavar="SECONDS", help="Noise alone before and after each recording.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="Chooses the excerpts of the noise.")]


def mix(
    manifest: Manifest,
    noise: Annotated[list[Path], Option(metavar="FILE", help=NOISE_HELP)],
    snr: Annotated[float, Option(metavar="DB", help="Active speech over noise, both within 300-3400 Hz.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Gets the audio and a manifest.csv.")],
    more_noise: MoreNoise = None,
    pad: Pad = 0,
    seed: Seed = 0,
    tier: options.Tier = None,
) -> None:
    """Add noise to a corpus, at a stated signal-to-noise ratio."""
    check_snr(snr)
    check_folder(output)
    mixer = read_noise([*noise, *(more_noise or ())], pad, seed)
    utterances = read_corpora([manifest], tier=tier)
    recordings = [utterance.audio for utterance in utterances]
    inputs = Inputs([*corpus_files(manifest), *mixer.files, *recordings])
    listing = inputs.spare(output / "manifest.csv")
    targets = [inputs.spare(output / f"{name}.wav") for name in distinct_names(recordings)]
    mixed = []
    for index, (utterance, target) in enumerate(zip(utterances, targets, strict=True)):
        try:
            audio = mixer.mix(utterance.read(), index, snr)
        except CarasrError as error:
            left_out([blamed(error, utterance.audio)])
            continue
        write_audio(target, audio)
        columns = utterance.columns | {"noise": mixer.file_for(index).stem, "snr": f"{snr:g}"}
        if "duration" in columns:
            columns["duration"] = f"{audio.duration:g}"
        mixed.append(replace(mixer.relabel(utterance), audio=target, columns=columns, span=None))
    if not mixed:
        raise CarasrError("none of its recordings could be mixed", manifest)
    write_manifest(listing, mixed)
    print(printable(f"{listing}: {len(mixed)} of {len(utterances)} recordings, at {snr:g} dB"))


def read_noise(sources: list[Path], pad: float, seed: int) -> Noise:
    files = []
    for source in sources:
        if not source.is_dir():
            files.append(source)
        elif found := sorted(file for file in source.glob("[!.]*") if file.suffix.lower() in AUDIO_SUFFIXES):
            files += found
        else:
            raise CarasrError("holds no recordings", source)
    return Noise(files, pad=pad, seed=seed)


def corpus_files(source: Path) -> list[Path]:
    """The source, and the manifests that it stands for if it is a folder."""
    return [source, *(source / name for name in MANIFEST_NAMES)]
