import pytest

from carasr import Cancelled, Command, Segment
from carasr.dialogue.outbox import Outbox


@pytest.mark.parametrize(("start", "is_told_again"), [(1.1, False), (2.0, True)])
def test_an_early_verdict_stands_only_for_the_same_speech(start, is_told_again):
    outbox, early, final = Outbox(0), Command("on", 1.0, 1.4, 0.9, {}), Command("on", start, 2.4, 0.9, {})
    assert outbox.revise(Segment(1.0, 1.4), [(early, "on")], lambda same: same, ahead=True) == [early]
    events = outbox.revise(Segment(start, 2.4), [(final, "on")], lambda same: same, ahead=False)
    assert events == ([Cancelled(early), final] if is_told_again else [])
