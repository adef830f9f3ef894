"""A `Stream` that another program drives with messages."""

from typing import Any

import numpy as np

from carasr.channels.wiring import MOST_CHANNELS, Wiring
from carasr.errors import CarasrError, collecting_warnings
from carasr.features.framing import NO_SAMPLES
from carasr.live.events import event_json
from carasr.recognition.vocabularies import Prepared
from carasr.web.messages import MOST_GRAMMARS, Manner, Order, StreamRequest, WiredMicrophones, Wording, arguments
from carasr.web.service import Service

Json = dict[str, Any]

_VOCABULARY = {*Wording.model_fields, "name"}
_ARGUMENTS = {
    "wake": {"seat", "once"},
    "end_turn": {"seat"},
    "speaking": {"on"},
    "prepare": _VOCABULARY,
    "listen_for": {*_VOCABULARY, "intents"},
    "ask": {*_VOCABULARY, "timeout", "threshold"},
    "confirm": {"timeout", "threshold"},
    "close_question": set(),
    "reset": set(),
}
# A program that has asked for nothing may be older than these kinds of event.
_NOTICES = ("warning", "turn_ended")


class RemoteStream:
    """Its methods give the events to send."""

    def __init__(self, service: Service, request: StreamRequest) -> None:
        cabin = arguments(request, WiredMicrophones)
        Wiring(**cabin).columns(request.channels)
        with collecting_warnings() as warnings:
            self._recognizer, first = service.for_a_stream(request)
            self._stream = self._recognizer.stream(request.rate, **cabin, **arguments(request, Manner))
        self._stream.listen_for(first)
        self._channels, self._pending = request.channels, b""
        self._takes_notices = request.notices or request.channels > 1
        self._named: dict[str, Prepared] = {}
        #: The grammars that the program gave lists for. None is the one that was in use.
        self._filled: set[str | None] = {*(request.grammar or [None])} if request.lists else set()
        self._has_grammar = bool(request.grammar or self._recognizer.prepared.wording.grammars)
        self.first_events = self._told([{"event": "ready"}, *_as_events(warnings)])

    def hear(self, pcm: bytes, *, last: bool = False) -> list[Json]:
        """Interleaved 16-bit samples, cut anywhere."""
        self._pending += pcm
        count = len(self._pending) // (2 * self._channels)
        # A stream tells time from channels by which axis is longer than a number of channels can be.
        if self._channels > 1 and count <= MOST_CHANNELS and not last:
            return []
        samples = np.frombuffer(self._pending, "<i2", count * self._channels)
        self._pending = self._pending[samples.nbytes :]
        block = samples if self._channels == 1 else samples.reshape(count, self._channels)
        with collecting_warnings() as warnings:
            events = self._stream.events(block, last=last)
        return self._told([*_as_events(warnings), *map(event_json, events)])

    def obey(self, order: Order) -> list[Json]:
        """As in a program, an order that fails changes nothing, and the stream goes on."""
        self._takes_notices = True
        try:
            with collecting_warnings() as warnings:
                self._carry_out(order)
        except CarasrError as error:
            return [{"event": "refused", "do": order.do, "error": str(error)}]
        events = map(event_json, self._stream.events(NO_SAMPLES))
        return [{"event": "done", "do": order.do}, *_as_events(warnings), *events]

    def _told(self, events: list[Json]) -> list[Json]:
        return [event for event in events if self._takes_notices or event["event"] not in _NOTICES]

    def _carry_out(self, order: Order) -> None:
        given = {name: value for name, value in order if value is not None and name != "do"}
        if unknown := sorted(given.keys() - _ARGUMENTS[order.do]):
            raise CarasrError(f"it does not go with {order.do}", unknown[0])
        others = {name: value for name, value in given.items() if name not in _VOCABULARY}
        match order.do:
            case "speaking":
                self._stream.speaking(order.on is not False)
            case "prepare":
                self._prepare(order)
            case "listen_for":
                self._listen_for(order)
            case "ask":
                self._stream.ask(**self._vocabulary(order), **others)
            case "reset":
                self._stream.reset()
                self._pending = b""
            case _:
                getattr(self._stream, order.do)(**others)

    def _vocabulary(self, order: Order) -> Json:
        """As the stream's methods take it. With no key, it is the server's own."""
        if order.name is not None:
            if order.name not in self._named or order.commands is not None:
                raise CarasrError("must be one that prepare was given, and does not go with commands", "name")
            return order.for_the_library() | {"commands": self._named[order.name]}
        if order.has_sentences or (order.lists and self._has_grammar):
            return order.for_the_library()
        own = self._recognizer.prepared
        if None in self._filled:  # The stream knows which lists it has been given since.
            return {"commands": own.wording.commands, "grammar": own.wording.grammars, "lists": order.lists}
        return {"commands": own, "lists": order.lists}

    def _prepare(self, order: Order) -> None:
        if order.name is None or not order.has_sentences:
            raise CarasrError("prepare takes a name, and commands or a grammar")
        if len({*self._named, order.name}) > MOST_GRAMMARS:
            raise CarasrError(f"a stream keeps at most {MOST_GRAMMARS} vocabularies", "name")
        self._named[order.name] = self._recognizer.prepare(**order.for_the_library())

    def _listen_for(self, order: Order) -> None:
        filled = self._filled.union(order.grammar or [None] if order.lists else ())
        if len(filled - {None}) > MOST_GRAMMARS:
            raise CarasrError(f"a stream keeps the lists of at most {MOST_GRAMMARS} grammars", "lists")
        intents: dict[str, Any] = {"intents": order.intents} if "intents" in order.model_fields_set else {}
        is_only_intents = intents and not (order.has_sentences or order.lists or order.name is not None)
        self._stream.listen_for(**({} if is_only_intents else self._vocabulary(order)), **intents)
        self._filled, self._has_grammar = filled, self._has_grammar or bool(order.grammar or order.name)


def _as_events(warnings: list[str]) -> list[Json]:
    return [{"event": "warning", "warning": warning} for warning in warnings]
