"""Home Assistant's sentence templates as a vocabulary. The `hassil` package parses them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from carasr.errors import CarasrError, require, warn
from carasr.formats.paths import AnyPath
from carasr.language.grammar import Grammar
from carasr.language.grammar.determinise import word_graph
from carasr.language.grammar.lists import Fillings
from carasr.language.grammar.slots import meaning_of
from carasr.language.lexicon import Lexicon
from carasr.language.meaning import Meaning

if TYPE_CHECKING:
    from hassil import Intents

SUFFIXES = (".yaml", ".yml", ".json")


@dataclass(frozen=True, eq=False, kw_only=True)
class Templates(Grammar):
    #: Why each template that cannot be said was left out, by its intent and its text.
    left_out: Mapping[tuple[str, str], str]

    def interpret(self, words: Sequence[str]) -> Meaning:
        spans = self.network.spans(words)
        meaning, fixed = meaning_of(words, spans, self.locale, self.space), getattr(spans[-1].part, "slots", {})
        return replace(meaning, values={**fixed, **meaning.values}, worded=False)


def holds_templates(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in SUFFIXES or Path(path).is_dir()


def read_templates(path: AnyPath, lexicon: Lexicon, fillings: Fillings) -> Templates:
    """A file, or all those under a folder."""
    require("hassil", extra="templates")
    from carasr.language.templates.documents import read_intents

    return _compile(read_intents(Path(path), SUFFIXES[:2]), str(path), lexicon, fillings)


def parse_templates(text: str, lexicon: Lexicon, fillings: Fillings) -> Templates:
    require("hassil", extra="templates")
    from carasr.language.templates.documents import parse_intents

    return _compile(parse_intents(text), None, lexicon, fillings)


def _compile(intents: "Intents", source: str | None, lexicon: Lexicon, fillings: Fillings) -> Templates:
    from carasr.language.templates.network import TemplateNetwork

    network = TemplateNetwork(intents, source, lexicon, fillings)
    by_reason: dict[str, list[tuple[str, str]]] = {}
    for template, reason in network.left_out.items():
        by_reason.setdefault(reason, []).append(template)
    for reason, ((intent, text), *others) in by_reason.items():
        more = f" and {len(others):,} more" if others else ""
        problem = CarasrError(f"left out {text!r} of {intent}{more}: {reason}", source)
        if not network.loaded:
            raise problem
        warn(problem)
    graph = word_graph(network.edges, source)
    return Templates(graph, source, network, lexicon.locale, lexicon.locale.space, left_out=network.left_out)
