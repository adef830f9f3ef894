"""Recording synthetic speech; and the voices of the examples, from Piper (PyPI) and Flite (a Debian package)."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from carasr.errors import CarasrError, require
from carasr.formats.corpus import Utterance
from carasr.parallel import Workers, in_batches
from carasr.units import Floats

RATE = 16_000
PIPER_VOICES = {
    "ljspeech": "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx",
    "john": "en/en_US/john/medium/en_US-john-medium.onnx",
}
FLITE_VOICES = ("awb", "kal16", "rms", "slt")
VOICES = (*PIPER_VOICES, *FLITE_VOICES)


@cache
def _piper(voice: str) -> Any:
    piper = require("piper", extra="recipes")
    runtime = require("onnxruntime", extra="recipes")
    download = require("huggingface_hub", extra="recipes").hf_hub_download
    weights, config = (download("rhasspy/piper-voices", PIPER_VOICES[voice] + suffix) for suffix in ("", ".json"))
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    return piper.PiperVoice(
        config=piper.PiperConfig.from_dict(json.loads(Path(config).read_text(encoding="utf-8"))),
        session=runtime.InferenceSession(weights, options),
    )


def speak(text: str, voice: str, *, slowness: float = 1.0) -> Floats:
    """`text` as 16 kHz samples."""
    if voice in PIPER_VOICES:
        settings = require("piper", extra="recipes").SynthesisConfig(length_scale=slowness)
        chunks = list(_piper(voice).synthesize(text, settings))
        samples, rate = np.concatenate([chunk.audio_float_array for chunk in chunks]), chunks[0].sample_rate
    else:
        if not shutil.which("flite"):
            raise CarasrError("flite is not installed: apt-get install flite")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "speech.wav")
            command = ["flite", "-voice", voice, "--setf", f"duration_stretch={slowness}", "-t", text, "-o", str(path)]
            subprocess.run(command, check=True)
            samples, rate = soundfile.read(path, dtype="float32")
    return soxr.resample(samples, rate, RATE)


def _record(speaking: Callable[..., Floats], jobs: Sequence[tuple[int, Utterance]]) -> None:
    for index, said in jobs:
        rng, unfinished = np.random.default_rng(index), said.audio.with_suffix(".part")
        text = f"{said.text}{rng.choice(['.', '.', '!', '?'])}"
        speech = speaking(text, str(said.speaker), slowness=rng.uniform(0.85, 1.15))
        # Alignment needs silence on both sides, and a floor under it that is not digital zero.
        speech = np.pad(speech * 0.5 / abs(speech).max(), RATE // 8)
        soundfile.write(unfinished, speech + rng.normal(0, 2e-4, len(speech)), RATE, format="FLAC")
        unfinished.replace(said.audio)


def record(script: Sequence[Utterance], speaking: Callable[..., Floats], workers: Workers) -> None:
    """Have each utterance's speaker say its text into its file. Files that are already there are kept."""
    missing = [(index, said) for index, said in enumerate(script) if not said.audio.exists()]
    for folder in {said.audio.parent for _, said in missing}:
        folder.mkdir(parents=True, exist_ok=True)
    list(workers.map(partial(_record, speaking), in_batches(missing, 100), "synthesising"))
