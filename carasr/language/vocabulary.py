"""What a recogniser listens for, and its simplest form: a list of commands."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from carasr.errors import CarasrError
from carasr.formats.contacts import COMMENT, is_vcard
from carasr.formats.paths import AnyPath
from carasr.formats.text import read_text
from carasr.language.lexicon import Lexicon, headword, unranked, without_terminal_codes
from carasr.language.list_lines import expansions, shorter_forms
from carasr.language.mattering import Courtesies, at_least_one, courtesies_of
from carasr.language.meaning import Meaning
from carasr.language.titles import Likeness
from carasr.language.word_graph import WordArc, WordClass, WordGraph

MAX_COMMANDS = 50_000
MAX_COMMAND_LENGTH = 500
#: For a list and for a grammar alike, once equal beginnings are merged.
MAX_ARCS = 200_000
_MOST_SHOWN = 20
PHONE_BOOK = 'this is a phone book: give it as lists={"contact": FILE}'
_GRAMMAR_STATEMENT = re.compile(
    r"(?:^|\*/)[^\S\n]*(?:(?i:#JSGF)|grammar[ \t]+\S+?[ \t]*[;；]|(?:public\s*)?[<《＜][^<>\s]{1,200}?[>》＞]\s*[=＝])",
    re.MULTILINE,
)
_TEMPLATES = re.compile(r'^\ufeff?intents *:|\A\s*\{(?=[\s\S]*"intents"\s*:)', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Vocabulary(ABC):
    graph: WordGraph
    #: The file that it was read from, for messages.
    source: str | None

    @property
    def words(self) -> list[str]:
        """Each word that has a pronunciation, once."""
        return list(dict.fromkeys(unranked(arc.word) for arc in self.graph.arcs if not isinstance(arc.word, WordClass)))

    @property
    @abstractmethod
    def intents(self) -> list[str]:
        """What can be switched off, or given a threshold of its own. A command of a plain list goes by its text."""

    @abstractmethod
    def only(self, intents: Collection[str]) -> "Vocabulary":
        """With some of its intents."""

    def check_intents(self, names: Iterable[str], argument: str) -> None:
        if unknown := sorted(set(names).difference(intents := self.intents), key=str):
            known = ", ".join(intents[:_MOST_SHOWN]) + (", …" if intents[_MOST_SHOWN:] else "")
            raise CarasrError(f"the vocabulary has no intent {unknown[0]!r}: it has {known}", argument)

    @abstractmethod
    def interpret(self, words: Sequence[str]) -> Meaning:
        """What a path through the graph means. Other words are a `ValueError`."""

    @abstractmethod
    def sample(self, rng: np.random.Generator) -> list[str]:
        """The words of a random path through the graph."""


@dataclass(frozen=True, eq=False)
class CommandList(Vocabulary):
    #: Each command's words, and the line that they came from.
    commands: dict[tuple[str, ...], str]
    courtesies: Courtesies

    @property
    def intents(self) -> list[str]:
        return list(dict.fromkeys(self.commands.values()))

    def only(self, intents: Collection[str]) -> "CommandList":
        kept = {words: text for words, text in self.commands.items() if text in intents}
        return CommandList(_prefix_tree(kept, self.source), self.source, kept, self.courtesies)

    def interpret(self, words: Sequence[str]) -> Meaning:
        if tuple(words) not in self.commands:
            raise ValueError(f"not a command: {words}")
        matters = at_least_one(not idle for idle in self.courtesies.idle(words))
        return Meaning(self.commands[tuple(words)], word_slots=((),) * len(words), words=tuple(words), matters=matters)

    def sample(self, rng: np.random.Generator) -> list[str]:
        return list(list(self.commands)[rng.integers(len(self.commands))])


def are_templates(text: str) -> bool:
    """Whether a text is meant as hassil's YAML, or the same in JSON."""
    return bool(_TEMPLATES.search(text))


