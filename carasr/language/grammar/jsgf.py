"""The syntax of JSGF 1.0: text in, rules out."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, reduce
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from carasr.errors import CarasrError
from carasr.language.grammar.script_tags import plain_tags
from carasr.language.grammar.typing_slips import failed_range, with_ascii_syntax
from carasr.language.lexicon import without_terminal_codes
from carasr.language.meaning import Entry, Value

if TYPE_CHECKING:
    from lark import Lark, Token, Tree, UnexpectedInput

MAX_CHARACTERS = 1_000_000
#: Brackets and operators inside one another, in one rule.
MAX_BRACKETS = 100
MAX_RANGE = 20_000
#: Tags that are no slots: the meaning does not depend on the words under the first, and does on those under the second.
ASIDE, VITAL = "~", "!"
#: As `ASIDE`, but only outside the slots of a command that has some. No typed tag has spaces at its ends.
ASKING = " asking "

# The standard asks for the header and the name, but people leave them out, and nothing depends on them.
_SYNTAX = r"""
start: _HEADER? name? (import | rule)*
name: "grammar" WORD ";"
import: "import" RULE_NAME ";"
rule: [PUBLIC] RULE_NAME "=" choice ";"
choice: option ("|" option)*
option: [WEIGHT] item+
?item: WORD | QUOTED | RANGE | RULE_NAME | "(" choice ")" | "[" choice "]" -> optional
     | item (STAR | PLUS | TAG) -> unary

