"""Kokoro's voices and their blends, in English and Mandarin. They are `voices/*.bin` in npm's kokoro-js."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from carasr.errors import CarasrError, require
from carasr.features.learned import RATE
from carasr.language.zh.lexicon import INITIALS, PHONES, MandarinLexicon
from carasr.training.cabin.noise import Rng, pick
from carasr.units import Floats

_MODEL, _MODEL_RATE = "onnx-community/Kokoro-82M-v1.0-ONNX", 24_000
#: A name's first letter is the voice's language: a and b are American and British English, z is Mandarin.
_NATIVE = {"en": "ab", "zh": "z"}
KEPT_FOR_TESTS = {
    *("af_kore", "af_nova", "af_river", "af_sarah", "am_eric", "am_liam", "am_onyx", "am_puck"),
    *("bf_alice", "bf_lily", "bm_daniel", "bm_lewis"),
}
KEPT_FOR_DEVELOPMENT = {
    *("af_aoede", "af_jessica", "am_echo", "am_michael", "bf_isabella", "bm_fable"),
    *("ef_dora", "hf_beta", "hm_psi", "im_nicola", "zf_xiaoni", "zm_yunyang"),
}
# Kokoro's spelling of pinyin. The tone's arrow stands at the star.
_INITIALS = dict(zip(INITIALS, "p pʰ m f t tʰ n l k kʰ x ʨ ʨʰ ɕ ꭧ ꭧʰ ʂ ɻ ʦ ʦʰ s".split(), strict=True))  # noqa: SIM905
_FINALS = dict(
    pair.split("=")
    for pair in """
    a=a* o=wo* e=ɤ* ai=ai* ei=ei* ao=au* ou=ou* an=a*n en=ə*n ang=a*ŋ eng=ə*ŋ ong=ʊ*ŋ er=ɚ* ii=ɨ* iii=ɨ* i=i* ia=ja*
    ie=je* iao=jau* iou=jou* ian=jɛ*n in=i*n iang=ja*ŋ ing=i*ŋ iong=jʊ*ŋ u=u* ua=wa* uo=wo* uai=wai* uei=wei* uan=wa*n
    uen=wə*n uang=wa*ŋ ueng=wə*ŋ v=y* ve=ɥe* van=ɥɛ*n vn=y*n
    """.split()  # noqa: SIM905
)
_ARROWS = {"1": "→", "2": "↗", "3": "↓", "4": "↘", "5": ""}
_MARKS = {"，": ",", "。": ".", "！": "!", "？": "?", ".": ".", "!": "!", "?": "?"}


@dataclass(frozen=True)
class Kokoro:
    """A voice is a name, or two that are blended, as in "af_sky+hf_alpha:0.3", where the second has that share."""

    folder: Path
    language: str = "en"
    #: Whether to draw from the voices that are kept for development, or from the rest.
    development: bool = False

    def voice(self, rng: Rng) -> str:
        """A native voice, most often blended with another, which may bring an accent."""
        names = [path.stem for path in sorted(self.folder.glob("*.bin")) if path.stem not in KEPT_FOR_TESTS]
        names = [name for name in names if (name in KEPT_FOR_DEVELOPMENT) == self.development]
        native = [name for name in names if name[0] in _NATIVE[self.language]]
        if not native:
            raise CarasrError(f"there is no Kokoro voice for {self.language} here", self.folder)
        first, second = pick(native, rng), pick(names, rng)
        shares = (0.3, 0.5) if second in native or self.language == "en" else (0.2, 0.35)
        return first if first == second else f"{first}+{second}:{pick(shares, rng)}"

    def speak(self, text: str, voice: str, *, slowness: float = 1.0) -> Floats:
        """`text` as 16 kHz samples."""
        spelled = _mandarin(text) if self.language == "zh" else _english(text, british=voice.startswith("b"))
        tokens = _tokenizer().tokenize(spelled)
        style = sum(share * self._styles(name)[len(tokens) - 1] for name, share in blend(voice).items())
        inputs = {"input_ids": np.array([[0, *tokens, 0]]), "style": style, "speed": np.array([1 / slowness], "f4")}
        return soxr.resample(_session().run(None, inputs)[0].ravel(), _MODEL_RATE, RATE)

    def _styles(self, name: str) -> Floats:
        """One for each length of text."""
        if name in KEPT_FOR_TESTS:
            raise CarasrError(f"the voice {name} is kept for tests")
        return np.fromfile(self.folder / f"{name}.bin", np.float32).reshape(-1, 1, 256)


def blend(voice: str) -> dict[str, float]:
    names, _, share = voice.partition(":")
    return dict(zip(names.split("+"), (1 - float(share), float(share)) if share else (1.0,), strict=True))


def _mandarin(text: str) -> str:
    """By our own lexicon, so the tones change in running speech as it expects. Spaces in the text part the words."""
    for mark, latin in _MARKS.items():
        text = text.replace(mark, f" {latin} ")
    spelled = ""
    for word in text.split():
        if word in ",.!?":
            spelled += word
        else:
            phones = [PHONES[number - 1] for number in MandarinLexicon().pronounce(word)[0][0]]
            spelled += " " + "".join(_INITIALS.get(p) or _FINALS[p[:-1]].replace("*", _ARROWS[p[-1]]) for p in phones)
    return spelled.strip()


def _english(text: str, *, british: bool) -> str:
    return _espeak("en-gb" if british else "en-us").phonemize([text])[0].strip()


@cache
def _espeak(dialect: str) -> Any:
    _tokenizer()  # It finds espeak's library.
    backend = require("phonemizer.backend", extra="recipes").EspeakBackend
    return backend(dialect, preserve_punctuation=True, with_stress=True)


@cache
def _tokenizer() -> Any:
    return require("kokoro_onnx.tokenizer", extra="recipes").Tokenizer()


@cache
def _session() -> Any:
    runtime = require("onnxruntime", extra="recipes")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    weights = require("huggingface_hub", extra="recipes").hf_hub_download(_MODEL, "onnx/model.onnx")
    return runtime.InferenceSession(weights, options)
