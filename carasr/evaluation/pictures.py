"""Pictures of recordings."""

import io
import warnings
from collections.abc import Iterable, Sequence
from itertools import pairwise, starmap

import numpy as np

from carasr.errors import require
from carasr.features.framing import resample
from carasr.formats.audio import Audio, cut
from carasr.units import Decibels, Floats, Hertz, Seconds, Segment

HIGHEST_RATE: Hertz = 16000
_COLUMNS = 1400
_LONGEST_WHOLE: Seconds = 120
# More lines than this would hide the sound, so the shading alone marks the speech.
_MOST_EDGES = 60
_RANGE: Decibels = 65
_LEAST_RANGE: Decibels = 20
_COLOURS = "magma"
_SPEECH, _INK = "#0f9d8a", "#39424e"


def check_plotting() -> None:
    """Fail before the work and not after it."""
    for module in ("librosa", "matplotlib"):
        require(module, extra="plot")


def speech_band(audio: Audio) -> Audio:
    rate = min(audio.rate, HIGHEST_RATE)
    return Audio(resample(audio.samples, audio.rate, rate), rate)


def _frame_size(rate: Hertz) -> int:
    return 512 if rate > HIGHEST_RATE / 2 else 256


def _condensed(blocks: Iterable[Floats], rate: Hertz, duration: Seconds) -> Audio:
    """A short recording whole; of a long one, the loudest frame in each column of the picture."""
    if duration <= _LONGEST_WHOLE:
        return speech_band(next(cut(blocks, rate, [Segment(0, np.inf)])))
    frames, columns = [], starmap(Segment, pairwise(np.linspace(0, duration, _COLUMNS + 1)))
    for column in map(speech_band, cut(blocks, rate, columns)):
        size = _frame_size(column.rate)
        start = np.clip(np.abs(column.samples).argmax() - size // 2, 0, max(0, len(column.samples) - size))
        frames.append(np.resize(column.samples[start : start + size], size))
    # Turned by half a frame, because the spectrogram centres its first frame on the first sample.
    return Audio(np.roll(np.concatenate(frames), -size // 2), column.rate)


def spectrogram(audio: Audio) -> Floats:
    """Levels from 0 to 1, shaped (frequencies, times), up to half the sample rate."""
    librosa = require("librosa", extra="plot")
    size = _frame_size(audio.rate)
    samples = np.pad(audio.samples, (0, max(0, size - len(audio.samples))))
    hop = max(size // 8, len(samples) // _COLUMNS)
    # Without pre-emphasis, a cabin's rumble takes the whole range of colours.
    spectrum = librosa.stft(np.diff(samples, prepend=samples[0]), n_fft=size, hop_length=hop)
    levels = librosa.amplitude_to_db(np.abs(spectrum), amin=1e-7, top_db=None)
    # The colours start within the noise, so that speech stands out however little it rises above it.
    top = max(levels.max(), -_RANGE)
    bottom = np.clip(np.percentile(levels, 10), top - _RANGE, top - _LEAST_RANGE)
    return np.clip((levels - bottom) / (top - bottom), 0, 1)


def spectrogram_jpeg(audio: Audio) -> bytes:
    picture = io.BytesIO()
    save = require("matplotlib.image", extra="plot").imsave
    save(picture, spectrogram(audio), vmin=0, vmax=1, cmap=_COLOURS, origin="lower", format="jpeg")
    return picture.getvalue()


def plot_endpoints(
    blocks: Iterable[Floats], rate: Hertz, duration: Seconds, segments: Sequence[Segment], title: str
) -> bytes:
    """A PNG of the waveform above the spectrogram, with the speech marked."""
    audio, duration = _condensed(blocks, rate, duration), max(duration, 1 / rate)
    figure = require("matplotlib.figure", extra="plot").Figure(figsize=(11, 4.6), layout="constrained")
    wave, spectrum = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    if len(audio.samples):
        starts = np.arange(0, len(audio.samples), 1 + len(audio.samples) // (2 * _COLUMNS))
        envelope = (extreme.reduceat(audio.samples, starts) for extreme in (np.minimum, np.maximum))
        wave.fill_between(starts * duration / len(audio.samples), *envelope, color=_INK, linewidth=0.4, zorder=2)
    wave.set_title(title, loc="left", parse_math=False)
    wave.set(ylabel="amplitude")
    wave.spines[["top", "right"]].set_visible(False)
    extent = (0, duration, 0, audio.rate / 2000)
    spectrum.imshow(spectrogram(audio), _COLOURS, aspect="auto", origin="lower", extent=extent, vmin=0, vmax=1)
    spectrum.set(xlabel="time (s)", ylabel="frequency (kHz)", xlim=(0, duration))
    edges = [time for segment in segments for time in (segment.start, segment.end)]
    spans = [(segment.start, segment.end - segment.start) for segment in segments]
    wave.broken_barh(spans, (0, 1), transform=wave.get_xaxis_transform(), color=_SPEECH, alpha=0.2, linewidth=0)
    if len(edges) <= _MOST_EDGES:
        for axes, colour in ((wave, _SPEECH), (spectrum, "white")):
            axes.vlines(edges, 0, 1, transform=axes.get_xaxis_transform(), color=colour, linewidth=1.2)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name may be in any script
        figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()
