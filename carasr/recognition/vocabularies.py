"""What a stream listens for, which any thread may change."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from threading import Lock
from typing import TypeAlias

from carasr.formats.paths import AnyPath
from carasr.language.grammar.lists import Lists
from carasr.model.acoustics import Acoustics
from carasr.second_pass.decoder import Decoder
from carasr.settings import Commands, Settings, choose_vocabulary

#: By the name of a seat with a car of its own, and under None for all the others.
Decoders: TypeAlias = Mapping[str | None, Decoder]


def decoders_for(settings: Settings, acoustics: Mapping[str | None, Acoustics]) -> Decoders:
    vocabulary = choose_vocabulary(settings.commands, settings.grammar, acoustics[None].model, settings.lists)
    decoder = Decoder(acoustics[None], vocabulary, settings)
    return {seat: decoder.under(own) for seat, own in acoustics.items()}


class Vocabularies:
    """Each grammar keeps its lists. Of two changes, the one that was called for last holds, however long they take."""

    def __init__(self, settings: Settings, decoders: Decoders) -> None:
        self.standing, self._settings = decoders, settings
        self._acoustics = {seat: decoder.acoustics for seat, decoder in decoders.items()}
        self._lock, self._tickets, self._applied = Lock(), count(1), 0
        self._grammar = settings.grammar
        self._lists: dict[str | None, Lists] = {_identity(settings.grammar): settings.lists or {}}
        #: The latest grammar that had lists, as it was compiled, to come back to at once.
        self._filled = (settings, decoders) if settings.commands is None else None

    def change(self, commands: Commands | None, grammar: AnyPath | None, lists: Lists | None) -> None:
        with self._lock:
            ticket, before = next(self._tickets), (self._grammar, self._lists)
            settings = self._with_kept_lists(commands, grammar, lists)
            if commands is None:
                self._grammar = settings.grammar
                self._lists = kept = self._lists | {_identity(settings.grammar): settings.lists or {}}
        try:
            decoders = self._compiled(settings, changed=bool(lists))
        except Exception:
            with self._lock:
                if commands is None and self._lists is kept:
                    self._grammar, self._lists = before
            raise
        with self._lock:
            if ticket > self._applied:
                self.standing, self._applied = decoders, ticket
                self._filled = (settings, decoders) if settings.lists else self._filled

    def for_a_question(self, commands: Commands | None, grammar: AnyPath | None, lists: Lists | None) -> Decoders:
        """Nothing of it is kept."""
        with self._lock:
            settings = self._with_kept_lists(commands, grammar, lists)
        return self._compiled(settings, changed=bool(lists))

    def _with_kept_lists(self, commands: Commands | None, grammar: AnyPath | None, lists: Lists | None) -> Settings:
        if commands is None:
            grammar = self._grammar if lists and grammar is None else grammar
            lists = {**self._lists.get(_identity(grammar), {}), **(lists or {})}
        return replace(self._settings, commands=commands, grammar=grammar, lists=lists or None)

    def _compiled(self, settings: Settings, *, changed: bool) -> Decoders:
        if self._filled and settings.lists and not changed:
            last, decoders = self._filled
            if (_identity(last.grammar), last.lists) == (_identity(settings.grammar), settings.lists):
                return decoders
        return decoders_for(settings, self._acoustics)


def _identity(grammar: AnyPath | None) -> str | None:
    return None if grammar is None else os.path.realpath(grammar)
