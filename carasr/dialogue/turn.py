"""When an utterance is over. The first pass's events go in, and finished utterances come out.

Time is that of the audio, and speech is judged by the state in which it began. So the blocks make no difference.
"""

import math
from collections.abc import Iterator

from carasr.decision.guesses import Progress
from carasr.dialogue.events import Partial
from carasr.dialogue.floor import Floor
from carasr.dialogue.rules import QUICK_PAUSE, Rules
from carasr.dialogue.utterances import Utterance
from carasr.endpointing.segmenter import SpeechStarted
from carasr.first_pass.endpoints import Mark
from carasr.first_pass.events import Proposal, Stage, Tick, Words
from carasr.first_pass.proposer import may_go_on
from carasr.first_pass.tape import Tape
from carasr.units import Seconds, Segment


class Turn:
    """It holds a proposal whose words may go on, until the pause is over or the next proposal shows where it ends."""

    def __init__(self, tape: Tape, floor: Floor, rules: Rules) -> None:
        self._tape, self._floor, self._rules = tape, floor, rules
        self._held: Proposal | None = None
        #: When it is to be handed on ahead of its end, with `quick`.
        self._quickly: Seconds = math.inf
        self._partial: Partial | None = None

    @property
    def alarm(self) -> Seconds:
        pause_ends = self._held.speech.end + self._rules.pause if self._held else math.inf
        return min(self._quickly, pause_ends, self._floor.alarm)

    @property
    def needs_from(self) -> Seconds:
        return self._held.speech.start if self._held else math.inf

    def take(self, event: Mark | Proposal | Words) -> Iterator[Utterance | Mark | Partial]:
        if isinstance(event, Tick):
            yield from self._wait_until(event.settled)
            yield event._replace(settled=min(event.settled, self.needs_from)) if self._held else event
        elif isinstance(event, Proposal):
            yield from self._proposed(event)
        elif isinstance(event, Words):
            if event.text and not (self._partial and self._partial.text == event.text):
                self._partial = Partial(event.text, event.start, self._floor.seat)
                yield self._partial
        else:
            if isinstance(event, SpeechStarted):
                yield from self._wait_until(event.start)
                yield Tick(self._tape.now, min(event.start, self.needs_from))
            self._partial = None if isinstance(event, Segment) else self._partial
            yield event

    def let_go(self) -> Iterator[Utterance]:
        held, self._held, self._quickly = self._held, None, math.inf
        if held:
            yield self._utterance(held)

    def _wait_until(self, settled: Seconds) -> Iterator[Utterance]:
        if self._held and settled > self._held.speech.end + self._rules.pause:
            yield from self.let_go()
        elif self._held and settled > self._quickly:
            self._quickly = math.inf
            yield self._utterance(self._held._replace(stage=Stage.PAUSED))

    def _proposed(self, proposal: Proposal) -> Iterator[Utterance]:
        rules = self._rules
        if self._held and self._held.segments[0] != proposal.segments[0]:
            yield from self.let_go()
        if proposal.stage == Stage.SILENT:
            is_over = proposal.progress == Progress.WAKE_PHRASE or (rules.quick and not may_go_on(proposal))
            if is_over and proposal.fits:
                yield self._utterance(proposal)
        elif proposal.stage == Stage.UNDER_WAY:
            if not self._held and self._floor.keeps_any:
                yield self._utterance(proposal)
        # An afterthought does not wait, since it may have to stop a command.
        elif may_go_on(proposal) and not rules.spotting and not self._floor.may_be_an_afterthought(proposal.speech):
            is_quick = rules.quick and proposal.progress == Progress.MAY_GO_ON
            self._held, self._quickly = proposal, proposal.speech.end + QUICK_PAUSE if is_quick else math.inf
        else:
            self._held, self._quickly = None, math.inf
            yield self._utterance(proposal)

    def _utterance(self, proposal: Proposal) -> Utterance:
        speech, floor = proposal.speech, self._floor
        question = floor.question_for(speech)
        is_invited, is_free = bool(question) or floor.listens_to(speech), bool(question) or floor.is_free(speech)
        is_addressed = is_invited or proposal.may_wake or floor.may_be_an_afterthought(speech)
        return Utterance(proposal, self._tape, is_addressed, is_invited, is_free, question)
