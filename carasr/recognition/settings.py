"""The options of recognition, which the library, the command line and the server share."""

from collections.abc import Iterable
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
from carasr.recognition.car import Car, load_car
from carasr.recognition.model import DEFAULT_MODEL, Model, load_model
from carasr.units import Seconds

Commands: TypeAlias = Iterable[str] | AnyPath | Vocabulary

LONGEST_PAUSE: Seconds = 10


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
        car: The path of a car file from `carasr calibrate`.
        threshold: The least confidence of a command, from 0 to 1.
        top: How many commands to rank. The runners-up are a command's `alternatives`.
        single: The audio holds exactly one command: give the likeliest, however unsure.
        spot: Find the commands inside running speech.
        one_pass: Decode the whole audio as one command, without its endpoints; for comparison.
        pause: How many seconds a speaker may stop inside a command.
        polite: The phrases that may stand before and after a command, or the path of a file with one on each line.
            They replace the model's own, such as "please" and "thank you".
        wake: A phrase that must come before each command, in the same breath or up to 6 s earlier.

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
    car: AnyPath | Car | None = None
    threshold: float = 0.5
    top: int = 1
    single: bool = False
    spot: bool = False
    one_pass: bool = False
    pause: Seconds = 1.2
    polite: Iterable[str] | AnyPath | None = None
    wake: str | None = None

    def __post_init__(self) -> None:
        if self.spot and self.takes_whole:
            raise CarasrError("spot finds any number of commands, so it goes with neither single nor one_pass")
        if not 0 <= self.threshold <= 1 or self.top < 1:
            raise CarasrError("the threshold must be from 0 to 1, and top at least 1")
        if not 0 <= self.pause <= LONGEST_PAUSE:
            raise CarasrError(f"the pause must be from 0 to {LONGEST_PAUSE} seconds, not {self.pause}")
        if not isinstance(self.polite, str | PathLike | None):
            # It is read again for each vocabulary, which an iterator would not survive.
            object.__setattr__(self, "polite", tuple(self.polite))

    @property
    def takes_whole(self) -> bool:
        """Whether the whole audio is taken for one command."""
        return self.single or self.one_pass

    def loaded_model(self) -> Model:
        """The model, with the pronunciations of `lexicon`."""
        return load_model(self.model).with_lexicon(self.lexicon)

    def vocabulary(self) -> Vocabulary:
        """What `commands`, or `grammar` and `lists`, allow."""
        return choose_vocabulary(self.commands, self.grammar, self.loaded_model(), self.lists)

    def loaded(self) -> "Settings":
        """The same settings with every file read, to make several recognizers of."""
        model = self.loaded_model()
        return replace(
            self,
            commands=choose_vocabulary(self.commands, self.grammar, model, self.lists),
            grammar=None,
            lists=None,
            model=model,
            lexicon=None,
            car=None if self.car is None else load_car(self.car, model),
            polite=self.polite_phrases(),
        )

    def polite_phrases(self) -> list[str] | None:
        """Without blank lines and comments. None stands for the language's own."""
        if self.polite is None:
            return None
        lines = read_text(self.polite).splitlines() if isinstance(self.polite, str | PathLike) else self.polite
        return [phrase for phrase in map(str.strip, lines) if phrase and not phrase.startswith("#")]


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
