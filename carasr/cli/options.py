"""Options that several commands share."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from carasr.errors import CarasrError
from carasr.hmm.likelihood import Method
from carasr.language.sources import BUILTIN
from carasr.model.model import SHIPPED
from carasr.settings import DEFAULT_THRESHOLD, LONGEST_PAUSE, OTHERS, Settings


def _grammar(value: str) -> Path | str:
    return value if value == BUILTIN else Path(value)


AudioFiles = Annotated[list[str], Argument(metavar="AUDIO...", help="Audio files; - is standard input.")]
Corpora = Annotated[list[Path], Argument(metavar="MANIFEST...", help="Manifests, Kaldi folders or folders of audio.")]
Channel = Annotated[int | None, Option(min=1, help="The channel to use, from 1. Default: all of them, as an array.")]
ReferenceChannels = Annotated[
    list[int] | None,
    Option(min=1, metavar="N", help="The channel with what the loudspeakers are fed, to cancel it. Repeat for stereo."),
]
Seats = Annotated[
    list[str] | None,
    Option("--seat", metavar="NAME=CHANNEL[,CHANNEL]", help="A seat and its microphones, from 1. Repeat for each."),
]
AllowCutOff = Annotated[bool, Option("--allow-cut-off", help="Read a cut-off or damaged file as far as it goes.")]
RawRate = Annotated[int | None, Option("--rate", metavar="HZ", help="The sample rate of raw 16-bit PCM.")]
AsJson = Annotated[bool, Option("--json", help="Print lines of JSON.")]
Force = Annotated[bool, Option("--force", help="Replace files that this command did not make.")]
Tier = Annotated[str | None, Option(help="The TextGrid tiers that hold the labels, with commas between.")]

ModelName = Annotated[str, Option("--model", metavar="NAME_OR_FOLDER", help=f"{', '.join(SHIPPED)}, or a folder.")]
CommandFile = Annotated[Path | None, Option("--commands", metavar="LIST", help="A text file, one command a line.")]
GrammarFile = Annotated[
    list[str] | None,
    Option(
        "--grammar",
        metavar="PATH",
        parser=_grammar,
        help=f"A JSGF grammar, a file or folder of hassil's templates, or {BUILTIN}. Repeatable, also with --commands.",
    ),
]
LexiconFile = Annotated[Path | None, Option("--lexicon", metavar="FILE", help="Your own pronunciations.")]
ListFiles = Annotated[
    list[str] | None,
    Option("--list", metavar="NAME=FILE", help="Fill a rule from a list, phone book or playlist. Repeatable."),
]

Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes to use. Default: one for each core.")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask cluster, which must see the same files.")]

#: The option for each field of `Settings`, which has the defaults.
_SETTINGS: dict[str, Any] = {
    "commands": CommandFile,
    "grammar": GrammarFile,
    "lists": ListFiles,
    "model": ModelName,
    "lexicon": LexiconFile,
    "method": Annotated[Method | None, Option(help="The likelihood. Default: the model's best, or the car's.")],
    "car": Annotated[
        list[str] | None, Option(metavar="[SEAT=]FILE", help="A car file from carasr calibrate, or one for each seat.")
    ],
    "threshold": Annotated[
        list[str] | None,
        Option(
            metavar="[INTENT=]P",
            help=f"The least confidence of a command, or of one intent. Repeatable. Default: {DEFAULT_THRESHOLD}.",
        ),
    ],
    "top": Annotated[int, Option(min=1, max=100, metavar="N", help="Show the N best commands.")],
    "single": Annotated[bool, Option("--single", help="Each file holds exactly one command: give the likeliest.")],
    "spot": Annotated[bool, Option("--spot", help="Find the commands inside running speech.")],
    "one_pass": Annotated[bool, Option("--one-pass", help="Skip endpointing, for comparison.")],
    "pause": Annotated[
        float, Option(min=0, max=LONGEST_PAUSE, metavar="SECONDS", help="How long a speaker may stop inside a command.")
    ],
    "polite": Annotated[
        Path | None, Option(metavar="FILE", help='Your own phrases like "please" and "thanks", one on each line.')
    ],
    "corrections": Annotated[Path | None, Option(metavar="FILE", help='Your own phrases like "I mean".')],
    "withdrawals": Annotated[Path | None, Option(metavar="FILE", help='Your own phrases like "never mind".')],
    "wake": Annotated[
        list[str] | None, Option(metavar="PHRASE", help="Take a command only after this phrase. Repeat for several.")
    ],
}


def named_lists(pairs: list[str] | None) -> dict[str, Path]:
    """The files of `--list`, by the rule that each fills."""
    lists: dict[str, Path] = {}
    for pair in pairs or ():
        name, _, file = pair.partition("=")
        if not name or not file:
            raise CarasrError("--list takes NAME=FILE, such as contact=phone.vcf", pair)
        if name in lists:
            raise CarasrError(f"--list {name} is given twice", pair)
        lists[name] = Path(file).expanduser()
    return lists


def named_cars(values: list[str] | None) -> Path | dict[str, Path] | None:
    """The files of `--car`: one for all, or by the seat that each is for."""
    if not values:
        return None
    if len(values) == 1 and ("=" not in values[0] or Path(values[0]).exists()):
        return Path(values[0])
    pairs = [value.partition("=") for value in values]
    cars = {seat: Path(file).expanduser() for seat, _, file in pairs if seat and file}
    if len(cars) < len(values):
        raise CarasrError("--car takes one FILE, or SEAT=FILE once for each seat", values[-1])
    return cars


def named_thresholds(values: list[str] | None) -> float | dict[str, float]:
    """The numbers of `--threshold`: one for all, or by the intent that each is for."""
    thresholds = {}
    for value in values or ():
        intent, _, number = value.rpartition("=")
        try:
            threshold = float(number)
        except ValueError:
            threshold = math.nan
        if not 0 <= threshold <= 1:
            raise BadParameter(f"{value!r} is not P or INTENT=P, with P from 0 to 1", param_hint="--threshold")
        thresholds[intent.strip() or OTHERS] = threshold
    return thresholds if thresholds.keys() - {OTHERS} else thresholds.get(OTHERS, DEFAULT_THRESHOLD)


def loaded(settings: Settings) -> Settings:
    """With every file read, for a vocabulary that will not change. A misspelt intent would leave its stakes low."""
    settings = settings.loaded()
    settings.vocabulary().check_intents(settings.thresholds.by_intent, "--threshold")
    return settings


def with_settings(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the options of recognition in the place of its parameter `settings`."""
    names = [name for name in _SETTINGS if name not in without]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_options(**arguments: Any) -> None:
            chosen = {name: arguments.pop(name) for name in names}
            if chosen["spot"] and (chosen["single"] or chosen["one_pass"]):
                raise CarasrError(
                    "--spot finds any number of commands, so it goes with neither --single nor --one-pass"
                )
            chosen["lists"] = named_lists(chosen["lists"]) or None
            chosen["threshold"] = named_thresholds(chosen["threshold"])
            if "car" in chosen:
                chosen["car"] = named_cars(chosen["car"])
            command(settings=Settings(**chosen), **arguments)

        keyword = inspect.Parameter.KEYWORD_ONLY
        defaults = vars(Settings()) | {"threshold": None}
        options = [inspect.Parameter(n, keyword, default=defaults[n], annotation=_SETTINGS[n]) for n in names]
        parameters = [
            parameter
            for own in inspect.signature(command).parameters.values()
            for parameter in (options if own.name == "settings" else [own.replace(kind=keyword)])
        ]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_options

    return decorate
