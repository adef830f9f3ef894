"""A JSGF grammar as a vocabulary, whose tags are slots."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.language.grammar.determinise import word_graph
from carasr.language.grammar.edges import leading_to
from carasr.language.grammar.jsgf import GrammarFile, is_void
from carasr.language.grammar.jsgf_imports import link, read_grammar_file
from carasr.language.grammar.lists import Fillings, Lists
from carasr.language.grammar.rule_network import RuleNetwork
from carasr.language.grammar.slots import meaning_of
from carasr.language.lexicon import Lexicon
from carasr.language.locale import Locale
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordArc, WordClass


@dataclass(frozen=True, eq=False)
class Grammar(Vocabulary):
    network: RuleNetwork
    locale: Locale
    #: What stands between the words of a text.
    space: str = " "

    @property
    def intents(self) -> list[str]:
        return list(dict.fromkeys(rule.name for rule in self.network.public))

    def only(self, intents: Collection[str]) -> "Grammar":
        network = self.network.only(intents)
        return replace(self, graph=word_graph(network.edges, self.source), network=network)

    def interpret(self, words: Sequence[str]) -> Meaning:
        return meaning_of(words, self.network.spans(words), self.locale, self.space)

    def sample(self, rng: np.random.Generator) -> list[str]:
        """Each way on from a node is as likely as another, whatever its weight, so that rare paths are met too.

        Nobody can read a wildcard out, so a path has one only if every path does.
        """
        words: list[str] = []
        node = 0
        while True:
            arcs = self._leaving[node]
            choice = rng.integers(len(arcs) + (node in self.graph.endings))
            if choice == len(arcs):
                return words
            words.append(arcs[choice].word)
            node = arcs[choice].target

    @cached_property
    def _leaving(self) -> dict[int, list[WordArc]]:
        spoken = [arc for arc in self.graph.arcs if arc.word != WordClass.GARBAGE]
        alive = leading_to(self.graph.endings, ((arc.source, arc.target) for arc in spoken))
        leaving = defaultdict(list)
        for arc in [arc for arc in spoken if arc.target in alive] if 0 in alive else self.graph.arcs:
            leaving[arc.source].append(arc)
        return leaving


def parse_grammar(
    text: str, lexicon: Lexicon, source: str | None = None, lists: Lists | Fillings | None = None
) -> Grammar:
    """The grammar in `text`, which reads no file of the user's. `source` names it in messages."""
    return _compile(GrammarFile(text, source), None, lexicon, lists)


def read_grammar(path: AnyPath, lexicon: Lexicon, lists: Lists | Fillings | None = None) -> Grammar:
    """The grammar in a file, with those that it imports from beside it. `lists` fill the rules of their names."""
    return _compile(read_grammar_file(Path(path)), Path(path).parent, lexicon, lists)


def builtin_vocabulary(lexicon: Lexicon, lists: Lists | Fillings | None = None) -> Grammar:
    """Calls, navigation, media, climate and windows, in the lexicon's language."""
    if lexicon.locale.grammar is None:
        raise CarasrError("this model cannot say the built-in commands: give it a list or a grammar")
    return replace(read_grammar(lexicon.locale.grammar, lexicon, lists), space=lexicon.locale.space)


def _compile(main: GrammarFile, folder: Path | None, lexicon: Lexicon, lists: Lists | Fillings | None) -> Grammar:
    """Whoever shares `Fillings` among grammars checks that each list is used."""
    if not any(rule.public for rule in main.rules.values()):
        raise CarasrError("the grammar has no public rule", main.source)
    fillings = lists if isinstance(lists, Fillings) else Fillings(lists or {}, lexicon)
    filled = fillings.beside(name for name, rule in main.rules.items() if not is_void(rule.expansion))
    public = [filled.get(name) or rule for name, rule in main.rules.items() if rule.public]
    links = link(main, folder, filled, lexicon.locale)
    if fillings is not lists:
        fillings.check_used(main.source)
    network = RuleNetwork(public, links, lexicon)
    return Grammar(word_graph(network.edges, main.source), main.source, network, lexicon.locale)
