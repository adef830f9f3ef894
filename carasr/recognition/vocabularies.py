"""What a stream listens for, which any thread may change."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from threading import Lock
from types import EllipsisType
from typing import TypeAlias

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath
from carasr.language.confirming import confirmations
from carasr.language.grammar.lists import Lists
from carasr.language.sources import Commands, Grammars, each_grammar, identity, read_vocabulary
from carasr.language.vocabulary import Vocabulary
from carasr.model.acoustics import Acoustics
from carasr.second_pass.decoder import Decoder
from carasr.settings import Settings, lasting

#: By the name of a seat with a car of its own, and under None for all the others.
Decoders: TypeAlias = Mapping[str | None, Decoder]
Seated: TypeAlias = Mapping[str | None, Acoustics]
#: None stands for all of them, and an ellipsis for an argument that was left out.
Intents: TypeAlias = Iterable[str] | EllipsisType | None

_KEPT_CHOICES = 16


@contextmanager
def _uncollected() -> Iterator[None]:
    """A long list makes a million small objects and no cycle. Searching them for one takes a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def decoders_for(vocabulary: Vocabulary, settings: Settings, acoustics: Seated) -> Decoders:
    decoder = Decoder(acoustics[None], vocabulary, settings)
    return {seat: decoder.under(own) for seat, own in acoustics.items()}


@dataclass(frozen=True)
class Wording:
    """What a vocabulary is made from."""

    commands: Commands | None
    grammars: tuple[AnyPath, ...]
    #: Those that were given with it, each of which must fill a rule.
    lists: Lists
    #: Those that were given with these grammars before, and those that were given with others.
    own: Lists = field(default_factory=dict)
    spare: Lists = field(default_factory=dict)

    @classmethod
    def of(cls, commands: Commands | None, grammar: Grammars | None, lists: Lists | None) -> "Wording":
        return cls(lasting(commands), each_grammar(commands, grammar), lasting(lists or {}))

    @property
    def key(self) -> object:
        """Equal for those that give the same vocabulary, while no file changes."""
        return self.commands, [*map(identity, self.grammars)], {**self.spare, **self.own, **self.lists}


class Prepared:
    """A vocabulary that is ready to be listened for. `Recognizer.prepare` makes it, and threads may share it.

    Attributes:
        intents: The names of its public rules, and the text of each plain command.

    Example:
        >>> Recognizer().prepare(grammar="public <skip> = next track;").intents
        ['skip']
    """

    @_uncollected()
    def __init__(self, wording: Wording, settings: Settings, acoustics: Seated, like: "Prepared | None" = None) -> None:
        """What another recognizer prepared is not read again, if its model has the same pronunciations."""
        self.wording, self.settings, self.acoustics = wording, settings, acoustics
        lexicon = acoustics[None].model.lexicon
        if like and like.acoustics[None].model.lexicon is lexicon:
            self.vocabulary: Vocabulary = like.vocabulary
        else:
            self.vocabulary = read_vocabulary(
                wording.commands, wording.grammars, lexicon, wording.lists, wording.own, wording.spare
            )
        self.intents = self.vocabulary.intents
        self.decoders = decoders_for(self.vocabulary, settings, acoustics)
        self._chosen: dict[frozenset[str], Decoders] = {}

    def only(self, intents: frozenset[str] | None) -> Decoders:
        """With some `intents`, or with None all. The latest choices stay compiled."""
        if intents is None:
            return self.decoders
        if not intents:
            raise CarasrError("must name at least one, or be None for all", "intents")
        if not (decoders := self._chosen.get(intents)):
            self.vocabulary.check_intents(intents, "intents")
            decoders = decoders_for(self.vocabulary.only(intents), self.settings, self.acoustics)
            self._chosen = dict([*self._chosen.items(), (intents, decoders)][-_KEPT_CHOICES:])
        return decoders

    @cached_property
    def confirming(self) -> Decoders:
        """For yes and no, with the same model and settings."""
        return decoders_for(confirmations(self.acoustics[None].model.lexicon), self.settings, self.acoustics)


