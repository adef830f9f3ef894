import io
import tracemalloc

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

from carasr.endpointing.classical import DETECTORS, parts
from carasr.evaluation.pictures import plot_endpoints
from carasr.units import Segment

RATE = 8000


def drive(blocks):
    """Ten seconds of hiss at a time, with a tone of 1 kHz from 4 to 6 s, and another that runs into the next block."""
    time = np.arange(10 * RATE) / RATE
    tones = 0.1 * np.sin(2000 * np.pi * time) * ((abs(time - 5) < 1) | (abs(time - 5) > 4.5))
    block = np.float32(tones + np.random.default_rng(0).normal(0, 0.001, len(time)))
    return (block.copy() for _ in range(blocks))


def peak(work):
    tracemalloc.start()
    work()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def test_parts_give_the_segments_of_the_whole(monkeypatch):
    def edges():
        return [(part.start, part.end) for part in parts.detect_in_parts(DETECTORS["hple"], drive(12), RATE)]

    whole = edges()
    monkeypatch.setattr(parts, "LONGEST_PART", 25)
    assert len(whole) == 25
    assert_allclose(edges(), whole, atol=0.03)


def test_a_classical_detector_does_not_hold_the_recording(monkeypatch):
    monkeypatch.setattr(parts, "LONGEST_PART", 25)
    sizes = [peak(lambda n=n: list(parts.detect_in_parts(DETECTORS["hple"], drive(n), RATE))) for n in (1, 10, 100)]
    assert sizes[2] == pytest.approx(sizes[1], rel=0.2)


def test_the_picture_of_a_long_recording_shows_its_sounds_without_holding_it(tmp_path):
    def draw(blocks):
        (tmp_path / "drive.png").write_bytes(plot_endpoints(drive(blocks), RATE, 10 * blocks, [], "drive"))

    draw(13)
    picture = imread(tmp_path / "drive.png")
    brightest_row = picture[280:450, 70:-20, :3].mean(axis=2).max(axis=0)
    assert (np.diff((brightest_row > 0.8).astype(int)) == 1).sum() in (25, 26)
    assert peak(lambda: draw(360)) == pytest.approx(peak(lambda: draw(36)), rel=0.2)


def test_many_segments_do_not_hide_the_spectrogram():
    def spectrum(count):
        segments = [Segment(start, start + 0.5) for start in range(1, count + 1)]
        return imread(io.BytesIO(plot_endpoints(drive(13), RATE, 130, segments, "drive")))[220:450]

    bare = spectrum(0)
    assert (spectrum(3) != bare).any() and (spectrum(120) == bare).all()
