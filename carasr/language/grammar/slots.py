"""From the tagged parts of a sentence to its slots and values."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TypeGuard

from carasr.language.grammar.jsgf import ASIDE, ASKING, VITAL, Rule, Table, Tagged
from carasr.language.grammar.ready_made import evaluated
from carasr.language.grammar.rule_network import Span
from carasr.language.lexicon import headword, plain_form
from carasr.language.locale import Locale, Numbers
from carasr.language.mattering import at_least_one, courtesies_of
from carasr.language.meaning import ANY_WORDS, Entry, Meaning, Value
from carasr.language.word_graph import WordClass, unmarked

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


def meaning_of(path: Sequence[str], spans: Sequence[Span], locale: Locale, space: str) -> Meaning:
    """`spans` come from the inside out. A tag that is passed several times gathers the words of them all."""
    spans = evaluated(path, spans, locale.numbers)
    words = tuple(ANY_WORDS if word == WordClass.GARBAGE else unmarked(word) for word in path)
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
    listed: dict[range, Value] = {}
    cards: dict[str, Entry] = {}
    for table, positions, _ in spans:
        if isinstance(table, Table):
            wording = tuple(path[positions.start : positions.stop])
            listed[positions] = table.values[wording]
            for slot in slots.values():
                # A range's digit may be one of a string, but a list's entry is whole.
                slot.repeats &= not (table.name and slot.positions == {*positions})
            if card := table.cards.get(wording):
                # A copy, since programs are handed it.
                cards |= {name: deepcopy(card) for name, slot in slots.items() if positions.start in slot.positions}
    public = spans[-1].part
    values = {name: _value(slot, words, listed, locale.numbers, space) for name, slot in slots.items()}
    return Meaning(
        space.join(words),
        {tag: space.join(words[index] for index in sorted(indices)) for tag, indices in covered.items()},
        public.name if isinstance(public, Rule) else None,
        values,
        tuple(tuple(name for name in slots if index in slots[name].positions) for index in range(len(words))),
        words,
        at_least_one(_mattering(words, spans, slots, values, locale)),
        cards,
    )


def _mattering(
    words: Sequence[str], spans: Sequence[Span], slots: Mapping[str, _Slot], values: Mapping[str, Value], locale: Locale
) -> list[bool]:
    """Each rule here overrules those before it."""
    courtesies = courtesies_of(locale)
    matters = [word != ANY_WORDS and not idle for word, idle in zip(words, courtesies.idle(words), strict=True)]
    marked = [(span.part.tag, {*span.words}) for span in reversed(spans) if _is_mark(span.part)]
    verdicts = [(positions, False) for tag, positions in marked if tag == ASKING and slots]
    verdicts += [(slot.positions - _article(slot, values[name], words, locale), True) for name, slot in slots.items()]
    verdicts += [({*span.words}, True) for span in spans if isinstance(span.part, Table)]
    verdicts += [(positions, tag == VITAL) for tag, positions in marked if tag != ASKING]
    for positions, verdict in verdicts:
        for position in positions:
            matters[position] = verdict
    return matters


def _article(slot: _Slot, value: Value, words: Sequence[str], locale: Locale) -> set[int]:
    """Where a function word leads a slot, as in "the airport". In "a hundred", or among letters, it is no article."""
    first = min(slot.positions)
    leads = len(slot.positions) > 1 and not slot.repeats and isinstance(value, str) and not value.isdigit()
    return {first} if leads and words[first] in locale.phrasebook.function_words else set()


def _is_mark(part: Rule | Tagged | Table) -> TypeGuard[Tagged]:
    return isinstance(part, Tagged) and part.tag in (ASIDE, ASKING, VITAL)


def _tags(spans: Sequence[Span]) -> Iterator[tuple[str, Span]]:
    """A list that no tag covers is a slot of its own name."""
    spans = [span for span in spans if not _is_mark(span.part)]
    tagged = [span.words for span in spans if isinstance(span.part, Tagged) and span.part.tag]
    for span in spans:
        if isinstance(span.part, Tagged) and span.part.tag:
            yield span.part.tag, span
        elif isinstance(span.part, Table) and span.part.name and not any(span.words.start in each for each in tagged):
            yield span.part.name, span


def _value(slot: _Slot, words: Sequence[str], entries: dict[range, Value], numbers: Numbers, space: str) -> Value:
    if len(slot.given) == 1:
        return slot.given[0]
    if slot.given:
        texts = list(map(str, slot.given))
        return ("" if all(map(str.isdigit, texts)) else " ").join(texts)
    said = {position: words[position] for position in sorted(slot.positions)}
    if ANY_WORDS in said.values():
        return None
    if slot.repeats and (digits := _digits(said.values(), numbers)):
        return digits
    for positions, entry in entries.items():
        if slot.positions == set(positions):
            return entry
        if isinstance(entry, str) and slot.positions.issuperset(positions):
            said |= dict.fromkeys(positions, "") | {positions.start: entry}
    text = space.join(filter(None, said.values()))
    number = _number(text, numbers)
    if number is not None:
        return number
    if slot.repeats:
        return numbers.telephone_of([headword(word) for word in said.values() if word]) or text
    return (text.casefold() != "oh" and _digits(said.values(), numbers)) or text


def _literal(text: str) -> Value:
    """For the value in a tag, which quotation marks keep a string."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    return _numeral(text) if _NUMERAL.fullmatch(text) else text


def _numeral(text: str) -> int | float:
    return float(text) if "." in text else int(text)


def _number(text: str, numbers: Numbers) -> int | float | None:
    plain = plain_form(text).casefold().replace("−", "-")
    if _NUMERAL.fullmatch(plain) or _GROUPED_NUMERAL.fullmatch(plain):
        return _numeral(plain.replace(",", ""))
    numeral = numbers.numeral_of(plain)
    return _numeral(numeral) if numeral else None


def _digits(words: Iterable[str], numbers: Numbers) -> str | None:
    plain = [headword(word) for word in words if word]
    if all(map(_TYPED_DIGITS.fullmatch, plain)):
        return "".join(plain).replace("-", "")
    return numbers.digits_of(plain)
