"""A few seconds in a simulated car, as the network's inputs and what it should answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from carasr.features.foreground import (
    FLOOR_PEAKS,
    coarse_spectra,
    coming_peaks,
    recent_peaks,
    smoothed,
    speech_band_weights,
)
from carasr.features.learned import EMPHASIS, HOP, RATE, NetworkInputs
from carasr.features.pitch import PITCH_CUES, PitchCueStream
from carasr.hmm.tying import Tree
from carasr.training.cabin.noise import Rng, speech_band_power
from carasr.training.cabin.simulator import Cabin
from carasr.units import Bools, Decibels, Floats, Ints
from data_prep.scenes.clips import Clip, at_about_unit_power, random_pitch, silence, trailed_off
from data_prep.scenes.programmes import Programmes
from data_prep.scenes.speech import Speech

FRAMES = 320
#: The label of a frame that teaches nothing, since its right answer cannot be heard.
UNKNOWN = -1
# Frames that only set the running mean, as in a stream that has been open for a while.
_LEAD = 60
_SHORTEST_PAUSE = 13
# 33 dB under the loudest sound within half a second.
_AUDIBLE = 5e-4
_NOISE_ALONE = 0.06
_MORE_WORDS_OVER_THE_RADIO = 0.08
# In log power: 2.5 dB.
_CLEAR_LEAD = 0.58


class Examples(NamedTuple):
    """What the network reads and should answer in each frame of one scene, or stacked, of several."""

    inputs: Floats
    #: This and the labels are at the network's output rate.
    coarse_spectra: Floats
    #: The voice's peaks in the seconds before the scene, as `LevelTracker` takes them.
    earlier_peaks: Floats
    #: Zeros where the network must do without.
    pitch_cues: Floats
    #: The driver's tied states. Other voices are background.
    states: Ints
    #: Whether anyone speaks.
    speech: Ints
    #: Of the power in the speech band.
    voice_share: Floats
    #: Whether it is the driver who is heard: by what came before, and in hindsight.
    nearest: Ints

    @property
    def heard(self) -> tuple[np.ndarray, ...]:
        return self[:4]

    @property
    def labels(self) -> tuple[np.ndarray, ...]:
        return self[4:]


def speech_labels(clip: Clip) -> Bools:
    """The aligned speech with short pauses closed, less the faint tails that an aligner keeps."""
    energy = np.square(np.diff(clip.samples, prepend=0)).reshape(-1, HOP).mean(axis=1)
    aligned, window = clip.contexts > 0, np.ones(_SHORTEST_PAUSE)
    audible = aligned & (energy > _AUDIBLE * ndimage.maximum_filter1d(energy, 101))
    more_to_come = np.convolve(audible, window)[_SHORTEST_PAUSE - 1 :] > 0
    closed = ndimage.binary_closing(np.pad(aligned & more_to_come, _SHORTEST_PAUSE), window)
    return closed[_SHORTEST_PAUSE:-_SHORTEST_PAUSE]


@dataclass(frozen=True, eq=False)
class Scenes:
    speech: Speech
    cabin: Cabin
    tree: Tree
    filters: Floats
    programmes: Programmes
    #: The shares of scenes that are running speech, and that have the radio on.
    sentences: float = 0.6
    radio: float = 0.45
    #: The lowest, the commonest and the highest SNR of a moving car.
    snrs: tuple[Decibels, Decibels, Decibels] = (-7, 5, 27)
    #: The share of sentences that trail off, as when the driver turns away.
    trailing_off: float = 0.0
    #: The share whose pitch is given.
    pitched: float = 0.0

    def batch(self, size: int, seed: int) -> Examples:
        rng = np.random.default_rng(seed)
        return Examples(*(np.stack(column) for column in zip(*(self.scene(rng) for _ in range(size)), strict=True)))

    def said(self, rng: Rng, *, lead: int = 0, radio_is_on: bool = False) -> Clip:
        """What the driver says in one scene, and in so many frames before it."""
        kind = rng.random()
        if kind < self.sentences - _MORE_WORDS_OVER_THE_RADIO * radio_is_on:
            sentence = self._sentence(lead + FRAMES, rng, longest_wait=190 if radio_is_on else 90)
            trails_off = self.trailing_off and rng.random() < self.trailing_off
            return trailed_off(sentence, rng.uniform(2, 10)) if trails_off else sentence
        frames = FRAMES if kind < 1 - _NOISE_ALONE else 0
        return self._words(frames, rng, longest_pause=110 if radio_is_on else 45).cut(-lead, FRAMES)

    def scene(self, rng: Rng) -> Examples:
        radio_is_on = rng.random() < self.radio
        lead = _LEAD * (rng.random() < (0.7 if radio_is_on else 0.35))
        clip = self.said(rng, lead=lead, radio_is_on=radio_is_on)
        is_spoken = clip.contexts.any()
        snr = rng.uniform(25, 50) if rng.random() < 0.18 else rng.triangular(*self.snrs)
        rivals, talk = None, silence(len(clip))
        if radio_is_on:
            rivals, talk = self.programmes.draw(len(clip), rng, voiceless=not is_spoken)
            # A radio that the car drowns teaches nothing.
            snr = max(snr, rivals.talk_gap + rng.uniform(-9, 2))
        eventful = (0.15 if radio_is_on else 0.35) if is_spoken else 0.95
        sounds = self.cabin.sounds(clip.samples, snr, rng, eventful=eventful, rivals=rivals)
        heard = self.cabin.record(sounds, rng)
        if rng.random() < 0.04 and is_spoken and not radio_is_on:
            heard[: np.flatnonzero(clip.contexts)[0] * HOP * rng.integers(5, 11) // 10] = 0

        outputs = slice(lead + rng.integers(2), None, 2)
        driver, rival, noise = (speech_band_power(sound[lead * HOP :], RATE) for sound in sounds)
        states, driver_speaks = self.tree.states_of(clip.contexts[outputs]), speech_labels(clip)[outputs]
        rival_alone = speech_labels(talk)[outputs] & ~driver_speaks if talk.contexts.any() else np.bool_(False)
        leads = _driver_leads(driver, rival) & radio_is_on
        states[rival_alone & ~leads[:, 1] & (states == 0)] = UNKNOWN
        is_audible = rival.mean() > 0.7 * noise.mean()
        inputs, coarse = self._inputs(heard, lead, rng)
        gain = np.median(coarse[:, -1] - np.log(driver + rival + noise + 1e-12))
        return Examples(
            inputs,
            coarse,
            np.float32(gain) + _earlier_peaks(driver, rival, noise, rng),
            self._pitch_cues(heard, lead, rng),
            states,
            np.where(rival_alone, 1 if is_audible else UNKNOWN, driver_speaks),
            ((driver + rival) / (driver + rival + noise + 1e-12)).astype(np.float32),
            np.where(driver_speaks[:, None], 1, np.where(leads, 0, UNKNOWN)),
        )

    def _pitch_cues(self, heard: Floats, lead: int, rng: Rng) -> Floats:
        if self.pitched and rng.random() < self.pitched:
            return PitchCueStream().cues(heard, (lead + FRAMES) // 2, last=True)[lead // 2 :]
        return np.zeros((FRAMES // 2, PITCH_CUES), np.float32)

    def _inputs(self, heard: Floats, lead: int, rng: Rng) -> tuple[Floats, Floats]:
        network_inputs = NetworkInputs(self.filters)
        spectra = network_inputs.spectra(heard, last=True)
        network_inputs.normalise(np.tile(spectra[:lead], (3, 1)))
        inputs = network_inputs.normalise(spectra[lead:])
        if rng.random() < 0.4:
            lowest = rng.integers(inputs.shape[1])
            inputs[:, lowest : lowest + rng.integers(1, 7)] = 0
        return inputs, coarse_spectra(spectra[lead:], speech_band_weights(self.filters, RATE, EMPHASIS))

    def _sentence(self, frames: int, rng: Rng, *, longest_wait: int) -> Clip:
        sentence, pitch = self.speech.sentence(rng), random_pitch(rng)
        slowness = rng.uniform(0.7, 1.25) if rng.random() < 0.5 else None
        needed = int(frames / (slowness or 1 / pitch)) + 2
        first, last = np.flatnonzero(sentence.contexts)[[0, -1]]
        start = int(rng.integers(first - longest_wait, max(last - needed + longest_wait, first - 20)))
        clip = sentence.clip(max(start, 0), start + needed).faded(HOP // 2, HOP // 2)
        return clip.cut(min(start, 0), min(start, 0) + needed).revoiced(pitch, slowness).cut(0, frames)

    def _words(self, frames: int, rng: Rng, *, longest_pause: int) -> Clip:
        clips = [silence(0 if frames and rng.random() < 0.3 else rng.integers(1, 45 + longest_pause))]
        while sum(map(len, clips)) < frames - 35:
            slowness = rng.uniform(0.75, 1.25) if rng.random() < 0.4 else None
            word = self.speech.word(rng).revoiced(random_pitch(rng), slowness)
            clips += [at_about_unit_power(word, rng), silence(rng.integers(1, longest_pause))]
        return Clip.joined(clips)


def _earlier_peaks(driver: Floats, rival: Floats, noise: Floats, rng: Rng) -> Floats:
    """The radio as it is in the scene. Without one: a lull, or more of the driver. Or the stream has just begun."""
    peaks, kind = np.full(FLOOR_PEAKS, np.inf, np.float32), rng.random()
    if kind < (0.1 if rival.any() else 0.3):
        return peaks
    # In a lull the network takes a little of the noise for a voice.
    lull = noise * 10 ** rng.uniform(-2.5, -0.8)
    voice = rival if rival.any() else driver * 10 ** rng.normal(0, 0.35) * (kind > 0.72)
    count = min(int(rng.integers(5, 2 * FLOOR_PEAKS)), FLOOR_PEAKS)
    peaks[-count:] = rng.choice(recent_peaks(smoothed(voice + lull))[40:], count) + rng.normal(0, 0.35)
    return peaks


def _driver_leads(driver: Floats, rival: Floats) -> Bools:
    """Where the driver's peak is clearly above the rival's, so far and in hindsight."""
    peaks = []
    for levels in map(smoothed, (driver, rival + 1e-3 * driver.max())):
        peaks.append(np.stack([recent := recent_peaks(levels), np.maximum(recent, coming_peaks(levels))], axis=1))
    return peaks[0] > peaks[1] + _CLEAR_LEAD
