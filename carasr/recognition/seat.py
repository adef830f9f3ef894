"""One signal's way from samples to events."""

from collections.abc import Callable, Iterable

from carasr.dialogue.endings import Tick
from carasr.dialogue.events import Event
from carasr.dialogue.turn import Question, Rules, Turn
from carasr.endpointing.segmenter import SpeechStarted
from carasr.errors import CarasrError
from carasr.recognition.listeners import listener_for
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.second_pass.decoder import Decoder
from carasr.settings import Settings
from carasr.units import Floats, Hertz, Seconds, Segment

LONGEST_WHOLE: Seconds = 300


class Seat:
    """Pass 1 and a turn. `owns` tells whether the speech between two times was this seat's, and not a leak."""

    def __init__(
        self,
        name: str | None,
        decoder: Decoder,
        settings: Settings,
        rules: Rules,
        rate: Hertz,
        owns: Callable[[Seconds, Seconds], bool],
    ) -> None:
        self._settings, self._decoder, self._owns = settings, decoder, owns
        ticking = rules.needs_ticks and not settings.takes_whole
        self._pipeline = OnlinePipeline(decoder.acoustics.model, rate, ticking=ticking)
        self._turn = Turn(listener_for(self._pipeline, decoder, settings), rules, name, owns)
        #: The speech so far, if all of it is to be one command.
        self._whole: list[Segment] | None = [] if settings.takes_whole else None

    def events(self, samples: Floats, *, last: bool) -> list[Event]:
        events = self._taken(self._pipeline.endpoints(samples, last=last))
        if last:
            return events + self._turn.finish(self._whole)
        if self._whole is None:
            events += self._turn.wait_until(self._pipeline.settled)
            self._pipeline.forget_before(self._turn.needs_from(self._pipeline.settled))
        return events

    def listen_with(self, decoder: Decoder) -> None:
        if decoder is not self._decoder:
            self._decoder, self._turn.listener = decoder, listener_for(self._pipeline, decoder, self._settings)

    def ask(self, question: Question, decoder: Decoder) -> None:
        self._turn.ask(question, listener_for(self._pipeline, decoder, self._settings))

    def press(self, time: Seconds) -> list[Event]:
        self._turn.press(time)
        return []

    def end_turn(self, time: Seconds) -> list[Event]:
        return self._taken(self._pipeline.cut_short()) + self._turn.release(time)

    def _taken(self, endpoints: Iterable[SpeechStarted | Segment | Tick]) -> list[Event]:
        if self._whole is None:
            return [event for endpoint in endpoints for event in self._turn.take(endpoint)]
        events: list[Event] = [event for event in endpoints if not isinstance(event, Tick)]
        self._whole += [event for event in events if isinstance(event, Segment) and self._owns(event.start, event.end)]
        if self._pipeline.settled > LONGEST_WHOLE:
            raise CarasrError(f"single and one_pass take at most {LONGEST_WHOLE:.0f} s of audio")
        return events
