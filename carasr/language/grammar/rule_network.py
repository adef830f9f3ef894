"""A grammar's rules, expanded into one network that keeps their tags."""

import heapq
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.language.grammar.asking import ways_of_asking
from carasr.language.grammar.edges import FINISH, START, Bracket, Edge, add_prefix_tree
from carasr.language.grammar.jsgf import (
    ASKING,
    Choice,
    Expansion,
    Range,
    Reference,
    Repeat,
    Rule,
    Series,
    Table,
    Tagged,
    Wildcard,
    Words,
    is_optional,
)
from carasr.language.grammar.pairing import Pairing
from carasr.language.grammar.ranges import range_table
from carasr.language.lexicon import Lexicon, headword
from carasr.language.mattering import courtesies_of
from carasr.language.word_graph import WordClass

#: Words, brackets and references, with every rule written out wherever it is used.
MAX_PARTS = 500_000
#: Brackets, operators and rules inside one another, all counted together.
MAX_NESTING = 200


class Span(NamedTuple):
    part: Rule | Tagged | Table
    #: The positions of its words in a sentence.
    words: range
    #: Whether the part has * or + in it, or just around it.
    repeats: bool


class _Frame(NamedTuple):
    """The rules that are being expanded at some point."""

    #: The first node of each, innermost last.
    entries: dict[Rule, int]
    #: Those that have nothing left to say after this point, so that it may lead back into them.
    finished: frozenset[Rule]
    depth: int
    #: Whether this is all that a * or + repeats, but for rules and tags around it.
    repeated: bool = False

    def inside(self, *, last: bool = True, repeated: bool = False) -> "_Frame":
        return _Frame(self.entries, self.finished if last else frozenset(), self.depth + 1, repeated)


