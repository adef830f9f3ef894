"""What the turn hands to the second pass, and what comes of it."""

from typing import NamedTuple

from carasr.decision.guesses import Decoding
from carasr.dialogue.questions import Question
from carasr.first_pass.events import Proposal, Stage
from carasr.first_pass.tape import Tape
from carasr.units import Segment


class Utterance(NamedTuple):
    proposal: Proposal
    #: It has the samples.
    tape: Tape
    #: Whether the car was listening, if only for an afterthought, or may have been woken by this very speech.
    is_addressed: bool
    #: Whether a command needs no wake phrase of its own; and whether that holds for any number of them.
    is_invited: bool
    is_free: bool
    #: The one that it may be a reply to.
    question: Question | None


class Ruling(NamedTuple):
    """It replaces any earlier ruling on the same speech."""

    speech: Segment
    decoding: Decoding
    stage: Stage = Stage.ENDED
    #: The one that it replies to.
    question: Question | None = None
    #: Whether it was said to the car, whatever it meant.
    is_addressed: bool = True
    is_cut: bool = False
