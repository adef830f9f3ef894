"""What competes with the driver: a passenger, or talk and music from the loudspeakers."""

from typing import NamedTuple

import numpy as np

from carasr.training.cabin import channel
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import Rng
from carasr.units import Decibels, Floats, Hertz, to_amplitude


class Rivals(NamedTuple):
    """Either may be silent. Each lies so many decibels under the driver."""

    talk: Floats
    talk_gap: Decibels
    music: Floats
    music_gap: Decibels


def under_unit_power(sound: Floats, rate: Hertz, gap: Decibels) -> Floats:
    """With an active power `gap` under 1. Silence stays silent."""
    return sound / np.float32(to_amplitude(gap) * np.sqrt(active_power(sound, rate) + 1e-20))


def _heard(sound: Floats, rate: Hertz, gap: Decibels, through_loudspeakers: bool, rng: Rng) -> Floats:
    if not sound.any():
        return sound
    response = channel.colouring(rate, rng)
    if through_loudspeakers:
        # Stations compress, and loudspeakers distort.
        sound = np.tanh(sound * np.float32(rng.uniform(0.2, 2.5) / np.abs(sound).max()))
        response = np.convolve(response, channel.echo(rate, rng))
    return under_unit_power(channel.filtered(sound, response), rate, gap)


def at_the_microphone(rivals: Rivals, rate: Hertz, rng: Rng) -> tuple[Floats, Floats]:
    """The talk and the music, beside a driver of unit power. Most are dry, or the echo would give them away."""
    through_loudspeakers = rng.random() < 0.35
    return (
        _heard(rivals.talk, rate, rivals.talk_gap, through_loudspeakers, rng),
        _heard(rivals.music, rate, rivals.music_gap, through_loudspeakers, rng),
    )
