"""A `Stream` that another program drives with messages."""

from typing import Any

import numpy as np

from carasr.channels.wiring import MOST_CHANNELS, Wiring
from carasr.errors import CarasrError, collecting_warnings
from carasr.features.framing import NO_SAMPLES
from carasr.live.events import event_json
from carasr.web.messages import Manner, Order, StreamRequest, WiredMicrophones, Wording, arguments
from carasr.web.service import Service

_WORDING = set(Wording.model_fields)
_ARGUMENTS = {
    "wake": {"seat"},
    "end_turn": {"seat"},
    "ask": {*_WORDING, "timeout", "threshold"},
    "listen_for": _WORDING,
    "reset": set(),
}
_MOST_FILLED_GRAMMARS = 16


class RemoteStream:
    """Its methods give the events to send."""

    def __init__(self, service: Service, request: StreamRequest) -> None:
        cabin = arguments(request, WiredMicrophones)
        Wiring(**cabin).columns(request.channels)
        self._stream = service.recognizer(request).stream(request.rate, **cabin, **arguments(request, Manner))
        self._service, self._channels, self._pending = service, request.channels, b""
        #: The text of the last grammar, and each one's lists. None is the server's own.
        self._grammar = request.grammar
        self._lists = {request.grammar: request.lists} if request.lists else {}

    def hear(self, pcm: bytes, *, last: bool = False) -> list[dict[str, Any]]:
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
        # A program that sends one channel may be older than this kind of event.
        told = [{"event": "warning", "warning": warning} for warning in warnings if self._channels > 1]
        return [*told, *map(event_json, events)]

    def obey(self, order: Order) -> list[dict[str, Any]]:
        """As in a program, an order that fails changes nothing, and the stream goes on."""
        try:
            self._carry_out(order)
        except CarasrError as error:
            return [{"event": "refused", "do": order.do, "error": str(error)}]
        return [{"event": "done", "do": order.do}, *map(event_json, self._stream.events(NO_SAMPLES))]

    def _carry_out(self, order: Order) -> None:
        given = order.model_dump(exclude_none=True, exclude={"do"})
        if unknown := sorted(given.keys() - _ARGUMENTS[order.do]):
            raise CarasrError(f"it does not go with {order.do}", unknown[0])
        match order.do:
            case "wake":
                self._stream.wake(order.seat)
            case "end_turn":
                self._stream.end_turn(order.seat)
            case "ask":
                limits = {name: value for name, value in given.items() if name not in _WORDING}
                self._stream.ask(self._service.vocabulary_of(self._filled(order)), **limits)
            case "listen_for":
                self._listen_for(self._filled(order))
            case "reset":
                self._stream.reset()
                self._pending = b""

    def _filled(self, order: Wording) -> Wording:
        """Lists alone are for the last grammar, and a grammar keeps the lists that are not given."""
        if order.commands is not None:
            return order
        grammar = self._grammar if order.lists and order.grammar is None else order.grammar
        return Wording(grammar=grammar, lists={**self._lists.get(grammar, {}), **(order.lists or {})} or None)

    def _listen_for(self, wording: Wording) -> None:
        if wording.lists and len({*self._lists, wording.grammar}) > _MOST_FILLED_GRAMMARS:
            raise CarasrError(f"a stream keeps the lists of at most {_MOST_FILLED_GRAMMARS} grammars", "lists")
        self._stream.listen_for(self._service.vocabulary_of(wording))
        if wording.commands is None:
            self._grammar = wording.grammar
        if wording.lists:
            self._lists[wording.grammar] = wording.lists