@dataclass(frozen=True)
class _Request:
    """What has been called for so far. It may not be compiled yet."""

    wording: Wording
    #: The latest wording that had a grammar, which lists that come alone are for.
    fillable: Wording
    #: The lists that were given with each grammar, and under None the latest of each name.
    lists: Mapping[str | None, Lists]
    intents: frozenset[str] | None = None

    def then(self, wording: Wording) -> "_Request":
        owners = [None, *map(identity, wording.grammars)]
        lists = {**self.lists}
        for owner in owners:
            inherited = wording.spare if owner is None else wording.own
            if (own := {**inherited, **self.lists.get(owner, {}), **wording.lists}) or owner is None:
                lists[owner] = own
        return _Request(wording, wording if wording.grammars else self.fillable, lists)

    def with_kept_lists(self, wording: Wording) -> Wording:
        kept = [self.lists.get(identity(grammar), {}) for grammar in wording.grammars]
        own = {name: entries for lists in kept for name, entries in lists.items()}
        return replace(wording, own=own, spare=self.lists[None]) if kept else wording


class Vocabularies:
    """Of two changes, the one that was called for last holds, however long they take.

    A grammar keeps its lists, and one that lacks a list gets the latest of that name.
    """

    def __init__(self, first: Prepared) -> None:
        self.standing, self._first = first.decoders, first
        self._lock, self._tickets, self._applied = Lock(), count(1), 0
        self._request = _Request(first.wording, Wording.of(None, None, None), {}).then(first.wording)
        #: The one in use, and the latest that had lists, to come back to at once.
        self._current = self._filled = first

    def change(
        self,
        commands: Commands | Prepared | None = None,
        grammar: Grammars | None = None,
        lists: Lists | None = None,
        intents: Intents = ...,
    ) -> None:
        """Lists or intents that come alone are for the vocabulary in use. Any other starts with all its intents."""
        alone = commands is None and grammar is None
        with self._lock:
            ticket, before, ready = next(self._tickets), self._request, self._ready(commands, grammar, lists)
            if alone and not lists and intents is not ...:
                request, ready = before, self._current if self._current.wording is before.wording else None
            else:
                request = before.then(ready.wording if ready else self._wording(commands, grammar, lists))
            if intents is not ...:
                request = replace(request, intents=_named(intents))
            elif alone and lists and before.wording.grammars:
                request = replace(request, intents=before.intents)
            self._request = request
        try:
            prepared = ready or self._prepared(request.wording)
            decoders = prepared.only(request.intents)
        except Exception:
            with self._lock:
                if self._request is request:
                    self._request = before
            raise
        with self._lock:
            if ticket > self._applied:
                self.standing, self._current, self._applied = decoders, prepared, ticket
                if self._request is request:
                    self._request = replace(request, wording=prepared.wording)
                if prepared.wording.lists or prepared.wording.own:
                    self._filled = prepared

    def for_confirming(self) -> Decoders:
        return self._first.confirming

    def for_a_question(
        self, commands: Commands | Prepared | None, grammar: Grammars | None = None, lists: Lists | None = None
    ) -> Decoders:
        return self.prepare(commands, grammar, lists).decoders

    def prepare(self, commands: Commands | Prepared | None, grammar: Grammars | None, lists: Lists | None) -> Prepared:
        """Nothing of it is kept."""
        with self._lock:
            ready = self._ready(commands, grammar, lists)
            wording = ready.wording if ready else self._wording(commands, grammar, lists)
        return ready or self._prepared(wording)

    def _ready(self, commands: object, grammar: Grammars | None, lists: Lists | None) -> Prepared | None:
        """What another recognizer prepared is compiled again, for this one's model and settings."""
        if isinstance(commands, Prepared) and commands.acoustics is self._first.acoustics:
            return commands if grammar is None and not lists else None
        return None

    def _wording(self, commands: Commands | Prepared | None, grammar: Grammars | None, lists: Lists | None) -> Wording:
        if isinstance(commands, Prepared):
            base = commands.wording
            grammars = [*base.grammars, *each_grammar(commands, grammar)]
            wording = Wording.of(base.commands, grammars, {**base.lists, **(lists or {})})
        elif commands is None and grammar is None and lists:
            wording = Wording.of(self._request.fillable.commands, self._request.fillable.grammars, lists)
        else:
            wording = Wording.of(commands, grammar, lists)
        return self._request.with_kept_lists(wording)

    def _prepared(self, wording: Wording) -> Prepared:
        filled = self._filled
        if wording.own and not wording.lists and wording.key == filled.wording.key:
            return filled
        return Prepared(wording, self._first.settings, self._first.acoustics)


def _named(intents: Iterable[str] | None) -> frozenset[str] | None:
    return None if intents is None else frozenset([intents] if isinstance(intents, str) else intents)