_HEADER.2: /#JSGF[^;\r\n]*;/i
PUBLIC: "public"
STAR: "*"
PLUS: "+"
RULE_NAME: /<[^<>\s]+>/
WEIGHT: /\/[^\/*\r\n][^\/\r\n]*\//
TAG: /\{(?:[^\\}]|\\[\s\S])*+\}/
QUOTED: /"(?:[^"\r\n\\]|\\.)*+"/
RANGE.2: NUMBER / *\.\. */ NUMBER (/ *, */ NUMBER)? /(?![^\s;|*+<()\[\]{])/
NUMBER: /-?[0-9]{1,12}(?:\.[0-9]{1,6})?/
WORD: /[^\s;=|*+<>()\[\]{}"\/]+(?:\/[^\s;=|*+<>()\[\]{}"\/]+)*/
%ignore /\s+/
%ignore /\/\/[^\r\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""
# As in Java, \u00e9 is é wherever it stands, unless its backslash is itself escaped. Surrogates are no characters.
_ESCAPE = re.compile(r"\\(?:\\|u((?![dD][89a-fA-F])[0-9a-fA-F]{4}))")
_UNCLOSED = {
    "/*": "this comment is never closed",
    "/": "a weight is a number between two slashes",
    "{": "this tag is never closed",
    '"': "this quotation is never closed",
    "<": "a rule's name stands between < and >, with no spaces",
}


class Place(NamedTuple):
    source: str | None
    line: int
    column: int

    def fault(self, cause: str) -> CarasrError:
        return CarasrError(f"line {self.line}, column {self.column}: {cause}", self.source)


class Words(NamedTuple):
    text: str
    place: Place


class Reference(NamedTuple):
    name: str
    place: Place


class Series(NamedTuple):
    parts: Sequence["Expansion"]


class Choice(NamedTuple):
    #: Each with its weight, as log(w / largest w).
    options: Sequence[tuple["Expansion", float]]


class Repeat(NamedTuple):
    """Once or more."""

    part: "Expansion"


class Tagged(NamedTuple):
    part: "Expansion"
    tag: str


@dataclass(frozen=True)
class Range:
    """Not in JSGF: (first..last,step), as Rhasspy writes it."""

    first: Decimal
    last: Decimal
    step: Decimal
    #: With zeros in front, as in (00..59), how many digits each number is written with.
    width: int
    place: Place

    def __iter__(self) -> Iterator[Decimal]:
        return (self.first + index * self.step for index in range(int((self.last - self.first) // self.step) + 1))


@dataclass(frozen=True, eq=False)
class Table:
    """The wordings of a range or a list, each with what it stands for."""

    values: Mapping[tuple[str, ...], Value]
    #: A list's name.
    name: str = ""
    #: For a phone book or a library, the card of each wording.
    cards: Mapping[tuple[str, ...], Entry] = field(default_factory=dict)
    column: "LibraryColumn | None" = None


class LibraryColumn(NamedTuple):
    """Tables of one library go together only as its rows do: a song with its artist."""

    #: Each has an entry's number for every column, or None.
    rows: frozenset[tuple[int | None, ...]]
    place: int
    #: The wordings of each of this column's entries.
    wordings: Mapping[int | None, Sequence[tuple[str, ...]]]


class Wildcard:
    """Any speech: SRGS's rule GARBAGE."""


Expansion: TypeAlias = Words | Reference | Series | Choice | Repeat | Tagged | Range | Table | Wildcard
_NULL, _VOID = Series(()), Choice(())
_SPECIAL_RULES: dict[str, Expansion] = {"<NULL>": _NULL, "<VOID>": _VOID}


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    public: bool
    expansion: Expansion
    place: Place


class GrammarFile:
    """The name, imports and rules of one grammar, and every reference that its rules make."""

    def __init__(self, text: str, source: str | None) -> None:
        self.source = source
        self.name = ""
        self.imports: list[Reference] = []
        self.rules: dict[str, Rule] = {}
        self.references: list[Reference] = []
        for statement in self._parse(text).children:
            self._declare(statement)

    def _parse(self, text: str) -> "Tree[Any]":
        from lark import UnexpectedInput

        if len(text) > MAX_CHARACTERS:
            raise CarasrError(f"the grammar is longer than {MAX_CHARACTERS:,} characters", self.source)
        text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
        text = with_ascii_syntax(without_terminal_codes(text))
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)) if match[1] else match[0], text)
        self._text = text
        try:
            return _parser().parse(text)
        except UnexpectedInput as error:
            raise Place(self.source, error.line, error.column).fault(_explain(error, text)) from None

    def _declare(self, statement: "Tree[Any]") -> None:
        children: list[Any] = statement.children
        if statement.data == "name":
            self.name = str(children[0])
        elif statement.data == "import":
            self.imports.append(self._reference(children[0]))
        else:
            public, token, body = children
            name, place = self._reference(token)
            if name in self.rules or token in _SPECIAL_RULES:
                raise place.fault(f"the rule <{name}> is already defined")
            self._in_public_rule = public is not None
            self.rules[name] = Rule(name, public is not None, self._expansion(body, place, 0), place)

    def _expansion(self, node: "Tree[Any] | Token", rule: Place, depth: int) -> Expansion:
        if isinstance(node, str):
            return self._leaf(node)
        if depth > MAX_BRACKETS:
            raise rule.fault(f"this rule is nested more than {MAX_BRACKETS} deep")
        children: list[Any] = node.children
        if node.data == "choice":
            options = [self._series(option.children[1:], rule, depth + 1) for option in children]
            weights = self._weights([option.children[0] for option in children])
            kept = [pair for pair in zip(options, weights, strict=True) if pair[1] > -math.inf]
            return kept[0][0] if len(kept) == 1 else Choice(kept)
        part = self._expansion(children[0], rule, depth + 1)
        if node.data == "optional":
            return _optional(part)
        operator = children[1]
        if operator.type == "TAG":
            return reduce(Tagged, self._tags(operator), part)
        return Repeat(part) if operator == "+" else _optional(Repeat(part))

    def _tags(self, token: "Token") -> list[str]:
        try:
            return plain_tags(_unquoted(token).strip(), public=self._in_public_rule)
        except ValueError as error:
            raise self._place(token).fault(str(error)) from None

    def _series(self, items: Sequence["Tree[Any] | Token"], rule: Place, depth: int) -> Expansion:
        self._refuse_failed_range(items)
        parts = [part for item in items if (part := self._expansion(item, rule, depth)) is not _NULL]
        return parts[0] if len(parts) == 1 else Series(parts)

    def _refuse_failed_range(self, items: Sequence["Tree[Any] | Token"]) -> None:
        for is_word, run in groupby(map(_operand, items), lambda item: getattr(item, "type", "") == "WORD"):
            words: list[Any] = list(run)
            if is_word and (found := failed_range(self._text, words[0].start_pos, words[-1].end_pos)):
                token = next(word for word in words if word.end_pos > found.start())
                raise self._place(token).fault(
                    f"{token[:30]!r} is no range: write one as (16..30), (0..100,5) or (87.5..108.0), with a space "
                    "before any word that follows, or put the text in quotation marks to have it spoken"
                )

    def _leaf(self, token: "Token") -> Expansion:
        if token.type == "RANGE":
            return self._range(token)
        if token.type != "RULE_NAME":
            return Words(_unquoted(token) if token.type == "QUOTED" else str(token), self._place(token))
        if token in _SPECIAL_RULES:
            return _SPECIAL_RULES[token]
        self.references.append(self._reference(token))
        return self.references[-1]

    def _range(self, token: "Token") -> Range:
        figures = [figure.strip() for figure in re.split(r"\.\.|,", token)]
        finest = Decimal(10) ** -max(len(figure.partition(".")[2]) for figure in figures[:2])
        first, last, step = (*map(Decimal, figures), finest)[:3]
        place = self._place(token)
        if last < first or step <= 0:
            raise place.fault("a range runs upward, with a step above 0, as in (16..30) or (0..100,5)")
        if 0 < last - first < step or re.fullmatch("0[0-9]+", figures[-1] if figures[2:] else ""):
            raise place.fault("what follows the comma is the range's step: write 1500 and 2.5, not 1,500 and 2,5")
        if (last - first) / step >= MAX_RANGE:
            raise place.fault(f"this range has more than {MAX_RANGE:,} numbers: for a string of digits, write (0..9)+")
        padded = re.fullmatch("0[0-9]+", figures[0])
        return Range(first, last, step, len(figures[0]) if padded else 0, place)

    def _weights(self, tokens: Sequence["Token | None"]) -> list[float]:
        given = [token for token in tokens if token is not None]
        if not given:
            return [0.0] * len(tokens)
        if len(given) < len(tokens):
            raise self._place(given[0]).fault("if one alternative has a weight, each of them needs one")
        weights = [self._log_weight(token) for token in given]
        if (largest := max(weights)) == -math.inf:
            raise self._place(given[0]).fault("at least one weight must be above 0")
        return [weight - largest for weight in weights]

    def _log_weight(self, token: "Token") -> float:
        try:
            # JSGF takes Java's numbers, which may end in f or d.
            weight = float(token[1:-1].strip().rstrip("fFdD").replace(",", "."))
        except ValueError:
            weight = math.nan
        if not 0 <= weight < math.inf:
            raise self._place(token).fault(f"the weight {token[:20]!r} is not a number from 0 up")
        return math.log(weight) if weight else -math.inf

    def _reference(self, token: "Token") -> Reference:
        return Reference(token[1:-1], self._place(token))

    def _place(self, token: "Token") -> Place:
        return Place(self.source, token.line or 1, token.column or 1)


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_SYNTAX, parser="lalr")


def _operand(item: "Tree[Any] | Token") -> "Tree[Any] | Token":
    while not isinstance(item, str) and item.data == "unary":
        item = item.children[0]
    return item


def _optional(part: Expansion) -> Choice:
    return Choice([(part, 0.0), (_NULL, 0.0)])


def is_void(part: Expansion) -> bool:
    return part is _VOID


def is_optional(part: Expansion) -> bool:
    if isinstance(part, Tagged):
        return is_optional(part.part)
    return isinstance(part, Choice) and any(option is _NULL for option, _ in part.options)


def _unquoted(token: str) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1])


def _explain(error: "UnexpectedInput", text: str) -> str:
    token = getattr(error, "token", None)
    if token is None:
        rest = text[error.pos_in_stream :]
        return _UNCLOSED.get(rest[:2]) or _UNCLOSED.get(rest[:1]) or f"unexpected {rest[:1]!r}"
    found = "the grammar ends" if token.type == "$END" else f"unexpected {token[:30]!r}"
    accepted = getattr(error, "accepts", None) or ()
    if token == "=" and "SEMICOLON" in accepted:
        return "unexpected '=': the rule before this one lacks its ';'"
    for terminal, wanted in (("RPAR", "')'"), ("RSQB", "']'"), ("SEMICOLON", "';'"), ("EQUAL", "'='")):
        if terminal in accepted:
            return f"{found} where {wanted} is missing"
    return f"{found} where {'a word' if 'WORD' in accepted else 'a rule, such as public <name> = words;'} should be"
