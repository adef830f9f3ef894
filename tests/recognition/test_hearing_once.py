"""How many seconds of the example drives each network hears."""

from collections import Counter

import pytest

from carasr import Recognizer, find_speech
from carasr.features.causal import Finisher
from carasr.features.ear import Ear
from carasr.features.learned import NetworkInputs
from carasr.formats.audio import read_audio

# On each side of an utterance.
MARGIN = 0.4
WAYS = [None, {}, {"cancellations": True}, {"partials": True}, {"quick": True, "partials": True}]


@pytest.fixture
def heard(monkeypatch):
    """By network: the lower layers and the upper ones of the first pass, and the ear."""

    def run(recognizer, samples, options):
        seconds = Counter()
        with monkeypatch.context() as patch:
            for name, owner, method, rate in [
                ("lower", NetworkInputs, "spectra", 16000),
                ("upper", Finisher, "finished", 50),
                ("ear", Ear, "inputs", 16000),
            ]:
                patch.setattr(owner, method, counting(getattr(owner, method), seconds, name, rate))
            if options is None:
                recognizer.recognize(samples, sample_rate=16000)
            else:
                stream = recognizer.stream(16000, **options)
                for at in range(0, len(samples), 320):
                    stream.events(samples[at : at + 320], last=at + 320 >= len(samples))
        return seconds

    return run


def counting(method, seconds, name, rate):
    def counted(self, audio, *more, **options):
        seconds[name] += len(audio) / rate
        return method(self, audio, *more, **options)

    return counted


def spoken(samples):
    """The seconds of speech; and with their margins."""
    segments = find_speech(samples, sample_rate=16000, foreground=True)
    seconds = sum(segment.end - segment.start for segment in segments)
    return seconds, seconds + 2 * MARGIN * len(segments)


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_awake_each_network_hears_the_speech_once(heard, recognizer, drive, options):
    seconds, (least, most) = heard(recognizer, drive, options), spoken(drive)
    assert seconds["lower"] == pytest.approx(len(drive) / 16000)
    assert least < seconds["upper"] < most and least < seconds["ear"] < most


def test_alternatives_need_no_second_hearing(heard, drive):
    assert 0 < heard(Recognizer(top=5), drive, None)["ear"] < spoken(drive)[1]


@pytest.fixture(scope="module")
def asleep():
    return Recognizer(wake="hey computer")


@pytest.mark.parametrize("options", [{}, {"quick": True, "partials": True}], ids=str)
@pytest.mark.parametrize("name", ["drive.flac", "drive-radio.flac", "radio.opus"])
def test_asleep_the_ear_hears_nothing(heard, asleep, examples, name, options):
    samples = read_audio(examples / name).samples
    seconds = heard(asleep, samples, options)
    assert seconds["ear"] == 0 and 0 < seconds["upper"] < seconds["lower"] == pytest.approx(len(samples) / 16000)


def test_the_ear_hears_only_what_follows_the_wake_phrase(heard, drive):
    seconds = heard(Recognizer(["next track"], wake="call home"), drive, {})
    assert 1.5 < seconds["ear"] < 1.6 + 4 * MARGIN
