"""Continuous audio for the live benchmarks: test speech, 10 dB above the test cars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Corpus
from carasr.formats.audio import read_audio
from carasr.formats.corpus import Utterance
from carasr.training.cabin.channel import echo, filtered
from carasr.training.cabin.mixing import active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, at_unit_power, speech_band_power, wander
from carasr.units import Decibels, Floats, Seconds, to_amplitude

RATE = 16_000
MINUTE = 60 * RATE
COMMANDS_A_MINUTE = 6
RADIO_LEVEL = -15
_GAIN = np.float32(0.003)
# Longer than the time within which one utterance may cancel another.
_GAP = 3 * RATE


class Said(NamedTuple):
    utterance: Utterance
    start: Seconds
    end: Seconds


def _at_ten_decibels(samples: Floats) -> Floats:
    return fade(samples, RATE) * np.float32(to_amplitude(10) / np.sqrt(active_power(samples, RATE)))


def _said(utterance: Utterance, samples: Floats, at: Seconds) -> Said:
    """From the first to the last 20 ms that is within 25 dB of the loudest."""
    power = speech_band_power(samples, RATE)
    first, last = np.flatnonzero(power > power.max() / 316)[[0, -1]]
    return Said(utterance, at + first / 50, at + (last + 1) / 50)


class Road:
    """The noise drifts with the speed, by 3 dB or so."""

    def __init__(self, corpus: Corpus) -> None:
        self.cars = [at_unit_power(read_audio(path).samples, RATE) for path in corpus.test_cars.files]
        self._words, self._talk = (
            [(one, _at_ten_decibels(one.read().samples)) for one in corpus.utterances(name)]
            for name in ("test/commands", "test/endpoints")
        )
        self._station = np.concatenate([read_audio(path).samples for path in corpus.stations("talk")])

    def minute(
        self, number: int, *, commands: bool = True, talk: bool = False, radio: Decibels | None = None
    ) -> tuple[Floats, list[Said]]:
        """The car changes every five. Every hour has the same words in the same cars, over other stretches of noise."""
        words, rng = np.random.default_rng(number % 60), np.random.default_rng([1, number])
        audio, said = self._noise(number % 60 // 5, MINUTE, rng), []
        for slot in range(COMMANDS_A_MINUTE if commands else 0):
            utterance, samples = self._words[words.integers(len(self._words))]
            at = slot * MINUTE // COMMANDS_A_MINUTE + words.integers(RATE, 8 * RATE)
            audio[at : at + len(samples)] += samples
            said.append(_said(utterance, samples, 60 * number + at / RATE))
        if talk:
            self._add_talk(audio, rng)
        if radio is not None:
            audio += self._programme(number * MINUTE, MINUTE) * to_amplitude(radio)
        return (_GAIN * audio).astype(np.float32), said

    def in_a_row(self, utterances: Sequence[Utterance], car: int) -> tuple[Floats, list[Said]]:
        parts, said = [np.zeros(_GAP, np.float32)], []
        for utterance in utterances:
            samples = _at_ten_decibels(utterance.read().samples)
            said.append(_said(utterance, samples, sum(map(len, parts)) / RATE))
            parts.append(np.pad(samples, (0, _GAP)))
        speech = np.concatenate(parts)
        return (_GAIN * (speech + self._noise(car, len(speech), np.random.default_rng(car)))).astype(np.float32), said

    def with_radio(self, audio: Floats) -> Floats:
        return audio + _GAIN * to_amplitude(RADIO_LEVEL) * self._programme(0, len(audio))

    def with_wired_radio(self, audio: Floats) -> Floats:
        """The radio through a cabin's echo, 5 dB above the driver, and in a second channel as it is fed."""
        fed = _GAIN * self._programme(0, len(audio))
        played = _at_ten_decibels(filtered(fed, np.pad(echo(RATE, np.random.default_rng(0)), (RATE // 25, 0))))
        return np.stack([audio + _GAIN * to_amplitude(5) * played, fed], axis=1)

    def _noise(self, car: int, length: int, rng: Rng) -> Floats:
        return excerpt(self.cars[car % len(self.cars)], length, rng) * to_amplitude(3) ** wander(length, RATE, 15, rng)

    def _programme(self, start: int, length: int) -> Floats:
        """The talk station, which plays round and round, as loud as the commands."""
        return _at_ten_decibels(self._station.take(start + np.arange(length), mode="wrap"))

    def _add_talk(self, audio: Floats, rng: Rng) -> None:
        at = 0
        while at + len(sentence := self._talk[rng.integers(len(self._talk))][1]) < len(audio):
            audio[at : at + len(sentence)] += sentence
            at += len(sentence) + int(rng.integers(RATE // 2, 3 * RATE))
