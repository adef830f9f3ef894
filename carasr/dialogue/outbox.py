"""The verdicts that have been given, and may yet be taken back."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from carasr.decision.commands import Command
from carasr.dialogue.endings import AFTERTHOUGHT, Tick
from carasr.dialogue.events import Cancelled, Event, Verdict
from carasr.units import Seconds, Segment


@dataclass(eq=False)
class _Given:
    verdict: Verdict
    sense: Hashable
    speech: Segment
    #: It was given before its utterance was over.
    ahead: bool

    def is_about(self, speech: Segment, *, ahead: bool) -> bool:
        """One that was given ahead is settled with the next speech that ends, even if pass 1 has cut it away."""
        return self.speech.start < speech.end and (self.speech.end > speech.start or (self.ahead and not ahead))


class Outbox:
    """Speech may be judged several times: ahead of its end, at its end, and with what follows. Only changes are told.

    A command is kept back for `hold`, and then until the speech that is under way has been heard.
    """

    def __init__(self, hold: Seconds) -> None:
        self._hold, self._now = hold, 0.0
        self._given: list[_Given] = []
        self._kept: list[tuple[Seconds, Command]] = []

    def has(self, start: Seconds, end: Seconds) -> bool:
        """Whether there is a verdict on speech that ended between these times."""
        return any(start < given.speech.end < end for given in self._given)

    def revise(
        self,
        speech: Segment,
        verdicts: Sequence[tuple[Verdict, Hashable]],
        complete: Callable[[Verdict], Verdict],
        *,
        ahead: bool,
    ) -> list[Event]:
        """These verdicts, each with its sense, replace all that were given for this speech, or ahead of it."""
        earlier = [given for given in self._given if given.is_about(speech, ahead=ahead)]
        news: list[tuple[Verdict, Hashable]] = []
        for verdict, sense in verdicts:
            alike = (given for given in earlier if given.sense == sense and given.speech.end > speech.start)
            if same := next(alike, None):
                earlier.remove(same)
                same.speech, same.ahead = speech, ahead
            else:
                news.append((verdict, sense))
        events = [event for given in earlier for event in self._cancel(given)]
        for verdict, sense in news:
            events += self._give(_Given(complete(verdict), sense, speech, ahead))
        return events

    def cancel_others(self, speech: Segment, senses: Sequence[Hashable]) -> list[Event]:
        """For speech whose own verdicts must wait."""
        stale = [given for given in self._given if given.is_about(speech, ahead=True) and given.sense not in senses]
        return [event for given in stale for event in self._cancel(given)]

    def release(self, tick: Tick) -> list[Event]:
        self._now = tick.now
        due_by = tick.now + 1e-6 - (0 if tick.start is None else AFTERTHOUGHT)
        released = [command for due, command in self._kept if due <= due_by]
        del self._kept[: len(released)]
        return [*released]

    def flush(self) -> list[Event]:
        kept, self._kept = self._kept, []
        return [command for _, command in kept]

    def forget_before(self, time: Seconds) -> None:
        self._given = [given for given in self._given if given.speech.end > time or given.ahead]

    def _give(self, given: _Given) -> list[Event]:
        if given.sense is not None:
            self._given.append(given)
        if self._hold and isinstance(given.verdict, Command):
            self._kept.append((self._now + self._hold, given.verdict))
            return []
        return [given.verdict]

    def _cancel(self, given: _Given) -> list[Event]:
        self._given.remove(given)
        kept, self._kept = self._kept, [(due, command) for due, command in self._kept if command is not given.verdict]
        return [Cancelled(given.verdict)] if isinstance(given.verdict, Command) and kept == self._kept else []
