"""Finds the rule that each reference means, in its own grammar or in an imported one."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from carasr.errors import CarasrError
from carasr.formats.contacts import is_vcard
from carasr.formats.paths import read_bytes
from carasr.formats.text import decode_text
from carasr.language.grammar.jsgf import GrammarFile, Reference, Rule, Wildcard
from carasr.language.grammar.ready_made import PACKAGE, ready_made_grammar
from carasr.language.locale import Locale
from carasr.language.vocabulary import PHONE_BOOK

MAX_FILES = 50
_SUFFIXES = (".jsgf", ".gram", ".jsg")
# Dotted words only, so that a name never leads out of the grammar's folder or package.
_GRAMMAR_NAME = re.compile(r"(?=.{1,80}$)[\w$-]+(\.[\w$-]+)*")
_DECLARED_ENCODING = re.compile(rb"#JSGF[ \t]+\S+[ \t]+([\w-]+)")


def read_grammar_file(path: Path) -> GrammarFile:
    data = read_bytes(path)
    declared = _DECLARED_ENCODING.match(data)
    text = decode_text(data, path, declared[1].decode() if declared else None)
    if is_vcard(text):
        raise CarasrError(PHONE_BOOK, path)
    return GrammarFile(text, str(path))


def link(main: GrammarFile, folder: Path | None, lists: Mapping[str, Rule], locale: Locale) -> dict[Reference, Rule]:
    """The rule for every reference: a list of that name, or else the grammars' own.

    Other grammars are looked for in `folder`, and without one only the locale's ready-made rules can be imported.
    """
    library = _Library(main, folder, locale)
    rules = {}
    for grammar in library.grammars:  # The list grows as imports are read.
        visible = library.imported_rules(grammar)
        fillings = {} if grammar is library.ready_made else lists
        for reference in grammar.references:
            own = fillings.get(reference.name) or grammar.rules.get(reference.name)
            rules[reference] = own or library.resolve(reference, grammar, visible)
    return rules


class _Library:
    def __init__(self, main: GrammarFile, folder: Path | None, locale: Locale) -> None:
        self.grammars = [main]
        self.ready_made: GrammarFile | None = None
        self._folders = [] if folder is None else _folders(folder, main.name)
        self._by_name = {main.name: main}
        self._locale = locale

    def imported_rules(self, grammar: GrammarFile) -> dict[str, set[Rule]]:
        """By their simple names, and by those with the last part of their grammar's name in front."""
        visible: dict[str, set[Rule]] = {}
        for name, statement in {statement.name: statement for statement in grammar.imports}.items():
            owner = name.rpartition(".")[0]
            if not owner:
                raise statement.place.fault(f"an import names a grammar and a rule, as in <{name}.*>")
            for rule in self._public_rules(statement):
                for alias in (rule.name, f"{owner.rpartition('.')[2]}.{rule.name}"):
                    visible.setdefault(alias, set()).add(rule)
        return visible

    def resolve(self, reference: Reference, grammar: GrammarFile, visible: dict[str, set[Rule]]) -> Rule:
        owner, _, name = reference.name.rpartition(".")
        if owner in (grammar.name, grammar.name.rpartition(".")[2]) and name in grammar.rules:
            return grammar.rules[name]
        if candidates := visible.get(reference.name):
            if len(candidates) > 1:
                raise reference.place.fault(f"more than one import has <{name}>: put its grammar's name in front")
            return next(iter(candidates))
        if reference.name == "GARBAGE":
            return Rule(name, False, Wildcard(), reference.place)
        if not owner or name == "*":
            raise reference.place.fault(f"the rule <{reference.name}> is not defined, and no list fills it")
        return self._public_rules(reference)[0]

    def _public_rules(self, reference: Reference) -> list[Rule]:
        owner, _, name = reference.name.rpartition(".")
        rules = self._grammar(owner, reference).rules
        if name == "*":
            return [rule for rule in rules.values() if rule.public]
        if name not in rules or not rules[name].public:
            raise reference.place.fault(f"the grammar {owner} has no public rule <{name}>")
        return [rules[name]]

    def _grammar(self, name: str, reference: Reference) -> GrammarFile:
        if name == PACKAGE:
            return self._ready_made(reference)
        if name not in self._by_name:
            if not self._folders:
                raise reference.place.fault("only a grammar that is read from a file can import another")
            if len(self.grammars) >= MAX_FILES:
                raise reference.place.fault(f"the grammar is made of more than {MAX_FILES} files")
            self._by_name[name] = self._find(name, reference)
            if self._by_name[name] not in self.grammars:
                self.grammars.append(self._by_name[name])
        return self._by_name[name]

    def _ready_made(self, reference: Reference) -> GrammarFile:
        if not self._locale.ready_made:
            raise reference.place.fault("ready-made rules need an English or a Mandarin model of phones")
        if not self.ready_made:
            self.ready_made = ready_made_grammar(self._locale.ready_made)
            self.grammars.append(self.ready_made)
        return self.ready_made

    def _find(self, name: str, reference: Reference) -> GrammarFile:
        cause = f"there is no {name}.jsgf or {name}.gram beside the grammar or in its package's tree"
        for path in filter(Path.is_file, _places(name, self._folders)):
            known = (grammar for grammar in self.grammars if grammar.source and path.samefile(grammar.source))
            grammar = next(known, None) or read_grammar_file(path)
            # A file that is found by its last name alone may be another package's.
            by_last_name = path.parent == self._folders[-1] and path.stem != name
            if by_last_name and "." in grammar.name and grammar.name != name:
                cause = f"there is no grammar {name}: {path.name} beside this one is {grammar.name}"
            else:
                return grammar
        raise reference.place.fault(cause)


def _folders(folder: Path, name: str) -> list[Path]:
    """The root of the package's tree if the grammar is in one, as com/car/g.gram is for com.car.g; then its folder."""
    package, whole = tuple(name.split(".")[:-1]), folder.resolve()
    in_tree = package and whole.parts[-len(package) :] == package
    return [whole.parents[len(package) - 1], folder] if in_tree else [folder]


def _places(name: str, folders: list[Path]) -> Iterator[Path]:
    """For com.acme.names: com/acme/names.jsgf in each folder, then com.acme.names.jsgf and names.jsgf in the last."""
    if _GRAMMAR_NAME.fullmatch(name):
        nested = [folder / name.replace(".", "/") for folder in folders if "." in name]
        for stem in (*nested, folders[-1] / name, folders[-1] / name.rpartition(".")[2]):
            yield from (stem.with_name(stem.name + suffix) for suffix in _SUFFIXES)
