import gc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carasr import CarasrError, Command, NoCommand, Recognizer, Segment, SpeechStarted, find_speech, load_model
from carasr.features.framing import resample
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.training.cabin.noise import at_unit_power, coloured


def events_of(stream, samples, sizes):
    events, at = [], 0
    for size in cycle(sizes):
        events += stream.events(samples[at : at + size], last=at + size >= len(samples))
        if (at := at + size) >= len(samples):
            return events
    return None


def assert_same(events, whole):
    """Matrix products round differently at different sizes, which may move a confidence in its last digit."""

    def exact(event):
        return type(event), event.start, getattr(event, "end", None), getattr(event, "text", None)

    assert any(isinstance(event, Command) for event in whole)
    assert [*map(exact, events)] == [*map(exact, whole)]
    assert [getattr(e, "confidence", 0) for e in events] == pytest.approx(
        [getattr(e, "confidence", 0) for e in whole], abs=0.002
    )


@pytest.fixture(scope="module", params=["en", "classic"])
def any_recognizer(request):
    return Recognizer(model=request.param, threshold=0)


@pytest.mark.parametrize(("size", "seconds"), [(1, 2.6), (160, 18.5), (1024, 18.5)])
def test_blocks_of_one_size_give_the_whole_files_events(any_recognizer, said, size, seconds):
    samples = said(0.7, seconds)
    assert_same(*(events_of(any_recognizer.stream(16000), samples, [own]) for own in (size, len(samples))))


@settings(max_examples=8)
@given(sizes=st.lists(st.integers(0, 30000), max_size=6), rate=st.sampled_from([8000, 16000, 44100]))
def test_blocks_of_random_sizes_at_any_rate(any_recognizer, drive, sizes, rate):
    samples = (resample(drive, 16000, rate) * 32767).astype(np.int16)
    assert_same(*(events_of(any_recognizer.stream(rate), samples, own) for own in ([*sizes, 997], [len(samples)])))


def test_a_buffer_may_be_used_again(recognizer, drive):
    stream, buffer, commands = recognizer.stream(16000), np.empty(800, np.float32), []
    for block in drive.reshape(-1, 800):
        buffer[:] = block
        commands += stream.push(buffer)
    commands += stream.close()
    assert [c.text for c in commands] == [c.text for c in recognizer.recognize(drive, sample_rate=16000)]


def test_the_order_of_events(recognizer, said):
    kinds = [type(event) for event in events_of(recognizer.stream(16000), said(0, 3), [320])]
    assert kinds == [SpeechStarted, Segment, Command]
    assert [type(event) for event in events_of(recognizer.stream(16000), said(8.5, 13), [320])][-1] is NoCommand


@pytest.mark.parametrize(("options", "wait"), [({"hold": 0}, 0.45), ({"cancellations": True}, 0.45), ({}, 1.5)])
def test_a_finished_command_waits_only_until_it_is_final(recognizer, said, options, wait):
    stream = recognizer.stream(16000, **options)
    assert not stream.push(said(12.5, 14.06 + wait - 0.3))
    blocks = said(14.06 + wait - 0.3, 14.06 + wait + 0.02)
    assert [c.text for block in np.array_split(blocks, 16) for c in stream.push(block)] == ["call home"]


def test_closing_flushes_open_speech(recognizer, said):
    stream = recognizer.stream(16000)
    assert stream.push(said(0, 2.1)) == []
    assert [command.text for command in stream.close()] == ["open the window"]
    assert stream.close() == []
    with pytest.raises(CarasrError, match="closed"):
        stream.push(said(0, 1))


def test_a_reset_leaves_nothing_behind(any_recognizer, said):
    stream = any_recognizer.stream(16000)
    stream.push(30 * said(3, 5.5))
    stream.reset()
    assert events_of(stream, said(0, 3), [4000]) == events_of(any_recognizer.stream(16000), said(0, 3), [4000])


def test_the_vocabulary_changes_between_utterances(said):
    recognizer = Recognizer(["open the window"])
    stream = recognizer.stream(16000)
    heard = stream.push(said(0, 3))
    stream.listen_for(["call home"])
    heard += stream.push(said(0, 3)) + stream.push(said(13, 15)) + stream.close()
    assert [command.text for command in heard] == ["open the window", "call home"]
    assert not recognizer.recognize(said(13, 15), sample_rate=16000)


def test_threads_share_one_recognizer(recognizer, drive):
    def listen(shift):
        return events_of(recognizer.stream(16000), drive[1000 * shift :], [3000])

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(listen, range(4))) == [*map(listen, range(4))]


def test_memory_stays_flat_and_time_does_not_drift(any_recognizer, drive):
    stream, samples, sizes, starts = any_recognizer.stream(44100), resample(drive, 16000, 44100), [], []
    stream.push(samples)
    gc.freeze()  # or each collection would go through all that the other tests have imported
    tracemalloc.start()
    for lap in range(1, 21):
        starts.append(stream.push(samples)[0].start - 18.5 * lap)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    gc.unfreeze()
    # The interpreter's own caches fill during the first laps.
    # One lap's frames are 190 kB or more, and what is kept of the last one varies.
    assert min(sizes[-4:]) - min(sizes[8:12]) < 50_000
    assert np.ptp(starts) < 0.025


@pytest.mark.parametrize("model", ["en", "classic"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("step", [15, -15])
def test_recovery_from_a_step_in_the_noise(model, seed, step):
    rng = np.random.default_rng(seed)
    before, after = (coloured(n * 16000, 16000, rng, high=rng.uniform(50, 500), slope=9, depth=5) for n in (5, 7))
    noise = 0.001 * np.concatenate([at_unit_power(before, 16000), 10 ** (step / 20) * at_unit_power(after, 16000)])
    assert all(segment.end < 7 for segment in find_speech(noise, sample_rate=16000, model=model))


def test_pass_2_gets_the_same_frames_of_speech_that_is_cut_for_its_length(said):
    samples = np.concatenate([said(0, 1.2), *[said(4.4, 7.2)] * 12, said(2.4, 4.2)])

    def excerpts(size):
        pipeline = OnlinePipeline(load_model("en"), 16000)
        for at in range(0, len(samples), size):
            events = pipeline.speech(samples[at : at + size], last=at + size >= len(samples))
            yield from ((e, len(pipeline.excerpt([e]).frames)) for e in events if isinstance(e, Segment))

    whole = list(excerpts(len(samples)))
    assert whole[0][0].end - whole[0][0].start == pytest.approx(30, abs=0.1)
    assert list(excerpts(320)) == whole
