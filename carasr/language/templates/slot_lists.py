"""hassil's lists of words and its ranges, as tables."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from hassil.expression import Sentence
from hassil.intents import IntentData, RangeSlotList, SlotList, TextSlotList, TextSlotValue
from hassil.sample import sample_expression
from hassil.util import check_excluded_context, check_required_context

from carasr.errors import CarasrError, warn
from carasr.language.grammar.jsgf import MAX_RANGE, Place, Range, Table
from carasr.language.grammar.ranges import range_table
from carasr.language.lexicon import Lexicon
from carasr.language.meaning import Value
from carasr.language.vocabulary import MAX_COMMANDS

_FRACTIONS = {None: None, "halves": Decimal("0.5"), "tenths": Decimal("0.1")}


def hashable(value: Any) -> Any:
    """Meanings are compared by their values."""
    if isinstance(value, Mapping):
        return tuple((key, hashable(each)) for key, each in value.items())
    return tuple(map(hashable, value)) if isinstance(value, list | set) else value


def numbers_table(numbers: RangeSlotList, lexicon: Lexicon, place: Place) -> Table:
    fraction = _FRACTIONS[numbers.fraction_type and numbers.fraction_type.value]
    step = fraction or Decimal(numbers.step)
    last = numbers.stop + (1 - fraction if fraction else Decimal(0))
    if (last - numbers.start) / step >= MAX_RANGE:
        raise CarasrError(f"the range {numbers.name} has more than {MAX_RANGE:,} numbers")
    said: Mapping[tuple[str, ...], Any] = range_table(
        Range(Decimal(numbers.start), last, step, 0, place), lexicon
    ).values
    factor = Decimal(str(1 if numbers.multiplier is None else numbers.multiplier))
    values: dict[tuple[str, ...], Value] = {}
    for words, number in said.items():
        if (number // 1 - numbers.start) % numbers.step == 0:
            product = Decimal(str(number)) * factor
            values[words] = float(product) if product % 1 else int(product)
    return Table(values, numbers.name or "")


def fitting(entries: TextSlotList, block: IntentData) -> list[TextSlotValue]:
    """Those whose context the block allows. What no entry speaks of is left to the program."""
    keys = {key for entry in entries.values for key in entry.context or ()}
    required = {key: wanted for key, wanted in block.requires_context.items() if key in keys}
    return [
        entry
        for entry in entries.values
        if check_required_context(required, entry.context)
        and check_excluded_context(block.excludes_context, entry.context)
    ]


def words_table(
    name: str,
    entries: list[TextSlotValue],
    lists: dict[str, SlotList],
    rules: dict[str, Sentence],
    lexicon: Lexicon,
    source: str | None,
) -> Table:
    values: dict[tuple[str, ...], Value] = {}
    for entry in entries:
        for text in islice(sample_expression(entry.text_in, lists, rules), MAX_COMMANDS - len(values) + 1):
            try:
                words = tuple(lexicon.spoken_tokens(text))
            except CarasrError as error:
                warn(CarasrError(f"the list {name} loses an entry: {error.cause}", source))
            else:
                values.setdefault(words, text.strip() if entry.value_out is None else hashable(entry.value_out))
        if len(values) > MAX_COMMANDS:
            raise CarasrError(f"the list {name} has more than {MAX_COMMANDS:,} entries")
    return Table(values, name)
