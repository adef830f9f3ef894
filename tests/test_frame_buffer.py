import numpy as np
from numpy.testing import assert_array_equal

from carasr.frame_buffer import FrameBuffer


def test_it_reads_as_the_whole_stream_would_and_what_was_read_never_changes():
    rng, buffer, first, reads = np.random.default_rng(0), FrameBuffer(), 0, []
    whole = rng.random((3000, 2), np.float32)
    while buffer.length < 2900:
        buffer.append(whole[buffer.length :][: rng.integers(12)].copy())
        buffer.forget_before(row := buffer.length - int(rng.integers(40)))
        first, (start, stop) = max(first, row), sorted(rng.integers(-50, 5, 2) + buffer.length)
        reads.append((buffer.read(start, stop), whole[: buffer.length][max(start, first) : max(stop, first)]))
    for read, expected in reads:
        assert_array_equal(read, expected)
    assert max(len(read.base) for read, _ in reads if len(read)) < 120
