"""The verdicts that have been reached: some are kept back, and any may yet be taken back."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from carasr.decision.commands import Command
from carasr.dialogue.events import Cancelled, Verdict
from carasr.dialogue.questions import Question
from carasr.dialogue.rules import AFTERTHOUGHT, FINAL
from carasr.first_pass.events import Tick
from carasr.units import Seconds, Segment


class Letter(NamedTuple):
    event: Verdict | Cancelled
    #: What it means, or None if it could not be taken back.
    sense: Hashable = None
    #: The one that it replies to.
    question: Question | None = None


@dataclass(eq=False)
class _Entry:
    letter: Letter
    speech: Segment
    #: It was reached before its utterance was over.
    ahead: bool
    #: Until when the words may go on, and until when it is kept back.
    pause_ends: Seconds
    due: Seconds
    is_told: bool = False

    def is_about(self, speech: Segment, *, ahead: bool) -> bool:
        """One that was reached ahead is settled with the next speech that ends, even if that has been cut away."""
        return self.speech.start < speech.end and (self.speech.end > speech.start or (self.ahead and not ahead))


class Outbox:
    """Speech may be judged several times: ahead of its end, at its end, and with what follows. Only changes are told.

    A command is kept back for `hold`, or with None until it is final; and until any speech that began by then is heard.
    """

    def __init__(self, hold: Seconds | None) -> None:
        self._hold = hold
        self._entries: list[_Entry] = []

    @property
    def kept(self) -> list[Letter]:
        return [entry.letter for entry in self._entries if not entry.is_told]

    @property
    def alarm(self) -> Seconds:
        return min((max(e.due, e.pause_ends) for e in self._entries if not e.is_told), default=math.inf)

    @property
    def needs_from(self) -> Seconds:
        return min((entry.speech.start for entry in self._entries if not entry.is_told), default=math.inf)

    def has(self, start: Seconds, end: Seconds) -> bool:
        """Whether there is a verdict on speech that ended between these times."""
        return any(start < entry.speech.end < end for entry in self._entries if entry.letter.sense is not None)

    def answered_ahead(self, speech: Segment) -> Question | None:
        """The question that this speech was taken to reply to, before it had ended."""
        return next((e.letter.question for e in self._entries if e.ahead and e.is_about(speech, ahead=True)), None)

    def revise(
        self, speech: Segment, letters: Sequence[Letter], now: Seconds, pause_ends: Seconds, *, ahead: bool
    ) -> list[Letter]:
        """These replace all that were reached for this speech, or ahead of it. What came before it does not go on."""
        earlier = [entry for entry in self._entries if entry.is_about(speech, ahead=ahead)]
        for entry in self._entries:
            entry.pause_ends = -math.inf
        for letter in letters:
            due = (
                self._due(speech, pause_ends if pause_ends > -math.inf else now)
                if isinstance(letter.event, Command)
                else -math.inf
            )
            alike = (e for e in earlier if e.letter[1:] == letter[1:] and e.speech.end > speech.start)
            if letter.sense is not None and (same := next(alike, None)):
                earlier.remove(same)
                same.speech, same.ahead, same.pause_ends = speech, ahead, pause_ends
                if not same.is_told:
                    same.letter, same.due = letter, due if self._hold is None else min(due, same.due)
            else:
                self._entries.append(_Entry(letter, speech, ahead, pause_ends, due))
        self._entries = [entry for entry in self._entries if entry not in earlier]
        told = (entry.letter for entry in earlier if entry.is_told)
        return [Letter(Cancelled(event), None, question) for event, _, question in told if isinstance(event, Command)]

    def keep_for(self, speech: Segment) -> None:
        """Commands that are kept back become final no sooner than this later speech."""
        for entry in self._entries if self._hold is None else ():
            if not entry.is_told and isinstance(entry.letter.event, Command):
                entry.due = max(entry.due, speech.end + FINAL)

    def drop_replies(self, question: Question) -> None:
        self._entries = [entry for entry in self._entries if entry.is_told or entry.letter.question is not question]

    def release(self, tick: Tick) -> list[Letter]:
        """Commands keep their order."""
        released, is_blocked = [], False
        for entry in (entry for entry in self._entries if not entry.is_told):
            is_command, undisturbed = isinstance(entry.letter.event, Command), entry.speech.end + AFTERTHOUGHT
            silent_until = max(entry.pause_ends, entry.due if self._hold is None else min(entry.due, undisturbed))
            if tick.now > entry.due and tick.settled > silent_until and not (is_command and is_blocked):
                entry.is_told = True
                released.append(entry.letter)
            else:
                is_blocked |= is_command
        return released

    def end_turn(self) -> None:
        """No more is waited for, besides an explicit hold."""
        for entry in self._entries:
            entry.pause_ends, entry.due = -math.inf, -math.inf if self._hold is None else entry.due

    def forget_before(self, time: Seconds) -> None:
        self._entries = [
            entry for entry in self._entries if entry.speech.end > time or entry.ahead or not entry.is_told
        ]

    def _due(self, speech: Segment, over: Seconds) -> Seconds:
        return speech.end + FINAL if self._hold is None else over + self._hold if self._hold else -math.inf
