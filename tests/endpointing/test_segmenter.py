from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.endpointing.endpointer import EndpointSettings
from carasr.endpointing.segmenter import Segmenter, SpeechStarted
from carasr.units import Segment
from tests.reference.blocks import BLOCK_SIZES, in_blocks

SETTINGS = EndpointSettings(shortest_pause=0.3, shortest_speech=0.1, start_margin=0.02, end_margin=0.04)


def labels(runs):
    """Frames of pause, of speech, of pause and so on."""
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs)


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        pytest.param([100], [], id="no speech"),
        pytest.param([50, 40, 50], [(0.48, 0.94)], id="margins"),
        pytest.param([0, 40], [(0, 0.4)], id="from the first frame to the last"),
        pytest.param([50, 9, 50, 10, 50], [(1.07, 1.23)], id="a click is dropped"),
        pytest.param([50, 20, 29, 20, 50], [(0.48, 1.23)], id="a short pause is closed"),
        pytest.param([50, 20, 30, 20, 50], [(0.48, 0.74), (0.98, 1.24)], id="a long pause parts"),
        pytest.param([50, 7000, 50], [(0.48, 30.5), (30.5, 60.5), (60.5, 70.54)], id="endless speech is cut"),
    ],
)
def test_segments(runs, expected):
    events = [event for start, end in expected for event in (SpeechStarted(start), Segment(start, end))]
    assert Segmenter(SETTINGS, 100).push(labels(runs), last=True) == events


def test_events_come_as_soon_as_they_are_sure():
    pushes = in_blocks(Segmenter(SETTINGS, 100).push, labels([50, 40, 50]), "single")
    assert {frames: events for frames, events in enumerate(pushes, 1) if events} == {
        60: [SpeechStarted(0.48)],
        120: [Segment(0.48, 0.94)],
    }


@given(st.lists(st.integers(0, 60), min_size=1, max_size=12), st.sampled_from(BLOCK_SIZES), st.sampled_from([0, 0.4]))
def test_blocks_give_the_same_segments_and_none_starts_before_the_settled_time(runs, sizes, margin):
    settings = EndpointSettings(start_margin=margin, end_margin=margin)
    segmenter = Segmenter(settings, 50)

    def push(block, last):
        settled, events = segmenter.settled, segmenter.push(block, last=last)
        assert all(event.start >= settled for event in events)
        return events

    events = list(chain.from_iterable(in_blocks(push, labels(runs), sizes)))
    assert events == Segmenter(settings, 50).push(labels(runs), last=True)
    times = [0, *(time for segment in events[1::2] for time in (segment.start, segment.end)), sum(runs) / 50]
    assert times == sorted(times)
