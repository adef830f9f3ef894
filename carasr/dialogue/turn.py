"""One speaker's turn, as a state machine. Pass 1's events and the program's calls go in, and verdicts come out.

Its state is who may speak, and what is pending:

    asleep --wake phrase--> awake for one utterance, or 6 s     nothing --segment--> held, if the words may go on
    asleep --press--------> awake until the release             held ----segment--> joined, or given
    any ----ask-----------> awake for one reply, or its time    held ----pause----> given
                                                                given ---segment--> amended, or left

Time is that of the audio, and speech is judged by the state in which it began. So the blocks make no difference.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from carasr.decision.commands import Command
from carasr.decision.guesses import Decoding, Guess
from carasr.dialogue.attempts import Attempt, Listener, amends, goes_on, in_one_breath, may_amend, may_go_on
from carasr.dialogue.endings import AFTERTHOUGHT, ENDINGS, LONGEST_COMMAND, Tick
from carasr.dialogue.events import Event, NoCommand, Partial, TimedOut, Unwoken, Verdict, Woken
from carasr.dialogue.outbox import Outbox
from carasr.endpointing.segmenter import SpeechStarted
from carasr.units import Seconds, Segment

#: How long after the wake phrase a command may start.
AWAKE: Seconds = 6
# The driver's own commands are no talk that later ones must stand above: for this long, the levels before them hold.
_OWN_TALK: Seconds = 10
# Each early verdict hears its speech again from the start, so longer speech waits for pass 1.
_LONGEST_AHEAD: Seconds = 8


class Rules(NamedTuple):
    threshold: float
    pause: Seconds
    #: Whether commands need a wake phrase or the button; and whether there is such a phrase.
    sleeps: bool = False
    has_wake_phrase: bool = False
    #: Whether the commands of an utterance are found one by one, among other speech.
    spotting: bool = False
    partials: bool = False
    quick: bool = False
    hold: Seconds = 0

    @property
    def needs_ticks(self) -> bool:
        return self.has_wake_phrase or self.partials or self.quick or self.hold > 0


@dataclass(eq=False)
class Window:
    """The time in which speech is listened to."""

    opens: Seconds = math.inf
    closes: Seconds = -math.inf

    def admits(self, start: Seconds, end: Seconds) -> bool:
        return end > self.opens and start <= self.closes


@dataclass(eq=False)
class Question:
    """All the seats share one, and any may answer."""

    window: Window
    threshold: float
    #: The turns in which a reply may still come. None is left once there has been one.
    waiting: set["Turn"] = field(default_factory=set)


class Turn:
    """`owns` tells whether the speech between two times was this seat's, and not a leak from another."""

    def __init__(
        self, listener: Listener, rules: Rules, seat: str | None, owns: Callable[[Seconds, Seconds], bool]
    ) -> None:
        #: For the speech that has not ended.
        self.listener = listener
        self._rules, self._seat, self._owns, self._outbox = rules, seat, owns, Outbox(rules.hold)
        self._woken, self._pressed = Window(), Window()
        self._question: Question | None = None
        self._replies: Listener | None = None
        self._held: Attempt | None = None
        #: The latest attempt, the latest that was sure, and the one that an afterthought would be about.
        self._latest: Attempt | None = None
        self._sure: Attempt | None = None
        self._amendable: Attempt | None = None
        self._amendable_until: Seconds = -math.inf
        self._partial: Partial | None = None
        self._held_was_given = False

    def press(self, time: Seconds) -> None:
        self._pressed = Window(time, time + LONGEST_COMMAND)

    def release(self, time: Seconds) -> list[Event]:
        """Once pass 1 has ended the speech."""
        events = self._give_held()
        self._pressed.closes, self._woken.closes = min(self._pressed.closes, time), min(self._woken.closes, time)
        return events

    def ask(self, question: Question, listener: Listener) -> None:
        self._question, self._replies = question, listener
        question.waiting.add(self)

    def take(self, event: SpeechStarted | Segment | Tick) -> list[Event]:
        if isinstance(event, Tick):
            return self._tick(event)
        events = [*self.wait_until(event.start), event]
        is_heard = isinstance(event, Segment) and self._owns(event.start, event.end)
        return [*events, *self._segment(event)] if isinstance(event, Segment) and is_heard else events

    def wait_until(self, time: Seconds) -> list[Event]:
        """No more speech starts before `time`."""
        events = self._give_held() if self._held and time > self._held.end + self._rules.pause else []
        question = self._question
        if question and self in question.waiting and time > question.window.closes and not self._held:
            question.waiting.remove(self)
            events += [] if question.waiting else [TimedOut(round(question.window.closes, 3))]
        return events

    def finish(self, whole: Sequence[Segment] | None = None) -> list[Event]:
        """The stream has ended. `whole` is all its speech, if that is to be taken for one utterance."""
        attempt = None if whole is None or (self._seat and not whole) else self.listener.hear(whole, None)
        events = self._give(attempt, ranked=True) if attempt and attempt.decoding.guesses else []
        return [*events, *self.wait_until(math.inf), *self._outbox.flush()]

    def needs_from(self, settled: Seconds) -> Seconds:
        """No earlier speech will be heard again, now that none can start before `settled`."""
        if settled > self._amendable_until:
            self._amendable = None
        if self._latest and settled > self._latest.end + AFTERTHOUGHT:
            self._latest = None
        start = min([settled, *(attempt.start for attempt in (self._held, self._latest, self._amendable) if attempt)])
        self._outbox.forget_before(start)
        return start

    def _segment(self, segment: Segment) -> list[Event]:
        over, attempt = self._attempts(segment)
        events = self._give(over) if over else []
        self._held, self._latest, self._held_was_given, self._partial = None, attempt, False, None
        self._sure = attempt if attempt.is_sure else self._sure
        if not ENDINGS[attempt.decoding.progress].waits or attempt.end - attempt.start >= LONGEST_COMMAND:
            return events + self._give(attempt)
        self._held, senses = attempt, attempt.decoding.senses if attempt.is_sure else []
        return events + self._outbox.cancel_others(Segment(attempt.start, attempt.end), senses)

    def _attempts(self, segment: Segment) -> tuple[Attempt | None, Attempt]:
        """The held attempt, if this segment shows it to be over; and that of the segment, with all it belongs to."""
        held, latest, given, sure = self._held, self._latest, self._amendable, self._sure
        own_level = sure.level if sure and segment.start < sure.end + _OWN_TALK else None
        new = self._listener_of(segment).hear([segment], own_level)

        def after(earlier: Attempt, listener: Listener) -> Attempt:
            return listener.hear([*earlier.segments, segment], own_level)

        if held and may_go_on(held, new) and goes_on(held, new, joined := after(held, new.listener)):
            return None, joined
        if held and held.is_sure:
            given = held
        elif given and segment.start > self._amendable_until:
            given = None
        in_reach = given and segment.end < given.start + LONGEST_COMMAND and not new.is_behind(given)
        if given and in_reach and may_amend(new) and amends(given, new, joined := after(given, given.listener)):
            if given.listener in (self.listener, new.listener):
                return None, joined
            if joined.decoding.edited:  # Its vocabulary has been replaced, so it can only be withdrawn.
                return None, replace(joined, decoding=Decoding([], edited=True))
        after_talk = latest and not latest.is_sure and in_one_breath(latest, new) and not self._rules.spotting
        if latest and after_talk and new.is_sure and not (joined := after(latest, new.listener)).is_sure:
            return None, joined
        return held, new

    def _listener_of(self, speech: Segment) -> Listener:
        """Speech that already had a verdict when a question was put is no reply to it."""
        window = self._question.window if self._question else Window()
        is_reply = window.admits(speech.start, speech.end) and not self._outbox.has(speech.start, window.opens)
        return self._replies if self._replies and is_reply else self.listener

    def _tick(self, tick: Tick) -> list[Event]:
        events = self._outbox.release(tick)
        if tick.start is None:
            held = self._held
            if held and not self._held_was_given and self._is_due(held, min(tick.silence, tick.now - held.end)):
                self._held_was_given = True
                events += self._give(held, ahead=True)
            return events
        speech = Segment(tick.start, round(tick.now - tick.silence, 3))
        if speech.start >= speech.end or not self._owns(speech.start, speech.end):
            return events
        if tick.fell_silent and (self._rules.quick or self._rules.has_wake_phrase):
            events += self._ahead(self.listener.as_if_ended(speech), tick.silence)
        return [*events, *self._partials(speech)] if self._rules.partials else events

    def _ahead(self, segment: Segment, silence: Seconds) -> list[Event]:
        if segment.end - segment.start > _LONGEST_AHEAD:
            return []
        over, attempt = self._attempts(segment)
        if not self._is_due(attempt, silence):
            return []
        return [event for own in (over, attempt) if own for event in self._give(own, ahead=True)]

    def _is_due(self, attempt: Attempt, silence: Seconds) -> bool:
        ending = ENDINGS[attempt.decoding.progress]
        wait = ending.quickly if self._rules.quick else ending.ahead
        return attempt.is_sure and wait is not None and silence >= wait

    def _partials(self, speech: Segment) -> list[Event]:
        start = self._held.start if self._held else speech.start
        text = self._listener_of(speech).words_so_far(start)
        if not text or (self._partial and self._partial.text == text):
            return []
        self._partial = Partial(text, start, self._seat)
        return [self._partial]

    def _give_held(self) -> list[Event]:
        held, self._held = self._held, None
        return self._give(held) if held else []

    def _give(self, attempt: Attempt, *, ahead: bool = False, ranked: bool = False) -> list[Event]:
        attempt = attempt if ranked or not attempt.decoding.guesses else attempt.listener.ranked(attempt)
        verdicts = [pair for pair in self._verdicts(attempt) if not ahead or isinstance(pair[0], Command | Woken)]
        if not ahead and (attempt.decoding.edited or any(isinstance(verdict, Command) for verdict, _ in verdicts)):
            # After "no", the speaker may still be about to mend the command before it.
            if not (attempt.decoding.may_be_editing and self._amendable and attempt.start <= self._amendable_until):
                self._amendable = attempt
            self._amendable_until = attempt.end + AFTERTHOUGHT

        def complete(verdict: Verdict) -> Verdict:
            return attempt.listener.completed(verdict) if isinstance(verdict, Command) else verdict

        return self._outbox.revise(Segment(attempt.start, attempt.end), verdicts, complete, ahead=ahead)

    def _verdicts(self, attempt: Attempt) -> Iterator[tuple[Verdict, Hashable]]:
        """Each with its sense, which is None if it could not be taken back.

        Commands are searched for even asleep, so that none is mistaken for the wake phrase.
        """
        question = self._question if attempt.listener is self._replies else None
        threshold = question.threshold if question else self._rules.threshold
        guesses = [
            replace(guess, command=replace(guess.command, seat=self._seat)) if self._seat else guess
            for guess in attempt.decoding.guesses
        ]
        passed = [guess for guess in guesses if not guess.clause.negated and guess.command.confidence >= threshold]
        if not passed:
            likeliest = max(guesses, key=lambda guess: guess.command.confidence, default=None)
            addressed = bool(question or (likeliest and self._is_addressed(likeliest)))
            yield self._refusal(likeliest, attempt.start, attempt.end, threshold if addressed else 0), None
            return
        addressed = False
        for guess in passed if self._rules.spotting else guesses:
            command = guess.command
            addressed = bool(question) or self._is_addressed(guess) or (addressed and not self._rules.spotting)
            if guess not in passed:
                yield self._refusal(guess, command.start, command.end, threshold if addressed else 0), None
            elif not command.text:
                self._woken = Window(command.start, command.end + AWAKE)
                yield Woken(command.start, command.end, guess.wake_phrase or "", self._seat), Woken
            elif not addressed:
                yield Unwoken(command), None
            else:
                # What began by now is this same utterance, should it be judged again.
                self._woken.closes = min(self._woken.closes, command.end)
                if question:
                    question.window.closes = min(question.window.closes, command.end)
                    question.waiting.clear()
                yield command, guess.clause.sense

    def _refusal(self, guess: Guess | None, start: Seconds, end: Seconds, threshold: float) -> NoCommand:
        if guess is None or guess.clause.negated or not guess.command.text:
            return NoCommand(start, end, None, seat=self._seat)
        slot = guess.doubtful_slot(threshold)
        return NoCommand(start, end, guess.command, slot, guess.candidates(slot) if slot else (), self._seat)

    def _is_addressed(self, guess: Guess) -> bool:
        start, end = guess.command.start, guess.command.end
        awake = self._woken.admits(start, end) or self._pressed.admits(start, end)
        return awake or guess.wake_phrase is not None or not self._rules.sleeps
