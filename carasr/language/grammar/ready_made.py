"""The rules of `import <carasr.*>;`, and the values that they give.

Each language words them in a JSGF file, whose tags do sums: a range gives its number, `{=5}` gives five, `{*60}`
multiplies what it follows, `{name}` sets that aside under a name, and `{name=5}` sets five aside.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

from carasr.language.grammar.jsgf import GrammarFile, Rule, Table, Tagged
from carasr.language.grammar.rule_network import Span
from carasr.language.lexicon import headword
from carasr.language.locale import Numbers
from carasr.language.meaning import Value

PACKAGE = "carasr"
_HOUR, _HALF_DAY, _DAY = 60, 720, 1440
# With no part of the day, a time is as on a clock's face: from 01:00 to 12:59.
_FIRST_ON_THE_FACE = 1


@dataclass(frozen=True, eq=False)
class ReadyMade(Rule):
    """A public rule of the package."""


@cache
def ready_made_grammar(path: Path) -> GrammarFile:
    grammar = GrammarFile(path.read_text(encoding="utf-8"), str(path))
    grammar.rules |= {
        name: ReadyMade(name, True, rule.expansion, rule.place) for name, rule in grammar.rules.items() if rule.public
    }
    return grammar


def evaluated(path: Sequence[str], spans: Iterable[Span], numbers: Numbers) -> list[Span]:
    """The spans, with each ready-made rule and all that is inside it as a list of one entry: its value."""
    kept: list[Span] = []
    for span in spans:
        if isinstance(rule := span.part, ReadyMade):
            inner = [each for each in kept if each.words.start in span.words]
            del kept[len(kept) - len(inner) :]
            wording = tuple(path[span.words.start : span.words.stop])
            if rule.name in _FORMATS:
                value = _FORMATS[rule.name](_sums(path, inner))
            else:
                value = numbers.telephone_of([*map(headword, wording)])
            kept.append(span._replace(part=Table({wording: value}, rule.name)))
        else:
            kept.append(span)
    return kept


class _Term(NamedTuple):
    position: int
    #: Empty unless it is set aside.
    name: str
    number: Decimal


def _sums(path: Sequence[str], spans: Sequence[Span]) -> dict[str, Decimal]:
    terms: list[_Term] = []
    for part, words, _ in spans:
        if isinstance(part, Table):
            terms.append(_Term(words.start, "", Decimal(str(part.values[tuple(path[words.start : words.stop])]))))
        elif isinstance(part, Tagged):
            name, equals, figure = part.tag.partition("=")
            under = [term for term in terms if term.position in words and not term.name]
            terms = [term for term in terms if term not in under]
            if equals:
                terms += [*under, _Term(words.start, name, Decimal(figure))]
            elif name.startswith("*"):
                terms += [term._replace(number=term.number * Decimal(name[1:])) for term in under]
            else:
                terms += [term._replace(name=name) for term in under]
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for term in terms:
        sums[term.name] += term.number
    return sums


def _time(sums: Mapping[str, Decimal]) -> str:
    """The sum is in minutes, and the time lies in the twelve hours that begin at the hour `from`."""
    start = _HOUR * int(sums.get("from", _FIRST_ON_THE_FACE))
    hours, minutes = divmod((start + (int(sums[""]) - start) % _HALF_DAY) % _DAY, _HOUR)
    return f"{hours:02}:{minutes:02}"


def _date(sums: Mapping[str, Decimal]) -> str:
    return f"{sums.get('year', '-')}-{sums['month']:02}-{sums['day']:02}"


def _amount(sums: Mapping[str, Decimal]) -> int | float:
    number = sums[""] * sums.get("sign", 1)
    return float(number) if number % 1 else int(number)


# The other rules are telephone numbers.
_FORMATS: dict[str, Callable[[Mapping[str, Decimal]], Value]] = {
    "time": _time,
    "date": _date,
    "duration": _amount,
    "ordinal": _amount,
    "number": _amount,
}
