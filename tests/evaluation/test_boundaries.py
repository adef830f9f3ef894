import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyannote import core
from pyannote.metrics.detection import DetectionAccuracy, DetectionErrorRate

from carasr import Segment
from carasr.evaluation.boundaries import disagreements, endpoint_errors, score_endpoints


def drawn(line):
    """A character is 100 ms, and # is speech."""
    edges = np.flatnonzero(np.diff([False, *(mark == "#" for mark in line), False])) / 10
    return [Segment(start, end) for start, end in edges.reshape(-1, 2).tolist()]


def test_a_drawn_timeline():
    manual = drawn("..#####.....####......###.....")
    found_ = drawn("...#####...##.#..............#")
    counts = score_endpoints(manual, found_, 3.0)
    # The last segment touches nothing, but it is the nearest answer for the third utterance.
    assert endpoint_errors(manual, found_) == pytest.approx(np.array([[0.1, 0.1], [-0.1, -0.1], [0.7, 0.5]]))
    assert (counts.speech, counts.background, counts.called_speech) == pytest.approx((1.2, 1.8, 0.9))
    assert (counts.clipped, counts.false_alarm) == pytest.approx((0.6, 0.3))
    assert (counts.utterances, counts.missed, counts.segments, counts.false_segments) == (3, 1, 4, 1)
    assert (counts.start_shift, counts.end_shift) == pytest.approx((0.7, 0.5))
    assert (counts.start_error, counts.end_error) == pytest.approx((0.9, 0.7))
    assert (counts.within_20, counts.within_50, counts.within_100) == (0, 0, 4)
    assert sum(part.end - part.start for part in disagreements(manual, found_)) == pytest.approx(0.9)


def test_nothing_found_costs_a_second_and_has_no_sign():
    counts = score_endpoints([Segment(1, 2)], [], 3)
    assert (counts.start_error, counts.end_error, counts.measured, counts.start_shift) == (1, 1, 0, 0)


def test_no_error_counts_for_more_than_a_second():
    counts = score_endpoints([Segment(5, 6)], [Segment(0.5, 1), Segment(5, 6.02)], 8)
    assert (counts.start_error, counts.start_shift, counts.within_20) == (1, -1, 1)


def test_words_with_short_pauses_are_one_utterance():
    counts = score_endpoints(drawn(".##.###..##."), drawn(".##########."), 1.2)
    assert (counts.utterances, counts.start_error, counts.end_error) == (1, 0, 0)
    assert counts.false_alarm == pytest.approx(0.3)


def test_a_recording_of_noise_and_one_with_no_labels():
    noise, unknown = (score_endpoints(manual, [Segment(1, 2), Segment(3, 9)], 4) for manual in ([], None))
    assert (noise.false_alarm, noise.background, noise.false_segments, noise.utterances) == (2, 4, 2, 0)
    assert (unknown.called_speech, unknown.background, unknown.false_segments) == (2, 0, 0)


timelines = st.lists(st.integers(0, 1100), unique=True, max_size=10).map(
    lambda times: [Segment(a / 100, b / 100) for a, b in zip(sorted(times)[::2], sorted(times)[1::2], strict=False)]
)


def annotation(segments):
    labelled = core.Annotation()
    for part in segments:
        labelled[core.Segment(part.start, part.end)] = "speech"
    return labelled


@given(timelines, timelines, st.sampled_from([0, 0.025, 0.25]))
def test_times_agree_with_pyannote(manual, found, collar):
    counts = score_endpoints(manual, found, 10, collar)
    pair, region = (annotation(manual), annotation(found)), core.Timeline([core.Segment(0, 10)])
    # pyannote's collar is the whole width, and ours is that of one side.
    errors = DetectionErrorRate(collar=2 * collar)(*pair, uem=region, detailed=True)
    theirs = errors["miss"], errors["false alarm"], errors["total"]
    assert (counts.clipped, counts.false_alarm, counts.speech) == pytest.approx(theirs, abs=1e-6)
    accuracy = 1 - (counts.clipped + counts.false_alarm) / (counts.speech + counts.background)
    assert accuracy == pytest.approx(DetectionAccuracy(collar=2 * collar)(*pair, uem=region))
