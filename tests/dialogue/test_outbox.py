import math

import pytest

from carasr import Cancelled, Command, Segment
from carasr.dialogue.outbox import Letter, Outbox
from carasr.first_pass.events import Tick


def told(outbox, command, *, ahead):
    speech = Segment(command.start, command.end)
    cancelled = outbox.revise(speech, [Letter(command, command.text)], command.end, -math.inf, ahead=ahead)
    return [letter.event for letter in (*cancelled, *outbox.release(Tick(command.end, command.start)))]


@pytest.mark.parametrize(("start", "is_told_again"), [(1.1, False), (2.0, True)])
def test_an_early_verdict_stands_only_for_the_same_speech(start, is_told_again):
    outbox, early, final = Outbox(0), Command("on", 1.0, 1.4, 0.9, {}), Command("on", start, 2.4, 0.9, {})
    assert told(outbox, early, ahead=True) == [early]
    assert told(outbox, final, ahead=False) == ([Cancelled(early), final] if is_told_again else [])
