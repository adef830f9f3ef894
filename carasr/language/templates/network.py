"""Templates as a network of words. Brackets may stand inside a word, as in light[s], so it is built by letters."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import TypeAlias

from hassil import Intents, parse_sentence
from hassil.expression import Alternative, Expression, Group, ListReference, Permutation, RuleReference, TextChunk
from hassil.intents import IntentData, RangeSlotList, TextSlotList

from carasr.errors import CarasrError
from carasr.language.grammar.edges import FINISH, START, Edge
from carasr.language.grammar.jsgf import ASIDE, Place, Rule, Series, Table, Tagged
from carasr.language.grammar.lists import Fillings
from carasr.language.grammar.rule_network import MAX_NESTING, MAX_PARTS, RuleNetwork
from carasr.language.lexicon import CHINESE, Lexicon
from carasr.language.meaning import Value
from carasr.language.templates.documents import FAULTS
from carasr.language.templates.slot_lists import fitting, hashable, numbers_table, words_table
from carasr.language.word_graph import WordClass

#: For each word that has been begun, the node before it. With no entry, nothing can be said so far.
_Frontier: TypeAlias = dict[str, int]

_SPACES = re.compile(r"(\s+)")
# As in {minutes}-minute, where it only joins two words.
_JOINING_HYPHEN = re.compile(r"^-(?!\d)|-$")


@dataclass(frozen=True, eq=False)
class Block(Rule):
    """Some sentences of an intent."""

    #: The values that they all have, though nothing is said for them.
    slots: Mapping[str, Value]


class TemplateNetwork(RuleNetwork):
    def __init__(self, intents: Intents, source: str | None, lexicon: Lexicon, fillings: Fillings) -> None:
        super().__init__([], {}, lexicon)
        self._place, self._intents, self._fillings = Place(source, 1, 1), intents, fillings
        self._made: dict[Hashable, Table] = {}
        self.left_out: dict[tuple[str, str], str] = {}
        self.loaded = 0
        skipped = [phrase for phrase in map(str, intents.skip_words) if phrase not in lexicon.locale.phrasebook.polite]
        self._skipped = Table({tuple(lexicon.tokens(phrase)): None for phrase in skipped if lexicon.sayable([phrase])})
        for intent in intents.intents.values():
            for block in intent.data:
                self._add_block(str(intent.name), block)
        self._pair_columns()

    def _add_block(self, intent: str, block: IntentData) -> None:
        self._block = block
        self._lists = {**self._intents.slot_lists, **block.slot_lists}
        self._rules = {**self._intents.expansion_rules, **block.expansion_rules}
        slots = {name: hashable(value) for name, value in block.slots.items()}
        self.public.append(rule := Block(intent, True, Series(()), self._place, slots))
        opening, closing = self._bracketed(START, FINISH, rule)
        first, last = self._node(), self._node()
        self._add_skipped(opening, first)
        self._add_skipped(last, closing)
        for text in block.sentence_texts:
            self._reason, start = "a list that it needs has no entry for it", self._branch(first)
            try:
                ends = self._ended(self._walk(parse_sentence(text).expression, {"": start}, 0))
            except FAULTS as error:
                cause = f"hassil cannot read {text!r}: check its brackets and its quotation marks"
                raise CarasrError(f"intents: {intent}: {cause}", self._place.source) from error
            except CarasrError as error:
                raise CarasrError(f"intents: {intent}: {error.cause}", error.source or self._place.source) from None
            if ends:
                self.edges[ends[""]].append(Edge(last))
                self.loaded += 1
            else:
                self.left_out[intent, text] = self._reason

    def _add_skipped(self, start: int, end: int) -> None:
        """The language's own polite phrases are heard around any command."""
        self.edges[start].append(Edge(end))
        if self._skipped.values:
            self._add_table(self._skipped, *self._bracketed(start, end, Tagged(self._skipped, ASIDE)))

    def _walk(self, expression: Expression, frontier: _Frontier, depth: int) -> _Frontier:
        self._size += len(frontier)
        if depth > MAX_NESTING:
            raise CarasrError("a rule refers to itself, or they are nested too deep")
        if self._size + len(self.edges) > MAX_PARTS:
            raise CarasrError(f"the templates expand to more than {MAX_PARTS:,} parts")
        match expression:
            case _ if not frontier:
                return frontier
            case TextChunk():
                return self._spelled(expression.original_text, frontier)
            case Alternative(items):
                return self._merged(self._walk(item, frontier, depth + 1) for item in items)
            case Permutation(items):
                return self._merged(self._in_turn(order, frontier, depth) for order in permutations(items))
            case Group(items):
                return self._in_turn(items, frontier, depth)
            case RuleReference(name) if name in self._rules:
                return self._walk(self._rules[name].expression, frontier, depth + 1)
            case ListReference():
                return self._add_list(expression, self._ended(frontier))
        raise CarasrError(f"the rule <{getattr(expression, 'rule_name', '')}> is not defined")

    def _in_turn(self, items: Iterable[Expression], frontier: _Frontier, depth: int) -> _Frontier:
        for item in items:
            frontier = self._walk(item, frontier, depth + 1)
        return frontier

    def _spelled(self, text: str, frontier: _Frontier) -> _Frontier:
        """Nothing shows where a Chinese word ends, so it ends with its text."""
        for piece in filter(None, _SPACES.split(text)):
            if not piece.isspace():
                frontier = {begun + piece: node for begun, node in frontier.items()}
            if piece.isspace() or CHINESE.match(piece[-1]):
                frontier = self._ended(frontier)
        return frontier

    def _merged(self, frontiers: Iterable[_Frontier]) -> _Frontier:
        nodes: dict[str, dict[int, None]] = {}
        for frontier in frontiers:
            for begun, node in frontier.items():
                nodes.setdefault(begun, {})[node] = None
        return {begun: self._meeting([*own]) for begun, own in nodes.items()}

    def _meeting(self, nodes: list[int]) -> int:
        if len(nodes) == 1:
            return nodes[0]
        meeting = self._node()
        for node in nodes:
            self.edges[node].append(Edge(meeting))
        return meeting

    def _ended(self, frontier: _Frontier) -> _Frontier:
        """With every word that was begun at its end."""
        if frontier.keys() <= {""}:
            return frontier
        end, ends = self._node(), {}
        for begun, node in frontier.items():
            word = _JOINING_HYPHEN.sub("", begun)
            try:
                tokens = self._lexicon.tokens(word) and self._lexicon.spoken_tokens(word)
            except CarasrError as error:
                self._reason = error.cause
                continue
            for token in tokens[:-1]:
                node = self._branch(node, token)
            self.edges[node].append(Edge(end, tokens[-1] if tokens else None))
            ends[""] = end
        return ends

    def _add_list(self, reference: ListReference, frontier: _Frontier) -> _Frontier:
        table, name = self._table(reference), reference.list_name
        if table is None and name not in self._lists:
            self._reason = f"nothing fills the list {{{name}}}"
            return {}
        if not frontier or (table and not table.values):
            return {}
        end = self._node()
        tag = Tagged(Series(()), "" if reference.is_capture else reference.slot_name)
        first, last = self._bracketed(frontier[""], end, tag)
        if table:
            self._add_table(table, first, last)
        else:
            self.edges[first].append(Edge(last, WordClass.GARBAGE))
        return {"": end}

    def _table(self, reference: ListReference) -> Table | None:
        """None for a wildcard, and for a list that there is not."""
        name, bounds = reference.list_name, reference.get_inline_range()
        if (rule := self._fillings.beside(self._lists).get(name)) and isinstance(rule.expansion, Table):
            return rule.expansion
        given = RangeSlotList(name, *bounds) if bounds else self._lists.get(name)
        if isinstance(given, RangeSlotList):
            if (key := repr(given)) not in self._made:
                self._made[key] = numbers_table(given, self._lexicon, self._place)
            return self._made[key]
        if not isinstance(given, TextSlotList):
            return None
        if (own := (id(given), repr((self._block.requires_context, self._block.excludes_context)))) not in self._made:
            entries = fitting(given, self._block)
            self._made[own] = words_table(name, entries, self._lists, self._rules, self._lexicon, self._place.source)
        return self._made[own]
