"""carasr train, and carasr train-endpointer"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from carasr.cli import options
from carasr.cli.console import left_out, printable, read_corpora, working
from carasr.cli.outputs import Outputs
from carasr.errors import CarasrError
from carasr.features.front_end import FrontEnd
from carasr.formats.corpus import Utterance
from carasr.formats.labels.label import overlaps
from carasr.model.model import DEFAULT_MODEL, load_model
from carasr.training import endpointer
from carasr.training.acoustic import Size
from carasr.training.model import Features, Recipe, train_model
from carasr.units import Segment, speech_frames

ModelFolder = Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="The model to write.")]
Dictionary = Annotated[
    Path | None,
    Option(
        "--lexicon", metavar="FILE", help="The language's dictionary (default: espeak-ng), or additions to en or zh."
    ),
]


def train(
    manifests: options.Corpora,
    output: ModelFolder,
    language: Annotated[str, Option(metavar="CODE", help="en, zh, or any other, such as de.")] = "en",
    whole_words: Annotated[bool, Option("--whole-words", help="Model each word whole: any language.")] = False,
    lexicon: Dictionary = None,
    features: Annotated[Features | None, Option(help="Default: learned, or mfcc with --steps.")] = None,
    steps: Annotated[str, Option(metavar="CHAIN", help="Front-end steps, such as cmvn+st-pshe.")] = "",
    states: Annotated[int, Option(min=1, help="The most tied states.")] = Size.states,
    gaussians: Annotated[int, Option(min=1, max=64, help="The most Gaussians in a state.")] = Size.gaussians,
    drives: Annotated[int | None, Option(min=0, help="Simulated cars that each recording is also heard in.")] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    dask: options.Dask = None,
) -> None:
    """Train a model from recordings and their transcripts. After an interruption, the same command resumes."""
    Outputs("train", manifests, force=force).check_folder(output, "model")
    features = features or ("mfcc" if steps else "learned")
    recipe = Recipe(language, features, whole_words, steps, lexicon, Size(states, gaussians), drives)
    utterances = read_corpora(manifests)
    with working(jobs, dask) as workers:
        model, problems = train_model(utterances, recipe, Path(f"{output.resolve()}.training"), workers)
    left_out(problems)
    model.save(output)
    mixtures, used = model.acoustic.mixtures, len(utterances) - len(problems)
    print(printable(f"{output}: {mixtures.states} states and {len(mixtures.means)} Gaussians, from {used} recordings"))


def train_endpointer(
    manifests: options.Corpora,
    output: ModelFolder,
    model: options.ModelName = DEFAULT_MODEL,
    tier: options.Tier = None,
    force: options.Force = False,
) -> None:
    """Copy a model, with background and garbage HMMs trained on your labelled recordings."""
    Outputs("train-endpointer", [*manifests, Path(model)], force=force).check_folder(output, "model")
    base = load_model(model)
    old, recordings = base.endpointer, _labelled(read_corpora(manifests, tier=tier), base.front_end)
    states = int((~old.is_speech).sum()), int(old.is_speech.sum())
    new = endpointer.train_endpointer(recordings, base.front_end, old.settings, states=states, width=old.width)
    replace(base, endpointer=new).save(output)
    print(printable(f"{output}: {base.name} with your endpointer"))


def _labelled(utterances: Sequence[Utterance], front_end: FrontEnd) -> Iterator[endpointer.Labelled]:
    for utterance in utterances:
        try:
            if utterance.segments is None:
                raise CarasrError("it has no start and end, and no label file", utterance.audio)
            frames = front_end.frames(utterance.read()).endpoint
        except CarasrError as error:
            left_out([error])
        else:
            count, rate = len(frames), front_end.frame_rate
            whole = [Segment(0, count / rate)]
            # What nobody labelled is not known to be background.
            known = speech_frames(overlaps(utterance.scored, whole), count, rate) if utterance.scored else slice(None)
            yield endpointer.Labelled(frames[known], speech_frames(utterance.segments, count, rate)[known])
