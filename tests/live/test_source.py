import io
import signal
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr import CarasrError
from carasr.channels.wiring import Wiring
from carasr.live.meter import Meter
from carasr.live.source import first_seat, open_pipe, until_interrupted

SAMPLES = np.random.default_rng(0).integers(-(2**15), 2**15, 1500).astype("<i2")


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time."""

    def __init__(self, data, size):
        self.data, self._size = io.BytesIO(data), size

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self._size])


def arecord_header(rate, channels=1):
    form = struct.pack("<IHHIIHH", 16, 1, channels, rate, 2 * channels * rate, 2 * channels, 16)
    return b"RIFF" + struct.pack("<I", 0x80000024) + b"WAVEfmt " + form + b"data" + struct.pack("<I", 0x80000000)


def read(data, rate=None, channel=None, size=4096):
    source = first_seat(open_pipe(io.BufferedReader(Trickle(data, size)), rate, Wiring(channel)), Wiring(channel))
    return source.rate, np.concatenate(list(source.blocks)) * 2**15


@given(st.integers(1, 700), st.booleans(), st.sampled_from([b"", b"\x01"]))
def test_any_size_of_read_gives_the_same_samples(size, has_header, half_sample):
    header = arecord_header(8000) if has_header else b""
    rate, samples = read(header + SAMPLES.tobytes() + half_sample, 16_000, size=size)
    assert rate == (8000 if has_header else 16_000)
    np.testing.assert_array_equal(samples, SAMPLES)


def test_the_first_block_waits_for_no_more_than_itself():
    pipe = Trickle(arecord_header(8000) + SAMPLES.tobytes(), 1)
    assert len(next(open_pipe(io.BufferedReader(pipe), None, Wiring()).blocks)) == 160
    assert pipe.data.tell() == 44 + 320


def test_channels_are_combined_or_chosen():
    stereo = arecord_header(8000, 2) + np.stack([0 * SAMPLES, SAMPLES], axis=1).tobytes()
    np.testing.assert_allclose(read(stereo)[1], SAMPLES, atol=2**15 / 1000)
    np.testing.assert_array_equal(read(stereo, channel=1)[1], 0 * SAMPLES)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"", {"rate": 8000}, "is empty"),
        (SAMPLES.tobytes(), {}, "give its sample rate with --rate"),
        (b"fLaC" + bytes(99), {"rate": 8000}, "neither raw PCM nor plain WAV"),
        (arecord_header(8000)[:30], {"rate": 8000}, "neither raw PCM nor plain WAV"),
        (arecord_header(8000), {"channel": 2}, "no channel 2"),
        (arecord_header(8000, 0), {}, "has 0 channels"),
    ],
    ids=["empty", "no rate", "flac", "cut header", "no such channel", "no channels"],
)
def test_bad_input_is_named(data, options, cause):
    with pytest.raises(CarasrError, match=f"standard input: .*{cause}"):
        read(data, **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_lets_the_work_on_a_block_finish(number):
    before, finished = signal.getsignal(number), []
    for block in until_interrupted(iter(range(5))):
        if block == 2:
            signal.raise_signal(number)
        finished.append(block)
    assert finished == [0, 1, 2]
    assert signal.getsignal(number) == before


def test_a_signal_ends_the_wait_for_a_block():
    def blocks():
        yield 0
        signal.raise_signal(signal.SIGINT)
        yield 1

    assert list(until_interrupted(blocks())) == [0]


@pytest.mark.parametrize(
    ("peak", "speaking", "line"),
    [
        (0, False, "[                    ] -70 dB  "),
        (0.1, True, "[##############      ] -20 dB  speech"),
        (1, True, "[####################]   0 dB  too loud"),
    ],
)
def test_the_meter_shows_the_peak_only_on_a_terminal(peak, speaking, line):
    terminal, file = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})(), io.StringIO()
    for output in (terminal, file):
        Meter(output).show(np.array([0, -peak]), speaking=speaking)
    assert (terminal.getvalue(), file.getvalue()) == ("\r\x1b[K" + line, "")
