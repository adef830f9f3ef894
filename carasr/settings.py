"""The options of recognition, which the library, the command line and the server share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

from carasr.errors import CarasrError
from carasr.features.ear.hub import load_encoder
from carasr.formats.paths import AnyPath
from carasr.formats.text import read_text
from carasr.hmm.likelihood import Method
from carasr.language.grammar.lists import Lists
from carasr.language.sources import Commands, Grammars, read_vocabulary
from carasr.language.vocabulary import Vocabulary
from carasr.model.car import Car, car_and_model, load_car
from carasr.model.model import DEFAULT_MODEL, Model, load_model
from carasr.units import Floats, Seconds

Phrases: TypeAlias = Iterable[str] | AnyPath

LONGEST_PAUSE: Seconds = 10
_PHRASE_LISTS = ("polite", "corrections", "withdrawals")
DEFAULT_THRESHOLD = 0.5
#: In a mapping of thresholds, the intents that it does not name.
OTHERS = "*"


class Thresholds(NamedTuple):
    """The least confidence of each command."""

    default: float
    #: A command of a plain list has no intent, and goes by its text.
    by_intent: Mapping[str, float]

    @classmethod
    def given(cls, threshold: float | Mapping[str, float], default: float = DEFAULT_THRESHOLD) -> "Thresholds":
        named = dict(threshold) if isinstance(threshold, Mapping) else {OTHERS: threshold}
        if not all(isinstance(each, Real) and 0 <= float(each) <= 1 for each in named.values()):
            raise CarasrError("the threshold must be from 0 to 1")
        if not all(isinstance(name, str) for name in named):
            raise CarasrError(f"its keys are the names of intents, and {OTHERS!r} for the others", "threshold")
        return cls(named.pop(OTHERS, default), named)

    def of(self, intent: str | None, text: str = "") -> float:
        return self.by_intent.get(intent or text, self.default)


@dataclass(frozen=True)
class Settings:
    """What to listen for, and how. `Recognizer` takes these whole, or one by one.

    Args:
        commands: The commands themselves, or the path of a file with one on each line.
        grammar: A JSGF grammar's path or text, or a list of them, in which "builtin" names the built-in car commands.
            They are all listened for, with any `commands`. With neither, the built-in ones are used.
        lists: For each rule to fill, such as "contact", its entries or the path of a list or phone book.
        model: A shipped model's name, a model's folder, or what `load_model` gave.
        lexicon: The path of a file of your own pronunciations.
        method: The likelihood: "plain", "projection" or "mclm". By default the model's best, or that of the car.
        car: The path of a car file from `carasr calibrate`; or one for each of some seats, by their names.
        threshold: The least confidence of a command, from 0 to 1. Or one for each intent, with "*" for the others.
        top: How many commands to rank. The runners-up are a command's `alternatives`.
        single: The audio holds exactly one command: give the likeliest, however unsure.
        spot: Find the commands inside running speech.
        one_pass: Decode the whole audio as one command, without its endpoints; for comparison.
        pause: How many seconds a speaker may stop inside a command.
        polite: The phrases that may stand before and after a command, or the path of a file with one on each line.
            They replace the model's own, such as "please" and "thank you".
        wake: A phrase that must come before each command, in the same breath or up to 6 s earlier. Or several,
            of which any will do.
        corrections: The phrases between a slip and its repair, such as "I mean", given as `polite` is.
        withdrawals: The phrases that take a command back, such as "never mind", given in the same way.
        transcriber: A function from the audio of a `<GARBAGE>` slot, as float32 samples at 16 kHz, to its value.

    Example:
        >>> careful = Settings(threshold=0.8, pause=2)
        >>> Recognizer(["call home", "next track"], settings=careful).recognize("drive.flac")[0].text
        'call home'
    """

    commands: Commands | None = None
    grammar: Grammars | None = None
    lists: Lists | None = None
    model: AnyPath | Model = DEFAULT_MODEL
    lexicon: AnyPath | None = None
    method: Method | None = None
    car: AnyPath | Car | Mapping[str, AnyPath | Car] | None = None
    threshold: float | Mapping[str, float] = DEFAULT_THRESHOLD
    top: int = 1
    single: bool = False
    spot: bool = False
    one_pass: bool = False
    pause: Seconds = 1.2
    polite: Phrases | None = None
    wake: str | Iterable[str] | None = None
    corrections: Phrases | None = None
    withdrawals: Phrases | None = None
    transcriber: Callable[[Floats], str] | None = None

    def __post_init__(self) -> None:
        if self.spot and self.takes_whole:
            raise CarasrError("spot finds any number of commands, so it goes with neither single nor one_pass")
        Thresholds.given(self.threshold)
        if self.top < 1:
            raise CarasrError("top must be at least 1")
        if not 0 <= self.pause <= LONGEST_PAUSE:
            raise CarasrError(f"the pause must be from 0 to {LONGEST_PAUSE} seconds, not {self.pause}")
        # These are read again for each vocabulary, which an iterator would not survive.
        for name in ("commands", "grammar", "lists", "threshold", "wake", *_PHRASE_LISTS):
            object.__setattr__(self, name, lasting(getattr(self, name)))
        if not all(isinstance(phrase, str) for phrase in self.wake_phrases):
            raise CarasrError("must be a phrase, or several", "wake")
        if self.transcriber is not None and not callable(self.transcriber):
            raise CarasrError("must be a function from samples to text", "transcriber")

    @property
    def wake_phrases(self) -> tuple[str, ...]:
        if self.wake is None:
            return ()
        return tuple(dict.fromkeys(self.wake)) if isinstance(self.wake, tuple) else (self.wake,)  # type: ignore[return-value]

    @property
    def thresholds(self) -> Thresholds:
        """`single` gives the likeliest command, however unsure."""
        return Thresholds.given(0.0 if self.single else self.threshold)

    @property
    def takes_whole(self) -> bool:
        """Whether the whole audio is taken for one command."""
        return self.single or self.one_pass

    def loaded_model(self) -> Model:
        """The model, with the pronunciations of `lexicon`; or the generation of it that `car` was made for."""
        return model_and_cars(self)[0]

    def vocabulary(self) -> Vocabulary:
        """What `commands`, `grammar` and `lists`, allow."""
        return choose_vocabulary(self.commands, self.grammar, named_model(self), self.lists)

    def loaded(self) -> "Settings":
        """The same settings with every file read, to make several recognizers of."""
        model, cars = model_and_cars(self)
        return replace(
            self,
            commands=choose_vocabulary(self.commands, self.grammar, model, self.lists),
            grammar=None,
            lists=None,
            model=model,
            lexicon=None,
            car=cars.get(None) or {str(seat): car for seat, car in cars.items()} or None,
            polite=self.phrases("polite"),
            corrections=self.phrases("corrections"),
            withdrawals=self.phrases("withdrawals"),
        )

    def phrases(self, name: str) -> list[str] | None:
        """The list of that name, without blank lines and comments. None stands for the language's own."""
        given = getattr(self, name)
        if given is None:
            return None
        lines = read_text(given).splitlines() if isinstance(given, str | PathLike) else given
        return [phrase for phrase in map(str.strip, lines) if phrase and not phrase.startswith("#")]