class RuleNetwork:
    """Every path from `START` to `FINISH` is a sentence. A node's edges are in the grammar's order."""

    def __init__(self, public: Iterable[Rule], links: Mapping[Reference, Rule], lexicon: Lexicon) -> None:
        self.edges: list[list[Edge]] = [[], []]
        self._links, self._lexicon, self._size = links, lexicon, 0
        self._courtesies = courtesies_of(lexicon.locale)
        self._tokens: dict[str, list[str]] = {}
        self._tables: dict[tuple[Range, bool], Table] = {}
        #: The numbers of the brackets that have a loop in or just around them.
        self._repeating: set[int] = set()
        self._loops = 0
        #: By its first node, each table of a library and its last node. They are filled in at the end.
        self._columns: dict[int, tuple[Table, int]] = {}
        self.public = list(public)
        for rule in self.public:
            self._add_rule(rule, START, FINISH, _Frame({}, frozenset(), 0))
        self._pair_columns()

    def _pair_columns(self) -> None:
        if self._columns:
            Pairing(self.edges, self._columns, MAX_PARTS).fill()

    def only(self, names: Collection[str]) -> "RuleNetwork":
        """With some of the public rules, each of which has one edge from the start."""
        other, kept = copy(self), [place for place, rule in enumerate(self.public) if rule.name in names]
        other.public = [self.public[place] for place in kept]
        other.edges = [[self.edges[START][place] for place in kept], *self.edges[FINISH:]]
        return other

    def spans(self, words: Sequence[str]) -> list[Span]:
        """The rules, tables and tagged parts that hold any of a sentence's words, each after those inside it."""
        open_brackets: list[tuple[Bracket, int]] = []
        spans = []
        for bracket, position in self._brackets(words):
            if bracket.opens:
                open_brackets.append((bracket, position))
                continue
            # Right recursion leaves brackets open, and they close with the rule around them.
            while True:
                opened, first = open_brackets.pop()
                if first < position:
                    spans.append(Span(opened.part, range(first, position), opened.number in self._repeating))
                if opened.number == bracket.number:
                    break
        return spans

    def _brackets(self, words: Sequence[str]) -> list[tuple[Bracket, int]]:
        """Along the path of highest weight, and of those the first in the grammar. No state is searched twice."""
        came_from: dict[tuple[int, int], tuple[tuple[int, int], Bracket | None]] = {}
        goal, origin, newest_first = (FINISH, len(words)), (START, 0), count(0, -1)
        queue: list[tuple[float, int, tuple[int, int], tuple[int, int], Bracket | None]]
        queue = [(0.0, next(newest_first), origin, origin, None)]
        while goal not in came_from:
            if not queue:
                raise ValueError(f"not a sentence of the grammar: {words}")
            cost, _, state, previous, bracket = heapq.heappop(queue)
            if state in came_from:
                continue
            came_from[state] = previous, bracket
            node, position = state
            next_word = words[position] if position < len(words) else None
            for edge in reversed([edge for edge in self.edges[node] if edge.word in (None, next_word)]):
                reached = edge.target, position + (edge.word is not None)
                heapq.heappush(queue, (cost - edge.weight, next(newest_first), reached, state, edge.bracket))
        brackets = []
        while goal != origin:
            goal, bracket = came_from[goal]
            if bracket:
                brackets.append((bracket, goal[1]))
        return brackets[::-1]

    def _add(self, expansion: Expansion, start: int, end: int, frame: _Frame) -> None:
        """Adds no edge into `start` and none out of `end`, so alternatives can share them."""
        self._check_limits(frame)
        match expansion:
            case Words():
                self._add_words(expansion, start, end)
            case Reference():
                self._add_reference(expansion, start, end, frame)
            case Series(()):
                self.edges[start].append(Edge(end))
            case Series(parts):
                nodes = [start, *(self._node() for _ in parts[1:]), end]
                for part, (before, after) in zip(parts, pairwise(nodes), strict=True):
                    self._add(part, before, after, frame.inside(last=after == end))
            case Choice():
                self._add_choice(expansion, start, end, frame)
            case Repeat(part):
                first, last = self._branch(start), self._node()
                self._add(part, first, last, frame.inside(last=False, repeated=True))
                self._loops += 1
                self.edges[last] += [Edge(first), Edge(end)]
            case Tagged(part):
                number, loops = len(self.edges), self._loops
                self._add(part, *self._bracketed(start, end, expansion), frame.inside(repeated=frame.repeated))
                if self._loops > loops or frame.repeated:
                    self._repeating.add(number)
            case Range():
                if (key := (expansion, frame.repeated)) not in self._tables:
                    self._tables[key] = range_table(expansion, self._lexicon, repeated=frame.repeated)
                self._add_table(self._tables[key], start, end)
            case Table():
                self._add_table(expansion, start, end)
            case Wildcard():
                self.edges[start].append(Edge(end, WordClass.GARBAGE))

    def _add_choice(self, choice: Choice, start: int, end: int, frame: _Frame) -> None:
        taken = frozenset(_lone_words(choice))
        for (option, weight), asks in zip(choice.options, ways_of_asking(choice, self._courtesies), strict=True):
            first = self._branch(start, weight=weight) if weight else start
            self._add(Tagged(option, ASKING) if asks else self._giving_way(option, taken), first, end, frame.inside())

    def _add_table(self, table: Table, start: int, end: int) -> None:
        """As a prefix tree, since it may have thousands of entries."""
        first, last = self._bracketed(start, end, table)
        if table.column:
            self._columns[first] = table, last
            self.edges[first].append(Edge(last))
        else:
            add_prefix_tree(self.edges, first, ((words, last) for words in table.values))
        self._size += len(table.values)

    def _giving_way(self, option: Expansion, taken: frozenset[str]) -> Expansion:
        """A list gives way to the words that stand beside it, or a contact "Home" would spoil "call home"."""
        match option:
            case Reference() if taken and isinstance(table := self._links[option].expansion, Table):
                kept = {key: value for key, value in table.values.items() if key[1:] or headword(key[0]) not in taken}
                return replace(table, values=kept)
            case Tagged(part, tag):
                return Tagged(self._giving_way(part, taken), tag)
            case Series([first, *rest]) if all(map(is_optional, rest)):
                return Series([self._giving_way(first, taken), *rest])
        return option

    def _add_words(self, words: Words, start: int, end: int) -> None:
        if words.text not in self._tokens:
            try:
                spoken = self._lexicon.tokens(words.text) and self._lexicon.spoken_tokens(words.text)
            except CarasrError as error:
                raise words.place.fault(error.cause) from None
            self._tokens[words.text] = spoken
        tokens = self._tokens[words.text]
        for token in tokens[:-1]:
            start = self._branch(start, word=token)
        self.edges[start].append(Edge(end, tokens[-1] if tokens else None))

    def _add_reference(self, reference: Reference, start: int, end: int, frame: _Frame) -> None:
        rule = self._links[reference]
        if rule not in frame.entries:
            self._add_rule(rule, start, end, frame)
        elif rule in frame.finished:
            self.edges[start].append(Edge(frame.entries[rule]))
            self._loops += 1
        else:
            raise reference.place.fault(
                f"<{rule.name}> refers to itself with more to follow: JSGF allows right recursion, "
                "but not left recursion or nesting, so use * or + instead"
            )

    def _add_rule(self, rule: Rule, start: int, end: int, frame: _Frame) -> None:
        first, last = self._bracketed(start, end, rule)
        inner = _Frame(frame.entries | {rule: first}, frame.finished | {rule}, frame.depth + 1, frame.repeated)
        self._add(rule.expansion, first, last, inner)

    def _bracketed(self, start: int, end: int, part: Rule | Tagged | Table) -> tuple[int, int]:
        number = len(self.edges)
        first, last = self._branch(start, bracket=Bracket(number, part, opens=True)), self._node()
        self.edges[last].append(Edge(end, bracket=Bracket(number, part, opens=False)))
        return first, last

    def _branch(self, start: int, word: str | None = None, weight: float = 0.0, bracket: Bracket | None = None) -> int:
        node = self._node()
        self.edges[start].append(Edge(node, word, weight, bracket))
        return node

    def _node(self) -> int:
        self.edges.append([])
        return len(self.edges) - 1

    def _check_limits(self, frame: _Frame) -> None:
        self._size += 1
        if frame.depth > MAX_NESTING:
            raise next(reversed(frame.entries)).place.fault(f"the rules are nested more than {MAX_NESTING} deep")
        if self._size + len(self.edges) > MAX_PARTS:
            rule = next(iter(frame.entries))
            raise rule.place.fault(f"with <{rule.name}> the grammar expands to more than {MAX_PARTS:,} parts")


def _lone_words(expansion: Expansion) -> Iterator[str]:
    """Those that are a whole alternative."""
    match expansion:
        case Words(text):
            yield headword(text)
        case Tagged(part):
            yield from _lone_words(part)
        case Choice(options):
            for option, _ in options:
                yield from _lone_words(option)
