"""Who may give a command, and when the program is told. Rulings and the program's calls go in, and events come out.

asleep --wake phrase or tap--> awake for one utterance, begun within 6 s
asleep --press---------------> awake until the release
any ----ask------------------> awake for one reply, or its time
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from carasr.decision.commands import Command
from carasr.decision.guesses import Guess, Progress
from carasr.dialogue.events import Cancelled, Event, NoCommand, TurnEnded, Unwoken, Woken
from carasr.dialogue.outbox import Letter, Outbox
from carasr.dialogue.questions import Question, Window
from carasr.dialogue.rules import AFTERTHOUGHT, AWAKE, QUICK_PAUSE, Rules
from carasr.dialogue.utterances import Ruling
from carasr.first_pass.events import WAITING, Stage, Tick
from carasr.first_pass.proposer import LONGEST_COMMAND
from carasr.units import Seconds, Segment


class Floor:
    def __init__(self, rules: Rules, seat: str | None) -> None:
        self.seat, self._rules, self.outbox = seat, rules, Outbox(rules.hold)
        self._woken, self._pressed, self._afterthoughts = Window(), Window(), Window()
        self._question = Question(Window())
        #: Whether a turn has begun whose end has not been told.
        self._is_awake = False
        #: Speech that is still going on, and has been found to be about nothing before it.
        self._unrelated = Segment(-1, -1)

    @property
    def alarm(self) -> Seconds:
        """Nothing will be told before a tick has settled this time."""
        if (alarm := self.outbox.alarm) < math.inf:
            return min(alarm, self._question.window.closes) if self._awaits_a_reply else alarm
        question = self._question.window.closes if self._awaits_a_reply else math.inf
        return min(question, max(self._woken.closes, self._pressed.closes) if self._is_awake else math.inf)

    @property
    def keeps_any(self) -> bool:
        return any(isinstance(letter.event, Command) for letter in self.outbox.kept)

    def is_asleep(self, now: Seconds) -> bool:
        return self._rules.sleeps and not self._is_awake and now > self._afterthoughts.closes

    def listens_to(self, speech: Segment) -> bool:
        return self.is_free(speech) or self._woken.admits(speech)

    def is_free(self, speech: Segment) -> bool:
        """Whether any number of commands may be given."""
        return not self._rules.sleeps or self._pressed.admits(speech)

    def may_be_an_afterthought(self, speech: Segment) -> bool:
        return self._afterthoughts.admits(speech)

    def question_for(self, speech: Segment) -> Question | None:
        """Speech that already had a verdict when a question was put is no reply to it, but may be to the one before."""
        if answered := self.outbox.answered_ahead(speech):
            return answered
        window = self._question.window
        is_reply = self._question.waiting and window.admits(speech) and not self.outbox.has(speech.start, window.opens)
        return self._question if is_reply else None

    def press(self, time: Seconds) -> None:
        self._pressed, self._is_awake = Window(time, time + LONGEST_COMMAND), self._rules.sleeps

    def tap(self, time: Seconds) -> None:
        """It takes the place of a press that is open."""
        opens = self._pressed.opens if time <= self._pressed.closes else time
        self._woken, self._pressed, self._is_awake = Window(opens, time + AWAKE), Window(), self._rules.sleeps

    def release(self, time: Seconds) -> list[Event]:
        """Once the speech has been ended, and ruled on."""
        self._pressed, self._woken = self._pressed.until(time), self._woken.until(time)
        self.outbox.end_turn()
        return self._told(self.outbox.release(Tick(time, time)), time) + self._turn_ended(Tick(time, time + 1e-6))

    def ask(self, question: Question) -> None:
        self._question = question
        question.waiting.add(self.seat)

    def finish(self, now: Seconds) -> list[Event]:
        """The audio has ended."""
        return self._told(self.outbox.release(Tick(math.inf, math.inf)), now) + self._turn_ended(Tick(now, math.inf))

    def tick(self, tick: Tick) -> list[Event]:
        is_unrelated = tick.speech and tick.speech.start <= self._unrelated.start
        events = self._told(self.outbox.release(Tick(tick.now, tick.now) if is_unrelated else tick), tick.now)
        if self._awaits_a_reply and tick.settled > self._question.window.closes:
            events += self._question.give_up_on(self.seat)
        return events + self._turn_ended(tick)

    def rule(self, ruling: Ruling, now: Seconds) -> list[Event]:
        speech, decoding, rules = ruling.speech, ruling.decoding, self._rules
        if ruling.stage == Stage.UNDER_WAY:
            self._unrelated = speech if speech.start > self.outbox.needs_from else self._unrelated
            return []
        ahead = ruling.stage != Stage.ENDED
        waits = not ahead and (decoding.progress in WAITING or ruling.is_cut)
        if ahead and not (decoding.is_sure and self._is_over(ruling)):
            return []
        letters = [letter for letter in self._letters(ruling) if not ahead or isinstance(letter.event, Command | Woken)]
        is_quick = rules.quick and decoding.progress == Progress.MAY_GO_ON and not ruling.is_cut
        pause_ends = speech.end + min(rules.pause, QUICK_PAUSE if is_quick else math.inf) if waits else -math.inf
        if decoding.may_be_editing:
            self.outbox.keep_for(speech)
        if ruling.question and decoding.is_sure:  # Of two replies that are kept back, the later is meant.
            self.outbox.drop_replies(ruling.question)
        if any(isinstance(letter.event, Command) for letter in letters) or (decoding.edited and ruling.is_addressed):
            self._afterthoughts = Window(speech.end, speech.end + max(AFTERTHOUGHT, rules.pause))
        cancelled = self.outbox.revise(speech, letters, now, pause_ends, ahead=ahead)
        return self._told([*cancelled, *self.outbox.release(Tick(now, speech.start))], now)

    @property
    def _awaits_a_reply(self) -> bool:
        question = self._question
        return self.seat in question.waiting and not any(letter.question is question for letter in self.outbox.kept)

    def _is_over(self, ruling: Ruling) -> bool:
        """For a ruling ahead of the end."""
        progress = ruling.decoding.progress
        return progress == Progress.WAKE_PHRASE or (
            self._rules.quick and (progress == Progress.COMPLETE or ruling.stage == Stage.PAUSED)
        )

    def _turn_ended(self, tick: Tick) -> list[Event]:
        if not self._is_awake or self.keeps_any or tick.settled <= max(self._woken.closes, self._pressed.closes):
            return []
        self._is_awake = False
        return [TurnEnded(round(tick.now, 3), self.seat)]

    def _told(self, letters: Sequence[Letter], now: Seconds) -> list[Event]:
        """While a question is open, the next command is its reply. So anything else ends it first."""
        events: list[Event] = []
        corrected = [question for event, _, question in letters if isinstance(event, Cancelled)]
        for event, _, question in letters:
            if isinstance(event, Cancelled):
                events += [event, *self._question.end(now, "withdrawn")]
            elif question and isinstance(event, Command):
                events += [event] if question.waiting or question in corrected else []
                question.waiting.clear()
            elif isinstance(event, Command | Woken):
                events += [*self._question.end(now, "interrupted"), event]
            else:
                events.append(event)
        return events

    def _letters(self, ruling: Ruling) -> Iterator[Letter]:
        guesses = [
            replace(guess, command=replace(guess.command, seat=self.seat)) if self.seat else guess
            for guess in ruling.decoding.guesses
        ]
        passed = [guess for guess in guesses if guess.is_sure and not ruling.is_cut]
        if not passed:
            likeliest = max(guesses, key=lambda guess: guess.command.confidence, default=None)
            yield self._refusal(ruling, likeliest, ruling.speech, ruling.is_addressed)
            return
        addressed = False
        for guess in passed if self._rules.spotting else guesses:
            command = guess.command
            speech = Segment(command.start, command.end)
            is_invited = bool(ruling.question) or guess.wake_phrase is not None or self.listens_to(speech)
            addressed = is_invited or (addressed and not self._rules.spotting)
            if guess not in passed:
                yield self._refusal(ruling, guess, speech, addressed)
            elif not command.text:
                self._woken, self._is_awake = Window(speech.start, speech.end + AWAKE), True
                yield Letter(Woken(command.start, command.end, guess.wake_phrase or "", self.seat), Woken)
            elif not addressed:
                yield Letter(Unwoken(command))
            else:
                # Speech that is judged again does not begin a second turn.
                if guess.wake_phrase is not None and not self._woken.admits(speech):
                    self._woken, self._is_awake = Window(speech.start, speech.end), True
                # What began by now is this same utterance, should it be judged again.
                self._woken = self._woken.until(command.end)
                yield Letter(command, guess.clause.sense, ruling.question)

    def _refusal(self, ruling: Ruling, guess: Guess | None, speech: Segment, addressed: bool) -> Letter:
        withdrawn = ruling.decoding.edited and (guess is None or guess.clause.negated)
        refusal = NoCommand(speech.start, speech.end, None, seat=self.seat, addressed=addressed, withdrawn=withdrawn)
        if guess and guess.command.text and not guess.clause.negated:
            refusal = replace(refusal, guess=guess.command)
            if addressed and (doubt := guess.doubt()):
                slot, place, candidates = doubt
                refusal = replace(refusal, doubtful_slot=slot, doubtful_place=place, candidates=candidates)
        return Letter(refusal)
