"""One signal's way from samples to events."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from carasr.dialogue.events import Event
from carasr.dialogue.floor import Floor
from carasr.dialogue.questions import Question
from carasr.dialogue.rules import Rules
from carasr.dialogue.turn import Turn
from carasr.dialogue.utterances import Ruling, Utterance
from carasr.errors import CarasrError
from carasr.first_pass.clipping import is_clipped
from carasr.first_pass.endpoints import Endpoints, Mark
from carasr.first_pass.events import Tick
from carasr.first_pass.proposer import LONGEST_COMMAND, Duties, Proposer
from carasr.first_pass.tape import Tape
from carasr.second_pass.afterthoughts import SecondPass
from carasr.second_pass.decoder import Decoder
from carasr.second_pass.listeners import UtteranceListener, listener_for
from carasr.second_pass.pieces import Excerpts
from carasr.settings import Settings
from carasr.units import Floats, Hertz, Seconds, Segment

LONGEST_WHOLE: Seconds = 300
_CLIPPING = "the microphone clips, so commands are missed or misheard: turn its level down"
_TOO_LONG = f"a command that lasts more than {LONGEST_COMMAND:.0f} s is not taken"


@dataclass
class _Scripts:
    """What the first pass searches."""

    floor: Floor
    standing: Decoder
    replies: Decoder

    def of(self, speech: Segment) -> Decoder:
        return self.replies if self.floor.question_for(speech) else self.standing


class _Clock(NamedTuple):
    tape: Tape
    proposer: Proposer
    turn: Turn
    floor: Floor

    @property
    def alarm(self) -> Seconds:
        return self.turn.alarm

    @property
    def is_drowsy(self) -> bool:
        return self.floor.is_asleep(self.tape.now) and not self.proposer.may_be_waking and self.alarm == math.inf


class Seat:
    """Joins the first pass, the turn, the second pass and the floor, in that order.

    `owns` tells whether the speech between two times was this seat's, and not a leak. `warn` takes a cause.
    """

    def __init__(
        self,
        name: str | None,
        decoder: Decoder,
        settings: Settings,
        rules: Rules,
        rate: Hertz,
        owns: Callable[[Seconds, Seconds], bool],
        warn: Callable[[str], None],
    ) -> None:
        model, self._settings, self._owns, self._warn = decoder.acoustics.model, settings, owns, warn
        self.tape, self._floor = Tape(model), Floor(rules, name)
        self._scripts, self._turn = _Scripts(self._floor, decoder, decoder), Turn(self.tape, self._floor, rules)
        # The search is there to spare the second pass, which is worth it if that has an ear or is asleep.
        searches = self.tape.is_causal and bool(model.ear or rules.sleeps) and not rules.spotting
        partials, watches = rules.partials and not rules.spotting, searches and rules.has_wake_phrase
        self._proposer = Proposer(self.tape, Duties(rules.pause, searches, partials, watches), self._scripts.of, owns)
        clock, is_eager = (
            _Clock(self.tape, self._proposer, self._turn, self._floor),
            rules.quick or rules.has_wake_phrase,
        )
        self._endpoints = Endpoints(self.tape, rate, clock, eager=is_eager and not settings.takes_whole)
        self._excerpts = Excerpts(self.tape)
        self._second_pass = SecondPass(*self._listeners(decoder), rules)
        #: The speech so far, if all of it is to be one command.
        self._whole: list[Segment] | None = [] if settings.takes_whole else None
        self._tidied: Seconds = 0

    @property
    def seconds_to_spare(self) -> Seconds:
        return self._endpoints.seconds_to_spare

    def events(self, samples: Floats, *, last: bool) -> list[Event]:
        if not (marks := self._endpoints.marks(samples, last=last)):
            return []
        self._tidy()
        return self._taken(marks) + (self._finish() if last else [])

    def caught_up(self) -> list[Event]:
        """Before any of the calls below, so that it changes nothing that was said before it."""
        return self._taken(self._endpoints.caught_up())

    def listen_with(self, decoder: Decoder) -> list[Event]:
        if decoder is self._scripts.standing:
            return []
        events = self._let_go()
        self._scripts.standing = decoder
        self._second_pass.listener, self._second_pass.overhearer = self._listeners(decoder)
        return events

    def ask(self, question: Question, decoder: Decoder) -> list[Event]:
        events, self._scripts.replies = self._let_go(), decoder
        self._floor.ask(question)
        self._second_pass.ask(question, listener_for(self._excerpts, decoder, self._settings))
        return events

    def press(self, time: Seconds, *, once: bool) -> list[Event]:
        (self._floor.tap if once else self._floor.press)(time)
        return []

    def end_turn(self, time: Seconds) -> list[Event]:
        return self._taken(self._endpoints.cut_short()) + self._let_go() + self._floor.release(time)

    def speaking(self, on: bool) -> list[Event]:
        self._endpoints.speaking(on)
        return []

    def _taken(self, marks: Iterable[Mark]) -> list[Event]:
        events: list[Event] = []
        for mark in marks:
            if isinstance(mark, Segment) and is_clipped(self.tape.audio(mark.start, mark.end).samples):
                self._warn(_CLIPPING)
            if self._whole is not None:
                events += self._collected(mark, self._whole)
                continue
            for proposed in self._proposer.take(mark):
                for item in self._turn.take(proposed):
                    if isinstance(item, Utterance):
                        events += self._decided(item)
                    else:
                        events += self._floor.tick(item) if isinstance(item, Tick) else [item]
        return events

    def _decided(self, utterance: Utterance) -> Iterator[Event]:
        for ruling in self._second_pass.rulings(utterance):
            speech = ruling.speech
            if ruling.is_cut and ruling.decoding.is_sure and speech.end - speech.start > LONGEST_COMMAND - 1:
                self._warn(_TOO_LONG)
            yield from self._floor.rule(ruling, self.tape.now)

    def _let_go(self) -> list[Event]:
        self._proposer.let_go()
        return [event for utterance in self._turn.let_go() for event in self._decided(utterance)]

    def _collected(self, mark: Mark, whole: list[Segment]) -> list[Event]:
        if isinstance(mark, Segment) and self._owns(mark.start, mark.end):
            whole.append(mark)
        return [] if isinstance(mark, Tick) else [mark]

    def _finish(self) -> list[Event]:
        events, now = self._let_go(), self.tape.now
        if self._whole is not None and (self._whole or not self._floor.seat):
            attempt = self._second_pass.listener.hear(self._whole, None)
            if attempt.decoding.guesses:
                speech = Segment(attempt.start, attempt.end)
                ruling = Ruling(speech, attempt.decoding, is_addressed=self._floor.listens_to(speech))
                events += self._floor.rule(ruling, now)
        return events + self._floor.finish(now)

    def _tidy(self) -> None:
        """Once a second."""
        if self.tape.now < self._tidied + 1:
            return
        self._tidied, settled = self.tape.now, self.tape.voice.settled
        if self._whole is None:
            start = self._second_pass.needs_from(min(settled, self._turn.needs_from))
            self._floor.outbox.forget_before(start)
            self.tape.forget_before(min(start, self._floor.outbox.needs_from))
        elif settled > LONGEST_WHOLE:
            raise CarasrError(f"single and one_pass take at most {LONGEST_WHOLE:.0f} s of audio")

    def _listeners(self, decoder: Decoder) -> tuple[UtteranceListener, UtteranceListener]:
        """With the ear, if there is one, and without."""
        listener, small = listener_for(self._excerpts, decoder, self._settings), decoder.acoustics.proposing
        if small is decoder.acoustics:
            return listener, listener
        return listener, listener_for(self._excerpts, decoder.under(small), self._settings)
