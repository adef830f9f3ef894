"""The peers from PyPI, each at the best settings that we know, behind carasr's interfaces."""

import re
from importlib.metadata import distribution
from pathlib import Path

import moonshine_voice
import numpy as np
import onnxruntime
import pocketsphinx
import webrtcvad

from benchmarks.nearest_command import nearest_sentence
from carasr.decision.commands import Command
from carasr.features.framing import resample
from carasr.features.high_pass import HighPass
from carasr.formats.audio import Audio
from carasr.language.vocabulary import Vocabulary
from carasr.model.model import Model
from carasr.recognition.results import Result
from carasr.settings import choose_vocabulary
from carasr.units import Bools, Floats, Seconds, Segment

RATE = 16_000
# WebRTC goes by absolute level, so the noise is brought to one RMS. This pair was the best of 21 in the cars.
_WEBRTC_MODE, _WEBRTC_NOISE = 0, 0.003


def as_pcm(samples: Floats) -> bytes:
    return (samples.clip(-1, 1) * 32767).astype("<i2").tobytes()


def conditioned(audio: Audio) -> Floats:
    """Without the rumble, and at a fixed level."""
    samples = HighPass(150, RATE).filtered(resample(audio.samples, audio.rate, RATE))
    return samples * np.float32(0.5 / (np.abs(samples).max() + 1e-9))


def _segments(is_speech: Bools, step: Seconds, *, pause: Seconds, shortest: Seconds, pad: Seconds) -> list[Segment]:
    runs: list[list[float]] = []
    for start, end in (step * np.flatnonzero(np.diff(is_speech, prepend=False, append=False))).reshape(-1, 2).tolist():
        if runs and start - runs[-1][1] < pause:
            runs[-1][1] = end
        else:
            runs.append([start, end])
    return [Segment(max(0, start - pad), end + pad) for start, end in runs if end - start >= shortest]


class Silero:
    """Silero VAD through ONNX Runtime on one thread, with its own thresholds."""

    def __init__(self) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        weights = distribution("silero-vad").locate_file("silero_vad/data/silero_vad.onnx")
        self._session = onnxruntime.InferenceSession(str(weights), options)

    def __call__(self, audio: Audio) -> list[Segment]:
        size, context = 512, 64
        samples, state, rate = (
            np.pad(conditioned(audio), (context, 0)),
            np.zeros((2, 1, 128), np.float32),
            np.array(RATE),
        )
        is_speech = [False]
        for start in range(0, len(samples) - context - size + 1, size):
            inputs = {"input": samples[None, start : start + context + size], "state": state, "sr": rate}
            chance, state = self._session.run(None, inputs)
            is_speech.append(chance.item() >= (0.35 if is_speech[-1] else 0.5))
        return _segments(np.array(is_speech[1:], bool), size / RATE, pause=0.2, shortest=0.25, pad=0.03)


def webrtc(audio: Audio) -> list[Segment]:
    samples, step = conditioned(audio), RATE * 30 // 1000
    noise = np.percentile(samples[: len(samples) // step * step].reshape(-1, step).std(axis=1), 20)
    detector, pcm, size = webrtcvad.Vad(_WEBRTC_MODE), as_pcm(samples * _WEBRTC_NOISE / (noise + 1e-9)), 2 * step
    is_speech = [detector.is_speech(pcm[at : at + size], RATE) for at in range(0, len(pcm) - size + 1, size)]
    return _segments(np.array(is_speech, bool), 0.03, pause=0.2, shortest=0.25, pad=0)


class PocketSphinx:
    """With the wide beams that suit it best. Words that its dictionary lacks get carasr's pronunciations."""

    def __init__(self, path: Path, model: Model) -> None:
        is_grammar = path.suffix == ".jsgf"
        self._vocabulary = choose_vocabulary(None if is_grammar else path, path if is_grammar else None, model)
        self._typed = {arc.word.lower(): arc.word for arc in self._vocabulary.graph.arcs}
        settings = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60, "bestpath": False, "silprob": 0.5}
        self._decoder = pocketsphinx.Decoder(lm=None, loglevel="FATAL", **settings)
        for word in self._typed:
            if not self._decoder.lookup_word(word):
                phones = (
                    model.lexicon.phones[phone - 1] for part in model.lexicon.pronounce(word)[0] for phone in part
                )
                self._decoder.add_word(word, " ".join(phones).replace("AX", "AH"))
        text = path.read_text(encoding="utf-8")
        choices = re.sub(r"\n+", " | ", text.strip().lower())
        self._decoder.add_jsgf_string(
            "commands", text if is_grammar else f"#JSGF V1.0; grammar g; public <c> = {choices};"
        )
        self._decoder.activate_search("commands")

    def __call__(self, audio: Audio) -> Result:
        self._decoder.start_utt()
        self._decoder.process_raw(as_pcm(resample(audio.samples, audio.rate, RATE)), full_utt=True)
        self._decoder.end_utt()
        heard = self._decoder.hyp()
        return as_result(self._vocabulary, [self._typed[word] for word in heard.hypstr.split()] if heard else [], audio)


def as_result(vocabulary: Vocabulary, words: list[str], audio: Audio) -> Result:
    try:
        meaning = vocabulary.interpret(words)
    except ValueError:
        return Result([], [], [])
    return Result([Command(meaning.text, 0, audio.duration, 1, meaning.slots)], [], [])


class Moonshine:
    """Moonshine tiny writes free text, which is moved to the nearest command. Its own detector misses noisy words."""

    def __init__(self, vocabulary: Vocabulary, model: Model) -> None:
        self._vocabulary, self._lexicon = vocabulary, model.lexicon
        weights = distribution("moonshine-voice").locate_file("moonshine_voice/assets/tiny-en")
        self._transcriber = moonshine_voice.Transcriber(
            str(weights), moonshine_voice.ModelArch.TINY, options={"vad_threshold": 0}
        )

    def __call__(self, audio: Audio) -> Result:
        lines = self._transcriber.transcribe_without_streaming(conditioned(audio).tolist(), RATE).lines
        words = nearest_sentence(" ".join(line.text for line in lines), self._vocabulary.graph, self._lexicon)
        return as_result(self._vocabulary, words, audio)
