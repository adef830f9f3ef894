"""When an utterance is over."""

from typing import NamedTuple

from carasr.decision.guesses import Progress
from carasr.units import Seconds

#: Pass 1 tells the time so often, and also when speech has been silent for the shortest wait.
TICK: Seconds = 0.1
SHORTEST_WAIT: Seconds = 0.08
#: What is said this soon after a command may withdraw, correct or continue it.
AFTERTHOUGHT: Seconds = 2.5
#: Speech this close to a command, in the same voice, is one breath with it.
BREATH: Seconds = 0.45
LONGEST_COMMAND: Seconds = 60


class Tick(NamedTuple):
    now: Seconds
    #: Of the speech that pass 1 has not ended, if there is any.
    start: Seconds | None
    silence: Seconds
    #: Whether the silence has just reached the shortest wait.
    fell_silent: bool


class Ending(NamedTuple):
    #: Whether more is waited for, for as long as the user's `pause`. If not, the end of the segment is the end.
    waits: bool
    #: The silence after which the verdict is given ahead of that: always, and with `quick`.
    ahead: Seconds | None
    quickly: Seconds | None


ENDINGS = {
    Progress.WAKE_PHRASE: Ending(waits=False, ahead=SHORTEST_WAIT, quickly=SHORTEST_WAIT),
    Progress.COMPLETE: Ending(waits=False, ahead=None, quickly=SHORTEST_WAIT),
    Progress.MAY_GO_ON: Ending(waits=True, ahead=None, quickly=0.6),
    Progress.UNFINISHED: Ending(waits=True, ahead=None, quickly=None),
}