def named_model(settings: Settings) -> Model:
    """Whatever the car. Every generation has this one's pronunciations."""
    return load_model(settings.model).with_lexicon(settings.lexicon)


def model_and_cars(settings: Settings) -> tuple[Model, dict[str | None, Car]]:
    """The first car chooses the model's generation, and the other seats' must fit that."""
    model, cars = named_model(settings), dict[str | None, Car]()
    for seat, car in settings.car.items() if isinstance(settings.car, Mapping) else [(None, settings.car)]:
        if car is not None:
            cars[seat], model = (load_car(car, model), model) if cars else car_and_model(car, model)
    if not cars:
        return model.able_to_hear(), cars
    if model.ear:  # A car fits no smaller model, so here a missing encoder is an error.
        load_encoder(model.ear.encoder)
    return model, cars


def lasting(given: Any, *, deep: bool = True) -> Any:
    """A copy that can be read again, and that the caller's later changes do not reach. Entries stay as they are."""
    if isinstance(given, Mapping):
        return {key: lasting(each, deep=False) if deep else each for key, each in given.items()}
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else given


def choose_vocabulary(
    commands: Commands | None, grammar: Grammars | None, model: Model, lists: Lists | None = None
) -> Vocabulary:
    return read_vocabulary(commands, grammar, model.lexicon, lists)
