"""The wordings of a range of numbers, and of a string of digits."""

from contextlib import suppress
from decimal import Decimal
from itertools import chain

from carasr.errors import CarasrError
from carasr.language.grammar.jsgf import Place, Range, Table
from carasr.language.lexicon import Lexicon, Pronunciation
from carasr.language.locale import Numbers
from carasr.language.meaning import Value


def range_table(numbers: Range, lexicon: Lexicon, *, repeated: bool = False) -> Table:
    """`repeated` is for the digits of a telephone number, which are also said in groups, such as "double four"."""
    language = lexicon.locale.numbers
    is_digit = (numbers.first, numbers.last, numbers.step, numbers.width) == (0, 9, 1, 0)
    said: dict[Decimal, list[str]] = {}
    # A whole number has the first claim on a wording.
    for number in sorted(numbers, key=lambda number: number % 1 != 0):
        wordings = language.amount(number, decimals=numbers.step % 1 != 0)
        if is_digit:
            wordings = (
                language.digit_groups(int(number))
                if repeated
                else [*wordings, *language.digit_by_digit(str(int(number)))]
            )
        elif number % 1 == 0 and len(str(int(number))) < numbers.width:
            wordings = [*_with_zeros(int(number), numbers.width, language), *wordings]
        said[number] = wordings
    if lexicon.closed:
        lexicon.expect(chain.from_iterable(said.values()))
        said = {number: _known(number, wordings, lexicon, numbers.place) for number, wordings in said.items()}
    values: dict[tuple[str, ...], Value] = {}
    for number, wordings in said.items():
        for wording in wordings:
            values.setdefault(tuple(wording.split()), _plain(number))
    return Table(values)


def _with_zeros(number: int, width: int, language: Numbers) -> list[str]:
    """For 005, "oh oh five"; and for 042 "oh forty two" too."""
    padded = f"{number:0{width}}"
    zeros = language.digit_by_digit(padded.removesuffix(str(number)))
    counted = (f"{zero} {rest}" for zero in zeros for rest in language.amount(Decimal(number))[:1])
    return [*language.digit_by_digit(padded), *(counted if number >= 10 else ())]


def _plain(number: Decimal) -> int | float:
    return float(number) if number % 1 else int(number)


def _known(number: Decimal, wordings: list[str], lexicon: Lexicon, place: Place) -> list[str]:
    """Those that the lexicon can say; and the figure itself, which a whole-word model may have as a word."""
    figure = f"{number.normalize():f}"
    known: dict[Pronunciation, str] = {}
    for wording in (*wordings, figure):
        with suppress(CarasrError):
            known.setdefault(lexicon.pronounce_phrase(wording)[0], " ".join(lexicon.tokens(wording)))
    if not known:
        raise place.fault(f"this model has no words for {figure}" + (f" ({wordings[0]})" if wordings else ""))
    return list(known.values())