def is_grammar(text: str) -> bool:
    """Whether a text is meant as a grammar and not as a list, be it sound or faulty."""
    return are_templates(text) or bool(_GRAMMAR_STATEMENT.search(text.removeprefix("\ufeff").replace("\r", "\n")))


def command_list(commands: Iterable[str], lexicon: Lexicon, source: str | None = None) -> CommandList:
    """A vocabulary of one command a line. Blank lines, `#` comments and repeats are passed over."""
    lines = commands.splitlines() if isinstance(commands, str) else list(commands)
    lexicon.expect(lines[:MAX_COMMANDS])
    courtesies = courtesies_of(lexicon.locale)
    # A repeat in other letter case or punctuation would tie with the first, and halve its confidence.
    identity = cache(lambda word: (headword(word), lexicon.pronounce(word)[0]))
    claims: dict[Hashable, list[tuple[Likeness, tuple[str, ...], str]]] = {}
    for number, line in enumerate(map(without_terminal_codes, lines), 1):
        if not line.strip() or COMMENT.match(line):
            continue
        if len(line.strip()) > MAX_COMMAND_LENGTH:
            raise CarasrError(f"line {number}: a command is longer than {MAX_COMMAND_LENGTH} characters", source)
        try:
            for claim in _wordings(line.strip(), lexicon, courtesies):
                claims.setdefault(tuple(map(identity, claim[1])), []).append(claim)
        except (CarasrError, ValueError) as error:
            raise CarasrError(f"line {number}: {getattr(error, 'cause', error)}", source) from None
        if len(claims) > MAX_COMMANDS:
            raise CarasrError(f"the list has more than {MAX_COMMANDS:,} commands", source)
    texts = {}
    for rivals in claims.values():
        likeness, words, text = min(rivals, key=lambda claim: claim[0])
        if likeness < Likeness.SHORTENED or len(rivals) == 1:
            texts[words] = text
    if not texts:
        raise CarasrError("the list has no commands", source)
    return CommandList(_prefix_tree(texts, source), source, texts, courtesies)


def _wordings(line: str, lexicon: Lexicon, courtesies: Courtesies) -> Iterator[tuple[Likeness, tuple[str, ...], str]]:
    """Each with how near it is to the line, and the text that it is reported as."""
    if (commands := expansions(line)) is None:
        yield Likeness.EXACT, tuple(lexicon.spoken_tokens(line)), line
        for form, likeness in shorter_forms(line).items():
            with suppress(CarasrError):
                yield likeness, tuple(lexicon.spoken_tokens(form)), line
        return
    fullest: dict[tuple[str, ...], str] = {}
    for command in filter(None, commands):
        words = tuple(lexicon.spoken_tokens(command))
        # With or without "the" it is one command, so that the two are no rivals.
        gist = tuple(word for word, idle in zip(words, courtesies.idle(words), strict=True) if not idle)
        yield Likeness.EXACT, words, fullest.setdefault(gist or words, command)


def read_command_list(path: AnyPath, lexicon: Lexicon) -> CommandList:
    text = read_text(path)
    if is_grammar(text):
        raise CarasrError(
            f"this is a {'YAML' if are_templates(text) else 'JSGF'} grammar, not a list of commands", path
        )
    if is_vcard(text):
        raise CarasrError(PHONE_BOOK, path)
    return command_list(text.splitlines(), lexicon, str(path))


def _prefix_tree(sentences: Iterable[Sequence[str]], source: str | None) -> WordGraph:
    children: dict[tuple[int, str], int] = {}
    endings = {}
    for words in sentences:
        node = 0
        for word in words:
            node = children.setdefault((node, word), len(children) + 1)
        endings[node] = 0.0
        if len(children) > MAX_ARCS:
            raise CarasrError(f"the list has more than {MAX_ARCS:,} words", source)
    return WordGraph([WordArc(node, child, word) for (node, word), child in children.items()], endings)
