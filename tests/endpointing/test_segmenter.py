from dataclasses import replace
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


def certain(runs):
    """The probabilities of speech in frames of pause, of speech, of pause and so on."""
    return np.repeat(np.arange(len(runs)) % 2.0, runs)


def labelling(segmenter):
    return lambda probabilities, last: segmenter.endpoints(probabilities > 0.5, probabilities, last=last)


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
    assert labelling(Segmenter(SETTINGS, 100))(certain(runs), last=True) == events


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        pytest.param([0, 0, 0, 0], [0, 0, 0, 0], (0.48, 0.94), id="sharp edges stay"),
        pytest.param([0, 0, 0.1, 0.3], [0.4, 0.4, 0.4, 0.4], (0.476, 0.956), id="doubtful frames count in part"),
        pytest.param([0.4, 0, 0, 0, 0], [0, 0, 0, 0, 0.4], (0.48, 0.94), id="but not beyond the reach"),
    ],
)
def test_an_edge_encloses_the_expected_speech(before, after, expected):
    probabilities = certain([50, 40, 50])
    probabilities[50 - len(before) : 50], probabilities[90 : 90 + len(after)] = before, after
    events = labelling(Segmenter(replace(SETTINGS, edge_reach=0.04), 100))(probabilities, last=True)
    assert events == [SpeechStarted(expected[0]), Segment(*expected)]


@pytest.mark.parametrize(("reach", "move"), [(0, 0.04), (0.08, 0.001)])
def test_a_fading_end_hardly_moves_when_its_labels_flip(reach, move):
    def end(fading):
        probabilities = np.concatenate([certain([50, 40]), np.full(4, fading), np.zeros(50)])
        return labelling(Segmenter(replace(SETTINGS, edge_reach=reach), 100))(probabilities, last=True)[-1].end

    assert end(0.51) - end(0.485) == pytest.approx(move)


def test_a_segment_has_a_length_though_all_its_frames_are_doubted():
    segmenter = Segmenter(EndpointSettings(edge_reach=0.1, start_margin=0, end_margin=0), 100)
    assert segmenter.endpoints(certain([50, 10, 50]) > 0, np.zeros(110), last=True)[-1] == Segment(0.6, 0.61)


def test_events_come_as_soon_as_they_are_sure():
    pushes = in_blocks(labelling(Segmenter(SETTINGS, 100)), certain([50, 40, 50]), "single")
    assert {frames: events for frames, events in enumerate(pushes, 1) if events} == {
        60: [SpeechStarted(0.48)],
        120: [Segment(0.48, 0.94)],
    }


@given(
    runs=st.lists(st.integers(0, 60), min_size=1, max_size=12),
    sizes=st.sampled_from(BLOCK_SIZES),
    margin=st.sampled_from([-0.02, 0, 0.4]),
    reach=st.sampled_from([0, 0.08, 1]),
)
def test_blocks_give_the_same_segments_and_none_starts_before_the_settled_time(runs, sizes, margin, reach):
    settings = EndpointSettings(edge_reach=reach, start_margin=margin, end_margin=margin)
    segmenter = Segmenter(settings, 50)
    probabilities = np.abs(certain(runs) - np.random.default_rng(0).uniform(0, 0.5, sum(runs)))

    def push(block, last):
        settled, events = segmenter.settled, labelling(segmenter)(block, last)
        assert all(event.start >= settled for event in events)
        return events

    events = list(chain.from_iterable(in_blocks(push, probabilities, sizes)))
    assert events == labelling(Segmenter(settings, 50))(probabilities, last=True)
    times = [0, *(time for segment in events[1::2] for time in (segment.start, segment.end)), sum(runs) / 50]
    assert times == sorted(times)
