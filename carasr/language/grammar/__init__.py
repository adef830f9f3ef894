"""A JSGF grammar as a vocabulary, whose tags are slots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.language.grammar.determinise import leading_to, word_graph
from carasr.language.grammar.jsgf import GrammarFile
from carasr.language.grammar.jsgf_imports import link, read_grammar_file
from carasr.language.grammar.lists import Lists, list_rule
from carasr.language.grammar.rule_network import RuleNetwork
from carasr.language.grammar.slots import meaning_of
from carasr.language.lexicon import Lexicon
from carasr.language.locale import Locale
from carasr.language.locales import LOCALES
from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordArc, WordClass

BUILTIN_GRAMMARS = {code: locale.grammar for code, locale in LOCALES.items()}


@dataclass(frozen=True, eq=False)
class Grammar(Vocabulary):
    network: RuleNetwork
    locale: Locale
    #: What stands between the words of a text.
    space: str = " "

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


def parse_grammar(text: str, lexicon: Lexicon, source: str | None = None, lists: Lists | None = None) -> Grammar:
    """The grammar in `text`, which reads no file and so cannot import. `source` names it in messages."""
    return _compile(GrammarFile(text, source), None, lexicon, lists or {})


def read_grammar(path: AnyPath, lexicon: Lexicon, lists: Lists | None = None) -> Grammar:
    """The grammar in a file, with those that it imports from beside it. `lists` fill the rules of their names."""
    return _compile(read_grammar_file(Path(path)), Path(path).parent, lexicon, lists or {})


def builtin_vocabulary(lexicon: Lexicon, lists: Lists | None = None) -> Grammar:
    """Calls, navigation, media, climate and windows, in the lexicon's language. The list `contact` has whom to call."""
    if unknown := sorted(set(lists or ()) - {"contact"}):
        raise CarasrError(f"the built-in grammar takes only the list 'contact', not {unknown[0]!r}")
    if lexicon.locale.grammar is None:
        raise CarasrError("this model cannot say the built-in commands: give it a list or a grammar")
    return replace(read_grammar(lexicon.locale.grammar, lexicon, lists), space=lexicon.locale.space)


def _compile(main: GrammarFile, folder: Path | None, lexicon: Lexicon, lists: Lists) -> Grammar:
    public = [rule.name for rule in main.rules.values() if rule.public]
    if not public:
        raise CarasrError("the grammar has no public rule", main.source)
    filled = {name: list_rule(name, entries, lexicon) for name, entries in lists.items()}
    links = link(main, folder, filled)
    for name, rule in filled.items():
        if name not in public and rule not in links.values():
            raise CarasrError(f"the grammar has no <{name}> for the list {name!r} to fill", main.source)
    network = RuleNetwork([filled.get(name) or main.rules[name] for name in public], links, lexicon)
    return Grammar(word_graph(network.edges, main.source), main.source, network, lexicon.locale)
