"""A simulated cabin with several microphones: image-source responses, heads that move, and diffuse noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carasr.errors import require
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.training.cabin.mixing import HEADROOM, active_power, excerpt, fade
from carasr.training.cabin.noise import Rng, at_unit_power, wander
from carasr.units import Decibels, Floats, Hertz, Seconds, to_amplitude, to_samples

SPEED_OF_SOUND = 343.0
#: Places are in metres: back from the windscreen, from the driver's door, and up from the floor.
SIZE = (2.6, 1.5, 1.2)
PLACES = {
    "driver": (0.85, 0.38, 0.88),
    "passenger": (0.85, 1.12, 0.88),
    "rear-left": (1.85, 0.38, 0.88),
    "rear-right": (1.85, 1.12, 0.88),
    "loudspeaker": (0.35, 0.1, 0.3),
}
#: What the walls are chosen for. So flat a box rings longer than the formula says: its T20 is 88 to 144 ms.
_NOMINAL_REVERBERATION: tuple[Seconds, Seconds] = (0.05, 0.09)
# A head is up to this far from its usual place, and sways along a line through these points.
_POSTURE, _SWAY = 0.06, np.linspace(-0.05, 0.05, 9)
_SWAY_PERIOD: Seconds = 1.5
_REFLECTIONS = 12
_CARS = 5
# Excerpts of a noise that are this far apart are unrelated within a frame, and still swell and fade together.
_NOISE_SHIFT: Seconds = 0.137


class Layout(NamedTuple):
    microphones: tuple[tuple[float, float, float], ...]
    #: Who speaks. If there are several, each has the microphone of the same number.
    seats: tuple[str, ...]


_IN_THE_ROOF = ((0.6, 0.33, 1.14), (0.6, 1.17, 1.14), (1.6, 0.33, 1.14), (1.6, 1.17, 1.14))
LAYOUTS = {
    "pair": Layout(((0.45, 0.7, 1.14), (0.45, 0.8, 1.14)), ("driver",)),
    "row": Layout(tuple((0.45, across, 1.14) for across in (0.66, 0.72, 0.78, 0.84)), ("driver",)),
    "two-seats": Layout(_IN_THE_ROOF[:2], ("driver", "passenger")),
    "four-seats": Layout(_IN_THE_ROOF, ("driver", "passenger", "rear-left", "rear-right")),
}


class CabinAcoustics:
    """One car with its people, drawn from the seed. Its microphones hear equally from all directions."""

    def __init__(self, layout: Layout, rate: Hertz, seed: int) -> None:
        self.layout, self.rate, self._seed = layout, rate, seed
        self._responses: dict[str, list[Floats]] = {}

    def hear(self, sound: Floats, place: str, rng: Rng) -> Floats:
        """(samples, microphones). It reaches the nearest with no delay, so that labels keep their times."""
        if place not in self._responses:
            self._responses[place] = self._simulate(place)
        responses = self._responses[place]
        size = 1 << (len(sound) + len(responses[0])).bit_length()
        position = (len(responses) - 1) * (0.5 + 0.5 * np.tanh(wander(len(sound), self.rate, _SWAY_PERIOD, rng)))
        spectra = np.zeros((size // 2 + 1, len(self.layout.microphones)), complex)
        for point, response in enumerate(responses):
            if (share := np.maximum(1 - np.abs(position - point), 0)).any():
                spectra += np.fft.rfft(share * sound, size)[:, None] * np.fft.rfft(response, size, axis=0)
        return np.fft.irfft(spectra, axis=0)[: len(sound)].astype(np.float32)

    def diffuse(self, noise: Floats, length: int, rng: Rng) -> Floats:
        """(samples, microphones) at unit power, from excerpts that are mixed to the coherence sinc(2 f d / c).

        The method is that of Habets, Cohen and Gannot (2008).
        """
        places, size = np.array(self.layout.microphones), 1 << length.bit_length()
        shift = round(_NOISE_SHIFT * self.rate)
        whole = at_unit_power(excerpt(noise, length + shift * len(places), rng), self.rate)
        excerpts = [whole[shift * index :][:length] for index in range(len(places))]
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        knots = np.linspace(0, self.rate / 2, 1025)
        values, vectors = np.linalg.eigh(np.sinc(2 * knots[:, None, None] * distances / SPEED_OF_SOUND))
        roots = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.transpose(0, 2, 1)
        nearest = np.linspace(0, len(knots) - 1, size // 2 + 1).round().astype(int)
        spectra = np.einsum("fab,bf->fa", roots[nearest], np.fft.rfft(excerpts, size))
        return np.fft.irfft(spectra, axis=0)[:length].astype(np.float32)

    def _simulate(self, place: str) -> list[Floats]:
        """For each point of the head's line, the responses as (taps, microphones)."""
        acoustics = require("pyroomacoustics", extra="cabin")
        reverberation = np.random.default_rng(self._seed).uniform(*_NOMINAL_REVERBERATION)
        rng = np.random.default_rng([self._seed, list(PLACES).index(place)])
        centre, direction = PLACES[place] + rng.uniform(-_POSTURE, _POSTURE, 3), rng.normal(size=3)
        sway = np.zeros(1) if place == "loudspeaker" else _SWAY
        points = centre + sway[:, None] * direction / np.linalg.norm(direction)
        walls = acoustics.Material(_absorption(SIZE, reverberation))
        room = acoustics.ShoeBox(SIZE, self.rate, materials=walls, max_order=_REFLECTIONS)
        room.add_microphone_array(np.array(self.layout.microphones).T)
        for point in points:
            room.add_source(point)
        room.compute_rir()
        shortest = np.linalg.norm(points[:, None] - np.array(self.layout.microphones), axis=2).min()
        # A few taps are kept ahead of the first arrival, for the ringing of a delay that is not a whole sample.
        first = acoustics.constants.get("frac_delay_length") // 2 + int(shortest / SPEED_OF_SOUND * self.rate) - 8
        taps = slice(first, min(len(response) for microphone in room.rir for response in microphone))
        responses = [np.stack([heard[point][taps] for heard in room.rir], axis=1) for point in range(len(points))]
        loudest = np.linalg.norm(responses[len(points) // 2], axis=0).max()
        return [response / loudest for response in responses]


def _absorption(size: Sequence[float], reverberation: Seconds) -> float:
    """By Eyring's formula, since Sabine's fails in so dead a room."""
    length, width, height = size
    surface = 2 * (length * width + length * height + width * height)
    return float(1 - np.exp(-0.161 * length * width * height / (surface * reverberation)))


class CabinMixer:
    """What `Noise` does for one microphone. The recordings take the seats in turn, and then the next of a few cars."""

    def __init__(self, layout: Layout, noise: Noise) -> None:
        self._layout, self._noise = layout, noise
        self._cabins: dict[tuple[Hertz, int], CabinAcoustics] = {}

    def seat_for(self, index: int) -> str:
        return self._layout.seats[index % len(self._layout.seats)]

    def mix(self, audio: Audio, index: int, snr: Decibels | None) -> Audio:
        """The levels hold at the microphone that hears the talker best. The radio plays from the driver's door."""
        noise, rate = self._noise, audio.rate
        noise.mix(audio, index, None)  # which refuses audio whose level cannot be measured
        cabin, rng = self._cabin(rate, index), np.random.default_rng([noise.seed, index])
        dry = np.pad(fade(audio.samples, rate), to_samples(noise.pad, rate))
        heard = cabin.hear(dry, self.seat_for(index), rng)
        powers = [active_power(one, rate) for one in heard.T]
        nearest, level = int(np.argmax(powers)), np.sqrt(max(powers))
        if noise.radio:
            fed = excerpt(noise.samples_of(noise.radio_for(index), rate), len(dry), rng)
            played = cabin.hear(fed, "loudspeaker", rng)
            played /= np.sqrt(active_power(played[:, nearest], rate) + 1e-20)
            heard += played * level * to_amplitude(noise.radio_level)
        if snr is not None:
            road = cabin.diffuse(noise.road_for(index, audio.duration, rate), len(dry), rng)
            heard += road * level / to_amplitude(snr)
        return Audio(heard / max(1, np.abs(heard).max() / HEADROOM), rate)

    def _cabin(self, rate: Hertz, index: int) -> CabinAcoustics:
        car = index // len(self._layout.seats) % _CARS
        if (rate, car) not in self._cabins:
            self._cabins[rate, car] = CabinAcoustics(self._layout, rate, self._noise.seed * _CARS + car)
        return self._cabins[rate, car]
