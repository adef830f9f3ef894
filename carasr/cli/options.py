"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carasr.hmm.likelihood import Method

AudioFiles = Annotated[list[str], Argument(metavar="AUDIO...", help="Audio files; - is standard input.")]
Corpora = Annotated[list[Path], Argument(metavar="MANIFEST...", help="Manifests, Kaldi folders or folders of audio.")]
Channel = Annotated[int | None, Option(min=1, help="The channel to use, from 1. Default: a mix of the live ones.")]
RawRate = Annotated[int | None, Option("--rate", metavar="HZ", help="The sample rate of raw 16-bit PCM.")]
AsJson = Annotated[bool, Option("--json", help="Print lines of JSON.")]
Tier = Annotated[str | None, Option(help="The TextGrid tier that holds the labels.")]

ModelName = Annotated[str, Option("--model", metavar="NAME_OR_FOLDER", help="en, classic, or a model's folder.")]
CommandFile = Annotated[Path | None, Option("--commands", metavar="LIST", help="A text file, one command a line.")]
GrammarFile = Annotated[Path | None, Option("--grammar", metavar="JSGF", help="A JSGF grammar.")]
LexiconFile = Annotated[Path | None, Option("--lexicon", metavar="FILE", help="Your own pronunciations.")]
MethodName = Annotated[
    Method | None, Option("--method", help="The likelihood. Default: the model's best; mclm with --car.")
]
CarFile = Annotated[Path | None, Option("--car", metavar="FILE", help="A car file from carasr calibrate.")]
Threshold = Annotated[float, Option(min=0, max=1, help="The least confidence of a command.")]
Top = Annotated[int, Option(min=1, max=100, metavar="N", help="Show the N best commands.")]
Single = Annotated[bool, Option("--single", help="Each file holds exactly one command: never reject.")]
Spot = Annotated[bool, Option("--spot", help="Find the commands inside running speech.")]
OnePass = Annotated[bool, Option("--one-pass", help="Skip endpointing, for comparison.")]

Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes to use. Default: one for each core.")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask cluster, which must see the same files.")]
