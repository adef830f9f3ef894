"""From what a user gives, as files or as text, to one vocabulary."""

import os
from collections.abc import Iterable
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.language.grammar import builtin_vocabulary, parse_grammar, read_grammar
from carasr.language.grammar.lists import Fillings, Lists
from carasr.language.lexicon import Lexicon
from carasr.language.templates import holds_templates, parse_templates, read_templates
from carasr.language.union import union
from carasr.language.vocabulary import Vocabulary, are_templates, command_list, is_grammar, read_command_list

Commands: TypeAlias = Iterable[str] | AnyPath | Vocabulary
Grammars: TypeAlias = AnyPath | Iterable[AnyPath]

#: Stands for the model's own grammar, among others.
BUILTIN = "builtin"


class GrammarText(str):
    """A grammar's text that is never taken for a path, as when it comes over the network."""


def each_grammar(commands: object, grammar: Grammars | None) -> tuple[AnyPath, ...]:
    """With no commands and no grammar, the built-in one is meant."""
    if grammar is None:
        return (BUILTIN,) if commands is None else ()
    grammars = tuple(grammar) if isinstance(grammar, Iterable) and not isinstance(grammar, str) else (grammar,)
    if not all(isinstance(each, str | os.PathLike) for each in grammars):
        raise CarasrError("must be a grammar's path or text, or a list of them", "grammar")
    if not grammars and commands is None:
        raise CarasrError("is an empty list, and there are no commands", "grammar")
    return tuple({identity(each): each for each in grammars}.values())


def identity(grammar: AnyPath) -> str:
    """The same for every way to name one grammar."""
    return str(grammar) if grammar == BUILTIN or _is_text(grammar) else os.path.realpath(grammar)


def read_vocabulary(
    commands: Commands | None,
    grammar: Grammars | None,
    lexicon: Lexicon,
    lists: Lists | None = None,
    own: Lists | None = None,
    spare: Lists | None = None,
) -> Vocabulary:
    """The commands and every grammar at once. The three kinds of lists are as `Fillings` takes them."""
    grammars, fillings = each_grammar(commands, grammar), Fillings(lists or {}, lexicon, own, spare)
    if lists and not grammars:
        raise CarasrError("lists fill the rules of a grammar, so they do not go with commands alone")
    parts = [_grammar(each, lexicon, fillings) for each in grammars]
    fillings.check_used(parts[0].source if len(parts) == 1 and grammars != (BUILTIN,) else None)
    return union(parts if commands is None else [*parts, _commands(commands, lexicon)], lexicon)


def _is_text(grammar: AnyPath) -> bool:
    if isinstance(grammar, GrammarText):
        return True
    return isinstance(grammar, str) and ("\n" in grammar or grammar.rstrip().endswith(";") or is_grammar(grammar))


def _grammar(grammar: AnyPath, lexicon: Lexicon, fillings: Fillings) -> Vocabulary:
    if grammar == BUILTIN:
        return builtin_vocabulary(lexicon, fillings)
    if _is_text(grammar):
        if are_templates(text := str(grammar)):
            return parse_templates(text, lexicon, fillings)
        return parse_grammar(text, lexicon, lists=fillings)
    return (read_templates if holds_templates(grammar) else read_grammar)(grammar, lexicon, fillings)


def _commands(commands: Commands, lexicon: Lexicon) -> Vocabulary:
    if isinstance(commands, Vocabulary):
        return commands
    if isinstance(commands, str | os.PathLike):
        return read_command_list(commands, lexicon)
    return command_list(commands, lexicon)
