"""Fills in a library's tables so that a sentence names only what goes together: a song, and then its own artist.

The way from one table to the next is copied for each set of rows that the first may leave. Only the columns still to
come tell two sets apart, so all the songs of one artist share one copy.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from carasr.errors import CarasrError
from carasr.language.grammar.edges import Edge, Edges, add_prefix_tree, leading_to
from carasr.language.grammar.jsgf import LibraryColumn, Table

_Row: TypeAlias = tuple[int | None, ...]


class _Known(NamedTuple):
    """What the words so far have settled."""

    library: frozenset[_Row]
    #: The columns that have been said. One that is said again begins another track.
    said: frozenset[int]
    rows: frozenset[_Row]


class Pairing:
    """`tables` has each table and its last node, by its first. Until `fill`, one silent edge joins the two."""

    def __init__(self, edges: Edges, tables: Mapping[int, tuple[Table, int]], most_nodes: int) -> None:
        self._edges, self._tables, self._most_nodes = edges, tables, most_nodes
        self._columns = {first: table.column for first, (table, _) in tables.items() if table.column}
        self._copies: dict[tuple[int, _Known], int] = {}
        self._waiting: list[tuple[int, int, _Known]] = []
        links = [(node, edge.target) for node, own in enumerate(edges) for edge in own]
        #: The columns of each library that can be reached from each node.
        self._ahead: dict[tuple[int, frozenset[_Row]], set[int]] = {}
        for first, column in self._columns.items():
            for node in leading_to([first], links):
                self._ahead.setdefault((node, column.rows), set()).add(column.place)

    def fill(self) -> None:
        for first, column in self._columns.items():
            self._edges[first].clear()
            self._add_table(first, first, column, _Known(column.rows, frozenset(), column.rows))
        for copy, node, known in self._waiting:  # The list grows as copies are made.
            if node in self._columns:
                self._add_table(copy, node, self._columns[node], known)
            else:
                self._edges[copy] += [
                    Edge(self._copy(target, known), word, weight, bracket)
                    for target, word, weight, bracket in self._edges[node]
                ]
            if len(self._edges) > self._most_nodes:
                raise CarasrError(f"with its music library the grammar expands to more than {self._most_nodes:,} parts")

    def _add_table(self, node: int, first: int, column: LibraryColumn, known: _Known) -> None:
        (table, last), said = self._tables[first], known.said | {column.place}
        coming = self._ahead.get((last, known.library), set()) - said
        left: dict[tuple[str, ...], list[_Row]] = {}
        for row in known.rows:
            rest = tuple([entry if place in coming else None for place, entry in enumerate(row)])
            for words in column.wordings.get(row[column.place], ()):
                left.setdefault(words, []).append(rest)
        ends = {words: frozenset(left[words]) for words in sorted(left) if words in table.values}
        copies = {rows: self._copy(last, _Known(known.library, said, rows)) for rows in dict.fromkeys(ends.values())}
        add_prefix_tree(self._edges, node, ((words, copies[rows]) for words, rows in ends.items()))

    def _copy(self, node: int, known: _Known) -> int:
        """The node itself, where nothing that follows is bound by what is known."""
        column = self._columns.get(node)
        begins_another = column and (column.rows is not known.library or column.place in known.said)
        if begins_another or self._ahead.get((node, known.library), set()) <= known.said:
            return node
        copy = self._copies.setdefault((node, known), len(self._edges))
        if copy == len(self._edges):
            self._edges.append([])
            self._waiting.append((copy, node, known))
        return copy
