"""Random radio programmes: talk, debates, advertisements, music, talk over music, and something like song."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from carasr.features.learned import HOP
from carasr.training.cabin.channel import shift_voice
from carasr.training.cabin.mixing import excerpt
from carasr.training.cabin.noise import Rng, pick
from carasr.training.cabin.radio import Rivals
from carasr.units import Floats
from data_prep.scenes.clips import Clip, random_pitch, silence
from data_prep.scenes.speech import Speech

_KINDS = {"talk": 0.48, "debate": 0.08, "music": 0.17, "talk over music": 0.08, "advertisement": 0.07, "song": 0.12}
_SLOWNESS = {"song": (1.5, 3.5), "advertisement": (0.6, 0.85)}


@dataclass(frozen=True, eq=False)
class Programmes:
    speech: Speech
    #: Instrumental pieces at 16 kHz.
    pieces: Sequence[Floats]

    def draw(self, frames: int, rng: Rng, *, voiceless: bool = False) -> tuple[Rivals, Clip]:
        """The programme, and its talk with the labels."""
        kind = "music" if voiceless else rng.choice(list(_KINDS), p=list(_KINDS.values()))
        gap, talk, music = rng.triangular(6, 10, 22), silence(frames), silence(frames).samples
        if kind != "music":
            talk = self._talk(frames, kind, rng)
        if kind == "debate":
            other = self._talk(frames, kind, rng).cut(-int(rng.integers(frames)), frames).cut(0, frames)
            talk = Clip(talk.samples + other.samples, np.maximum(talk.contexts, other.contexts))
        if kind not in ("talk", "debate"):
            factor = rng.uniform(0.75, 1.35)
            music = shift_voice(excerpt(pick(self.pieces, rng), int(frames * HOP * factor) + 16, rng), factor)
        music_gap = gap + (rng.uniform(-4, 0) if kind == "music" else rng.uniform(0, 12 if "talk" in kind else 5))
        return Rivals(talk.samples, gap, music[: frames * HOP], music_gap), talk

    def _talk(self, frames: int, kind: str, rng: Rng) -> Clip:
        pitch = random_pitch(rng) * (rng.uniform(1, 1.3) if kind == "song" else 1)
        slowness = rng.uniform(*_SLOWNESS[kind]) if kind in _SLOWNESS else None
        needed, clips = int(frames / (slowness or 1 / pitch)) + 2, list[Clip]()
        while (left := needed - sum(map(len, clips))) > 0:
            sentence = self.speech.sentence(rng)
            first, last = np.flatnonzero(sentence.contexts)[[0, -1]]
            start = first if clips else rng.integers(first, max(last - needed // 2, first + 1))
            clip = sentence.clip(start, min(last + 1, start + left)).faded(HOP, HOP)
            clips += [clip.louder(1 / (sentence.peak + 1)), silence(rng.integers(5, 50))]
        return Clip.joined(clips).cut(0, needed).revoiced(pitch, slowness).cut(0, frames)
