"""Attempts to understand some segments, and whether two of them are one utterance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from carasr.decision.commands import Command
from carasr.decision.guesses import Decoding
from carasr.decision.voices import is_farther
from carasr.dialogue.endings import BREATH
from carasr.features.front_end import VoiceLevel
from carasr.units import Seconds, Segment

_LONGEST_NEGATION: Seconds = 1.0


class Costs(NamedTuple):
    """In the model's score units."""

    #: Of taking speech for no command, in all and for each second.
    ignoring: float
    ignoring_a_second: float
    #: Of taking it for a command of its own.
    splitting: float


class Listener(Protocol):
    """Pass 2, for one seat and one vocabulary."""

    costs: Costs

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None) -> "Attempt":
        """`own_level` is that of a recent command by the same speaker, which is no talk to stand above."""

    def ranked(self, attempt: "Attempt") -> "Attempt":
        """With its alternatives, which take far longer to find than the best command does."""

    def as_if_ended(self, speech: Segment) -> Segment:
        """What pass 1 would make of open speech, if it ended here."""

    def words_so_far(self, start: Seconds) -> str:
        """Of the speech since then."""

    def completed(self, command: Command) -> Command:
        """With what is only worth working out for a command that is given."""


@dataclass(frozen=True, eq=False)
class Attempt:
    segments: Sequence[Segment]
    decoding: Decoding
    level: VoiceLevel
    listener: Listener

    @property
    def start(self) -> Seconds:
        return self.segments[0].start

    @property
    def end(self) -> Seconds:
        return self.segments[-1].end

    @property
    def seconds(self) -> Seconds:
        return sum(segment.end - segment.start for segment in self.segments)

    @property
    def is_sure(self) -> bool:
        return self.decoding.is_sure

    @property
    def score(self) -> float:
        """As a command, finished or not."""
        return max(self.decoding.llr, self.decoding.unfinished_llr)

    @property
    def score_apart(self) -> float:
        """As a command of its own, or as other talk."""
        costs = self.listener.costs
        return max(self.decoding.llr, -costs.ignoring - costs.ignoring_a_second * self.seconds)

    def is_behind(self, other: "Attempt") -> bool:
        """Whether this is the radio's or a passenger's, and the other the driver's."""
        return is_farther(self.level, other.level)


def may_go_on(held: Attempt, new: Attempt) -> bool:
    """Not if the earlier speech was more of some talk, and this is a nearer voice. "Don't" is too short to tell."""
    return held.seconds <= _LONGEST_NEGATION or not held.is_behind(new)


def goes_on(held: Attempt, new: Attempt, joined: Attempt) -> bool:
    """Whether speech that was waited for belongs to what came before."""
    if not joined.is_sure and ((new.is_sure and held.is_behind(new)) or (held.is_sure and new.is_behind(held))):
        return False
    if joined.decoding.edited and (joined.is_sure or not new.is_sure):
        return True
    return joined.score > held.score_apart + new.score_apart - new.listener.costs.splitting


def in_one_breath(first: Attempt, second: Attempt) -> bool:
    return second.start - first.end < BREATH and not first.is_behind(second) and not second.is_behind(first)


def may_amend(new: Attempt) -> bool:
    """Not if it is plainly a command of its own. An editing term may have passed for a polite word."""
    return not new.is_sure or new.decoding.has_asides or new.decoding.edited


def amends(given: Attempt, new: Attempt, joined: Attempt) -> bool:
    """Whether later speech withdraws, corrects or continues a command, or shows it to be talk."""
    if new.is_sure:
        return joined.decoding.edited and joined.is_sure
    if joined.decoding.edited:
        return True
    differs = joined.decoding.senses != given.decoding.senses
    if joined.is_sure:
        # One more command would borrow the first one's evidence, and its wake phrase.
        return differs and len(joined.decoding.guesses) <= len(given.decoding.guesses)
    continues = differs and joined.score > given.score - new.listener.costs.ignoring
    return continues or in_one_breath(given, new)
