"""The times that a turn keeps."""

from typing import NamedTuple

from carasr.units import Seconds

#: How long after the wake phrase a command may start.
AWAKE: Seconds = 6
#: What is said this soon after a command may withdraw, correct or continue it.
AFTERTHOUGHT: Seconds = 2.5
#: After this much silence a command is taken to be final. With the first pass's own delay, that is within 1.5 s.
FINAL: Seconds = 1.3
#: With `quick`, the silence after which a command is given that may go on.
QUICK_PAUSE: Seconds = 0.6


class Rules(NamedTuple):
    #: How long a speaker may stop inside a command.
    pause: Seconds
    #: Whether commands need a wake phrase or the button; and whether there is such a phrase.
    sleeps: bool = False
    has_wake_phrase: bool = False
    #: Whether the commands of an utterance are found one by one, among other speech.
    spotting: bool = False
    partials: bool = False
    quick: bool = False
    #: How long each command is kept back. None stands for until it is final.
    hold: Seconds | None = 0
