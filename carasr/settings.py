"""The options of recognition, which the library, the command line and the server share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.formats.text import read_text
from carasr.hmm.likelihood import Method
from carasr.language.grammar import builtin_vocabulary, read_grammar
from carasr.language.grammar.lists import Lists
from carasr.language.vocabulary import Vocabulary, command_list, read_command_list
from carasr.model.car import Car, car_and_model, load_car
from carasr.model.model import DEFAULT_MODEL, Model, load_model
from carasr.units import Floats, Seconds

Commands: TypeAlias = Iterable[str] | AnyPath | Vocabulary
Phrases: TypeAlias = Iterable[str] | AnyPath

LONGEST_PAUSE: Seconds = 10
_PHRASE_LISTS = ("polite", "corrections", "withdrawals")


@dataclass(frozen=True)
class Settings:
    """What to listen for, and how. `Recognizer` takes these whole, or one by one.

    Args:
        commands: The commands themselves, or the path of a file with one on each line.
        grammar: The path of a JSGF grammar. With neither, the built-in car commands are used.
        lists: For each rule of the grammar to fill, such as "contact", its entries or the path of a list or phone book.
        model: A shipped model's name, a model's folder, or what `load_model` gave.
        lexicon: The path of a file of your own pronunciations.
        method: The likelihood: "plain", "projection" or "mclm". By default the model's best, or that of the car.
        car: The path of a car file from `carasr calibrate`; or one for each of some seats, by their names.
        threshold: The least confidence of a command, from 0 to 1.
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
    grammar: AnyPath | None = None
    lists: Lists | None = None
    model: AnyPath | Model = DEFAULT_MODEL
    lexicon: AnyPath | None = None
    method: Method | None = None
    car: AnyPath | Car | Mapping[str, AnyPath | Car] | None = None
    threshold: float = 0.5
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
        if not 0 <= self.threshold <= 1 or self.top < 1:
            raise CarasrError("the threshold must be from 0 to 1, and top at least 1")
        if not 0 <= self.pause <= LONGEST_PAUSE:
            raise CarasrError(f"the pause must be from 0 to {LONGEST_PAUSE} seconds, not {self.pause}")
        # These are read again for each vocabulary, which an iterator would not survive.
        for name in ("wake", *_PHRASE_LISTS):
            object.__setattr__(self, name, _lasting(getattr(self, name)))
        if isinstance(self.lists, Mapping):
            object.__setattr__(self, "lists", {name: _lasting(entries) for name, entries in self.lists.items()})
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
    def takes_whole(self) -> bool:
        """Whether the whole audio is taken for one command."""
        return self.single or self.one_pass

    def loaded_model(self) -> Model:
        """The model, with the pronunciations of `lexicon`; or the generation of it that `car` was made for."""
        return model_and_cars(self)[0]

    def cars(self, model: Model) -> dict[str | None, Car]:
        """Those of `car`, for this `model` or another generation of it: by seat, or under None for all."""
        return model_and_cars(replace(self, model=model, lexicon=None))[1]

    def vocabulary(self) -> Vocabulary:
        """What `commands`, or `grammar` and `lists`, allow."""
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

    def polite_phrases(self) -> list[str] | None:
        """Released programs may call it by this name."""
        return self.phrases("polite")


def named_model(settings: Settings) -> Model:
    """Whatever the car. Every generation has this one's pronunciations."""
    return load_model(settings.model).with_lexicon(settings.lexicon)


def model_and_cars(settings: Settings) -> tuple[Model, dict[str | None, Car]]:
    """The first car chooses the model's generation, and the other seats' must fit that."""
    model, cars = named_model(settings), dict[str | None, Car]()
    for seat, car in settings.car.items() if isinstance(settings.car, Mapping) else [(None, settings.car)]:
        if car is not None:
            cars[seat], model = (load_car(car, model), model) if cars else car_and_model(car, model)
    return model, cars


def _lasting(given: object) -> object:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else given


def choose_vocabulary(
    commands: Commands | None, grammar: AnyPath | None, model: Model, lists: Lists | None = None
) -> Vocabulary:
    if commands is not None and grammar is not None:
        raise CarasrError("give either commands or a grammar, not both")
    if grammar is not None:
        return read_grammar(grammar, model.lexicon, lists)
    if commands is None:
        return builtin_vocabulary(model.lexicon, lists)
    if lists:
        raise CarasrError("lists fill the rules of a grammar, so they do not go with commands")
    if isinstance(commands, Vocabulary):
        return commands
    if isinstance(commands, str | PathLike):
        return read_command_list(commands, model.lexicon)
    return command_list(commands, model.lexicon)
