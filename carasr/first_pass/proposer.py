"""What the search proposes: which segments are one utterance, whether it may go on, and whether it wakes the car."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from carasr.decision.guesses import Progress
from carasr.decision.voices import is_farther
from carasr.endpointing.segmenter import SpeechStarted
from carasr.features.front_end import VoiceLevel
from carasr.first_pass.endpoints import Mark
from carasr.first_pass.events import WAITING, Proposal, Stage, Tick, Words
from carasr.first_pass.search import STEP, RunningSearch, Script
from carasr.first_pass.tape import Tape
from carasr.units import Seconds, Segment

LONGEST_COMMAND: Seconds = 60
# Open speech is proposed once it has lasted this long, so that other talk does not keep a command waiting.
_LONG_ENOUGH: Seconds = 2
# Longer speech is not proposed ahead of its end.
_LONGEST_AHEAD: Seconds = 8
# Against any speech, in score units: a wake phrase that the second pass should hear, and one that is beyond doubt.
_MAY_WAKE, _WAKES = -25.0, -8.0
_FITS_WELL = -12.0
# The search needs less of the margin than the network does.
_LEAD_IN: Seconds = 0.1
# A nearer voice has spoken for about this long before its level tells.
_TAKING_OVER: Seconds = 0.36
# Speech that ends this near to the start of the car's own voice was still going on.
_DROWNED: Seconds = 0.06


class Duties(NamedTuple):
    #: How long a speaker may stop inside a command.
    pause: Seconds
    #: Whether speech that has ended is searched. If not, it is proposed as it comes.
    searches: bool
    partials: bool
    #: Whether open speech is searched too, so that the end of a wake phrase can be watched for.
    watches: bool


class Proposer:
    """`script_for` gives the vocabulary of some speech. `owns` tells whether that was this seat's, and not a leak."""

    def __init__(
        self,
        tape: Tape,
        duties: Duties,
        script_for: Callable[[Segment], Script],
        owns: Callable[[Seconds, Seconds], bool],
    ) -> None:
        self._tape, self._duties, self._script_for, self._owns = tape, duties, script_for, owns
        #: The search, and the start of the speech that it follows.
        self._search: RunningSearch | None = None
        self._start = self._long_speech = self._followed_at = -1.0
        #: Whether open speech may be a wake phrase, as far as is known.
        self.may_be_waking = False
        #: The latest proposal that may go on, and how well it fitted.
        self._open: tuple[Proposal, float] | None = None

    def take(self, mark: Mark) -> Iterator[Mark | Proposal | Words]:
        if isinstance(mark, Tick):
            if (speech := mark.speech) and speech.start < speech.end:
                yield from self._so_far(speech, mark.fell_silent)
            yield mark
            return
        yield mark
        if isinstance(mark, SpeechStarted):
            self.may_be_waking, self._followed_at = not self._duties.watches, mark.start
            return
        self.may_be_waking = False
        if self._owns(mark.start, mark.end):
            yield self._proposal(mark, Stage.ENDED)

    def let_go(self) -> None:
        """What has been said so far does not go on."""
        self._open = None

    def _so_far(self, speech: Segment, fell_silent: bool) -> Iterator[Proposal | Words]:
        tape, seconds = self._tape, self._tape.now - speech.start
        is_given_up = self._duties.watches and self._search and self._start >= speech.start and self._search.is_hopeless
        is_ahead = fell_silent and seconds <= _LONGEST_AHEAD and not is_given_up
        is_long = seconds >= _LONG_ENOUGH and self._long_speech != speech.start
        is_followed = self._duties.partials or (self._duties.watches and tape.now > self._followed_at + STEP - 0.01)
        if not (is_ahead or is_long or is_followed) or not self._owns(speech.start, speech.end):
            return
        if is_ahead:
            yield self._proposal(tape.voice.as_if_ended(speech, tape.now), Stage.SILENT)
        elif is_long:
            self._long_speech = speech.start
            if tape.segments and speech.start < tape.segments[-1].end + self._duties.pause + _LONG_ENOUGH:
                yield self._proposal(tape.voice.as_if_ended(speech, tape.now, in_hindsight=False), Stage.UNDER_WAY)
        if is_followed:
            search = self._followed(speech)
            yield from [Words(search.words_so_far(), self._start)] if self._duties.partials else []

    def _proposal(self, segment: Segment, stage: Stage) -> Proposal:
        tape = self._tape
        is_cut = tape.voice.is_cut(segment) or segment.start < tape.mute.since < segment.end + _DROWNED
        if not self._duties.searches and stage != Stage.SILENT:
            return Proposal((segment,), stage, is_cut=is_cut)
        script, stop = self._script_for(segment), tape.offset(segment)
        segments, least = (segment,), self._least(segment, script)
        if (earlier := self._going_on(segment)) and not self._is_another_voice(earlier[0], segment):
            search = self._resumed(script, (*earlier[0].segments, segment), stop)
            if (search.reading().llr if stage == Stage.ENDED else search.lead) > earlier[1] + least:
                segments, least = (*earlier[0].segments, segment), earlier[1] + least  # type: ignore[assignment]
        search = self._resumed(script, segments, stop)
        progress, llr = search.reading()
        wakes = search.wake_llr > _MAY_WAKE, search.wake_llr > _WAKES
        proposal = Proposal(
            segments,
            stage,
            progress if llr > least else Progress.COMPLETE,
            llr > least,
            *wakes,
            is_cut,
            llr > _FITS_WELL,
        )
        if stage == Stage.ENDED or len(segments) == 1:
            self._open = (proposal, llr) if stage == Stage.ENDED and may_go_on(proposal) else None
        return proposal

    def _least(self, segment: Segment, script: Script) -> float:
        """What it would score as other talk."""
        costs = script.acoustics.proposing.model.settings
        return -costs.ignoring_cost - costs.ignoring_cost_a_second * (segment.end - segment.start)

    def _going_on(self, speech: Segment) -> tuple[Proposal, float] | None:
        return self._open if self._open and speech.start <= self._open[0].speech.end + self._duties.pause else None

    def _is_another_voice(self, earlier: Proposal, segment: Segment) -> bool:
        first, second = self._tape.level(earlier.segments), self._tape.level([segment])
        return is_farther(first, second) or is_farther(second, first)

    def _resumed(self, script: Script, segments: tuple[Segment, ...], stop: int) -> RunningSearch:
        """It starts again only for other speech, or where it has run on into speech that was not this voice's."""
        tape, start, search = self._tape, segments[0].start, self._search
        beyond = stop + round(tape.model.settings.margin * tape.frame_rate)
        if not search or start != self._start or search.script is not script or search.next > beyond:
            search = self._begun(script, start, tape.level(segments))
            self._search, self._start = search, start
        search.resume(stop)
        return search

    def _begun(self, script: Script, start: Seconds, level: VoiceLevel) -> RunningSearch:
        onset = self._tape.onset(start)
        return RunningSearch(self._tape, script, max(onset, self._tape.frame(start - _LEAD_IN)), level, onset)

    def _followed(self, speech: Segment) -> RunningSearch:
        """Up to now. It cannot know the later levels of the voice, so it starts again where a nearer one takes over."""
        tape, script, search, earlier = self._tape, self._script_for(speech), self._search, self._going_on(speech)
        start = earlier[0].speech.start if earlier else speech.start
        level, self._followed_at = tape.voice.level_of(Segment(speech.start, tape.now)), tape.now
        if not search or self._start < start or search.script is not script:
            search, self._start = self._begun(script, start, level), start
        elif search.is_hopeless and is_farther(search.level._replace(floor=level.floor), level):
            search = RunningSearch(tape, script, first := tape.frame(tape.now - _TAKING_OVER), level, first)
        self._search, search.level = search, search.level if search.is_hopeless else level
        search.resume(tape.heard)
        self.may_be_waking = search.lead > _WAKES or search.wake_llr > _MAY_WAKE
        return search


def may_go_on(proposal: Proposal) -> bool:
    speech = proposal.speech
    return proposal.progress in WAITING and speech.end - speech.start < LONGEST_COMMAND and not proposal.is_cut
