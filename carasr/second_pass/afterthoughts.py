"""The second pass over one seat's utterances. Each is heard once, and again with speech that may change it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from carasr.decision.guesses import Decoding, Progress
from carasr.dialogue.questions import Question
from carasr.dialogue.rules import AFTERTHOUGHT, Rules
from carasr.dialogue.utterances import Ruling, Utterance
from carasr.first_pass.events import WAITING, Stage
from carasr.first_pass.proposer import LONGEST_COMMAND
from carasr.second_pass.attempts import Attempt, Listener, amends, goes_on, in_one_breath, may_amend, may_go_on
from carasr.units import Seconds, Segment

# The driver's own commands are no talk that later ones must stand above: for this long, the levels before them hold.
_OWN_TALK: Seconds = 10
# A guess of less confidence is only what the search had to choose.
_POSSIBLE = 0.05
_WITHDRAWN = Decoding([], progress=Progress.UNFINISHED, edited=True)


class SecondPass:
    """`listener` hears what is said to the car. `overhearer` hears the rest, with no ear, if it may be a command."""

    def __init__(self, listener: Listener, overhearer: Listener, rules: Rules) -> None:
        self.listener, self.overhearer, self._rules = listener, overhearer, rules
        self._replies: dict[Listener, Question] = {}
        #: The latest attempt, the latest that was sure, and the one that an afterthought would be about.
        self._latest: Attempt | None = None
        self._sure: Attempt | None = None
        self._amendable: Attempt | None = None
        self._amendable_until: Seconds = -math.inf
        self._was_cut = False

    def ask(self, question: Question, listener: Listener) -> None:
        """The one before it may have had a reply that has not ended yet."""
        self._replies = dict([*self._replies.items()][-1:]) | {listener: question}

    def needs_from(self, settled: Seconds) -> Seconds:
        """No earlier speech will be heard again, now that none can start before `settled`."""
        if settled > self._amendable_until:
            self._amendable = None
        if self._latest and settled > self._latest.end + max(AFTERTHOUGHT, self._rules.pause):
            self._latest = None
        return min([settled, *(attempt.start for attempt in (self._latest, self._amendable) if attempt)])

    def rulings(self, utterance: Utterance) -> Iterator[Ruling]:
        """Segments that the first pass joined are heard one by one unless they are plainly one command."""
        proposal, ruled = utterance.proposal, self._latest.end if self._latest else -math.inf
        segments = [segment for segment in proposal.segments[:-1] if segment.end > ruled] + [proposal.segments[-1]]
        if not (utterance.is_addressed or proposal.fits_well or self._rules.spotting):
            yield Ruling(proposal.speech, Decoding([]), proposal.stage, is_addressed=False)
            return
        whole = self._hear(utterance, segments)
        is_plain = whole.is_sure and len(whole.decoding.guesses) == 1 and not whole.decoding.has_asides
        if len(segments) == 1 or whole.decoding.edited or is_plain:
            yield self._ruling(utterance, whole)
        elif proposal.stage == Stage.ENDED:
            yield from (self._ruling(utterance, self._hear(utterance, [segment])) for segment in segments)

    def _hear(self, utterance: Utterance, segments: Sequence[Segment]) -> Attempt:
        """Ordinary commands work during a question too. A wake phrase is the ear's to judge."""
        if not utterance.is_addressed:
            attempt = self._attempt(self.overhearer, segments)
            if not any(guess.is_sure and guess.wake_phrase for guess in attempt.decoding.guesses):
                return attempt
        replies = (listener for listener, question in self._replies.items() if question is utterance.question)
        reply = next((self._attempt(listener, segments) for listener in replies), None)
        if reply and (reply.is_sure or reply.decoding.edited):
            return reply
        attempt = self._attempt(self.listener, segments)
        return attempt if attempt.is_sure or not reply else reply

    def _attempt(self, listener: Listener, segments: Sequence[Segment], *, afresh: bool = False) -> Attempt:
        sure = self._sure
        is_recent = sure and sure.start < segments[-1].start < sure.end + _OWN_TALK
        return listener.hear(segments, sure.level if sure and is_recent else None, afresh=afresh)

    def _ruling(self, utterance: Utterance, new: Attempt) -> Ruling:
        proposal, is_overheard = utterance.proposal, new.listener is self.overhearer is not self.listener
        attempt = new if is_overheard else self._in_context(utterance, new)
        is_named = proposal.wakes or any(
            guess.wake_phrase and guess.command.confidence > _POSSIBLE for guess in attempt.decoding.guesses
        )
        is_addressed = utterance.is_invited or is_named or (attempt is not new and self._mends(attempt))
        if attempt.is_pieced and proposal.stage == Stage.ENDED and attempt.decoding.confidence > _POSSIBLE:
            whole = self._attempt(attempt.listener, attempt.segments, afresh=True)
            attempt = whole if whole.decoding.edited >= attempt.decoding.edited else attempt
        is_cut = proposal.is_cut and new.end >= proposal.speech.end
        if proposal.stage == Stage.ENDED:
            self._latest, self._was_cut = None if is_overheard else attempt, is_cut
            self._sure = attempt if attempt.is_sure else self._sure
            if is_addressed and not is_overheard:
                self._note(attempt)
        speech, question = Segment(attempt.start, attempt.end), self._replies.get(attempt.listener)
        return Ruling(speech, attempt.decoding, proposal.stage, question, is_addressed, is_cut)

    def _mends(self, attempt: Attempt) -> bool:
        return bool(self._amendable and self._amendable.start == attempt.start)

    def _note(self, attempt: Attempt) -> None:
        """What an afterthought would be about. After "no", the speaker may still mend the command before it."""
        decoding = attempt.decoding
        if decoding.progress == Progress.WAKE_PHRASE:
            self._amendable = None
        elif decoding.edited or decoding.is_sure:
            if not (decoding.may_be_editing and self._amendable and attempt.start <= self._amendable_until):
                self._amendable = attempt
            self._amendable_until = attempt.end + AFTERTHOUGHT

    def _in_context(self, utterance: Utterance, new: Attempt) -> Attempt:
        """With all the earlier speech that it belongs to."""
        latest, given, pause = self._latest, self._amendable, self._rules.pause
        latest = latest if latest and new.end < latest.start + LONGEST_COMMAND + 1 else None
        in_reach = given and new.start <= self._amendable_until and new.end < given.start + LONGEST_COMMAND
        given = given if given and in_reach and not new.is_behind(given) else None

        def after(earlier: Attempt, listener: Listener) -> Attempt:
            return self._attempt(listener, [*earlier.segments, *new.segments])

        # Nothing woke the car for "cancel" as a command of its own, so it can only be about the one before.
        if given and new.decoding.may_be_editing and not utterance.is_free:
            return replace(given, segments=[*given.segments, *new.segments], decoding=_WITHDRAWN)
        if latest and self._was_cut and latest.is_sure and new.start <= latest.end + pause:
            return after(latest, latest.listener)
        held = latest if latest and latest.decoding.progress in WAITING and new.start <= latest.end + pause else None
        if held and may_go_on(held, new) and goes_on(held, new, joined := after(held, new.listener)):
            return joined
        if given and may_amend(new) and amends(given, new, joined := after(given, given.listener)):
            if given.listener in (self.listener, new.listener):
                return joined
            if joined.decoding.edited:  # Its vocabulary has been replaced, so it can only be withdrawn.
                return replace(joined, decoding=_WITHDRAWN)
        after_talk = latest and not latest.is_sure and in_one_breath(latest, new) and not self._rules.spotting
        if latest and after_talk and new.is_sure and not (joined := after(latest, new.listener)).is_sure:
            return joined
        return new
