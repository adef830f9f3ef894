"""Attempts to understand some segments, and whether two of them are one utterance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from carasr.decision.guesses import Decoding, Progress
from carasr.decision.voices import is_farther
from carasr.features.front_end import VoiceLevel
from carasr.units import Decibels, Seconds, Segment

#: Speech this close to a command, in the same voice, is one breath with it.
BREATH: Seconds = 0.45
_LONGEST_NEGATION: Seconds = 1.0
# No voice grows this much louder within a breath.
_SURGE: Decibels = 6


class Costs(NamedTuple):
    """In the model's score units."""

    #: Of taking speech for no command, in all and for each second.
    ignoring: float
    ignoring_a_second: float
    #: Of taking it for a command of its own.
    splitting: float


class Listener(Protocol):
    """The second pass, for one seat and one vocabulary."""

    costs: Costs

    def hear(self, segments: Sequence[Segment], own_level: VoiceLevel | None, *, afresh: bool = False) -> "Attempt":
        """`own_level` is that of a recent command by the same speaker, which is no talk to stand above."""


@dataclass(frozen=True, eq=False)
class Attempt:
    segments: Sequence[Segment]
    decoding: Decoding
    level: VoiceLevel
    listener: Listener
    #: Whether the ear heard its segments only one by one. It hears them together when it is asked to do so `afresh`.
    is_pieced: bool = False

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

    @property
    def is_half_a_command(self) -> bool:
        """Anything shorter may be a negation, or fit some beginning by chance."""
        return self.seconds > _LONGEST_NEGATION / 2 and self.decoding.unfinished_llr > -self.listener.costs.ignoring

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
    if held.is_sure and not joined.is_sure and not _changes(held, joined):
        return False
    return joined.score > held.score_apart + new.score_apart - new.listener.costs.splitting


def in_one_breath(first: Attempt, second: Attempt) -> bool:
    return second.start - first.end < BREATH and not first.is_behind(second) and not second.is_behind(first)


def may_amend(new: Attempt) -> bool:
    """Not if it is plainly a command of its own. An editing term may have passed for an aside, or for a command."""
    return not new.is_sure or new.decoding.has_asides or new.decoding.edited or len(new.decoding.guesses) > 1


def amends(given: Attempt, new: Attempt, joined: Attempt) -> bool:
    """Whether later speech withdraws, corrects or continues a command, or shows it to be talk."""
    if new.is_sure:
        return joined.decoding.edited and (joined.is_sure or len(new.decoding.guesses) > 1)
    if joined.decoding.edited:
        return True
    if joined.is_sure:
        # One more command would borrow the first one's evidence, and its wake phrase.
        differs = joined.decoding.senses != given.decoding.senses
        return differs and len(joined.decoding.guesses) <= len(given.decoding.guesses)
    may_continue = given.decoding.progress != Progress.COMPLETE and _changes(given, joined)
    if may_continue and joined.score > given.score - new.listener.costs.ignoring:
        return True
    return in_one_breath(given, new) and not new.is_half_a_command and new.level.peak < given.level.peak + _SURGE


def _changes(given: Attempt, joined: Attempt) -> bool:
    """Whether the later speech makes other commands of those before it, and does not just follow them."""
    return joined.decoding.senses[: len(given.decoding.senses)] != given.decoding.senses
