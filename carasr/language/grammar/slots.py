"""From the tagged parts of a sentence to its slots and values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from carasr.language.en import numbers as english_numbers
from carasr.language.grammar.jsgf import Rule, Table, Tagged
from carasr.language.grammar.rule_network import Span
from carasr.language.lexicon import headword
from carasr.language.meaning import Meaning, Value
from carasr.language.word_graph import unmarked
from carasr.language.zh import numbers as mandarin_numbers

# With a zero in front, or as long as a telephone number, digits are no amount.
_NUMERAL = re.compile(r"-?(?:0|[1-9][0-9]{0,5}|[1-9][0-9]{0,2}0{6,9})(?:\.[0-9]+)?")
_GROUPED_NUMERAL = re.compile(r"-?[0-9]{1,3}(?:,[0-9]{3})+(?:\.[0-9]+)?")
_TYPED_DIGITS = re.compile(r"[0-9]+|[0-9]{3,}(?:-[0-9]{3,})+|[0-9]+(?:-[0-9]+){2,}")


@dataclass
class _Slot:
    positions: set[int] = field(default_factory=set)
    #: What its tags say that it is.
    given: list[Value] = field(default_factory=list)
    #: Whether it may hold any number of words, so that a lone digit in it is a string too.
    repeats: bool = False


def meaning_of(path: Sequence[str], spans: Sequence[Span], space: str = " ") -> Meaning:
    """`spans` come from the inside out. A tag that is passed several times gathers the words of them all."""
    words = tuple(map(unmarked, path))
    covered: dict[str, set[int]] = {}
    slots: dict[str, _Slot] = {}
    unclaimed: list[tuple[int, Value]] = []
    for tag, span in _tags(spans):
        name, equals, text = (part.strip() for part in tag.partition("="))
        if not name:
            unclaimed.append((span.words.start, _literal(text)))
            continue
        covered.setdefault(tag, set()).update(span.words)
        slot = slots.setdefault(name, _Slot())
        slot.positions.update(span.words)
        slot.repeats |= span.repeats
        slot.given += [_literal(text)] if equals else [value for start, value in unclaimed if start in span.words]
        unclaimed = [(start, value) for start, value in unclaimed if start not in span.words]
    entries = {
        span.words: span.part.values[tuple(path[span.words.start : span.words.stop])]
        for span in spans
        if isinstance(span.part, Table)
    }
    public = spans[-1].part
    return Meaning(
        space.join(words),
        {tag: space.join(words[index] for index in sorted(indices)) for tag, indices in covered.items()},
        public.name if isinstance(public, Rule) else None,
        {name: _value(slot, words, entries, space) for name, slot in slots.items()},
        tuple(tuple(name for name in slots if index in slots[name].positions) for index in range(len(words))),
        words,
    )


def _tags(spans: Sequence[Span]) -> Iterable[tuple[str, Span]]:
    """A list that no tag covers is a slot of its own name."""
    tagged = [span.words for span in spans if isinstance(span.part, Tagged) and span.part.tag]
    for span in spans:
        if isinstance(span.part, Tagged) and span.part.tag:
            yield span.part.tag, span
        elif isinstance(span.part, Table) and span.part.name and not any(span.words.start in each for each in tagged):
            yield span.part.name, span


def _value(slot: _Slot, words: Sequence[str], entries: dict[range, Value], space: str) -> Value:
    if len(slot.given) == 1:
        return slot.given[0]
    if slot.given:
        texts = list(map(str, slot.given))
        return ("" if all(map(str.isdigit, texts)) else " ").join(texts)
    said = {position: words[position] for position in sorted(slot.positions)}
    if slot.repeats and (digits := _digits(said.values())):
        return digits
    for positions, entry in entries.items():
        if slot.positions == set(positions):
            return entry
        if isinstance(entry, str) and slot.positions.issuperset(positions):
            said |= dict.fromkeys(positions, "") | {positions.start: entry}
    text = space.join(filter(None, said.values()))
    number = _number(text)
    return number if number is not None else (text.casefold() != "oh" and _digits(said.values())) or text


def _literal(text: str) -> Value:
    """For the value in a tag, which quotation marks keep a string."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    return _numeral(text) if _NUMERAL.fullmatch(text) else text


def _numeral(text: str) -> int | float:
    return float(text) if "." in text else int(text)


def _number(text: str) -> int | float | None:
    plain = text.casefold()
    if _NUMERAL.fullmatch(plain) or _GROUPED_NUMERAL.fullmatch(plain):
        return _numeral(plain.replace(",", ""))
    numeral = english_numbers.numeral_of(re.sub(r"(?<=\w)-", " ", plain)) or mandarin_numbers.numeral_of(plain)
    return _numeral(numeral) if numeral else None


def _digits(words: Iterable[str]) -> str | None:
    plain = [headword(word) for word in words if word]
    if all(map(_TYPED_DIGITS.fullmatch, plain)):
        return "".join(plain).replace("-", "")
    return english_numbers.digits_of(plain) or mandarin_numbers.digits_of("".join(plain))
