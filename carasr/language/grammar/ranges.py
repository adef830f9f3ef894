"""The wordings of a range of numbers, and of a string of digits."""

from contextlib import suppress
from decimal import Decimal

from carasr.errors import CarasrError
from carasr.language.grammar.jsgf import Range, Table
from carasr.language.lexicon import Lexicon
from carasr.language.locale import Numbers
from carasr.language.meaning import Value


def range_table(numbers: Range, lexicon: Lexicon, *, repeated: bool = False) -> Table:
    """`repeated` is for the digits of a telephone number, which are also said in groups, such as "double four"."""
    language = lexicon.locale.numbers
    is_digit = (numbers.first, numbers.last, numbers.step, numbers.width) == (0, 9, 1, 0)
    values: dict[tuple[str, ...], Value] = {}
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
        if lexicon.closed:
            wordings = _known([f"{number.normalize():f}", *wordings], lexicon, numbers)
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


def _known(wordings: list[str], lexicon: Lexicon, numbers: Range) -> list[str]:
    """A whole-word model has only the words that it was trained on."""
    known = []
    for wording in wordings:
        with suppress(CarasrError):
            known.append(" ".join(lexicon.spoken_tokens(wording)))
    if not known:
        raise numbers.place.fault(f"this model has no words for {wordings[0]}")
    return known
