"""A radio whose feed the echo canceller has. What is left of it sounds like no other noise."""

import numpy as np

from carasr.channels.echo.canceller import EchoCanceller
from carasr.training.cabin import channel
from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.noise import Rng
from carasr.training.cabin.radio import Rivals, under_unit_power
from carasr.training.cabin.simulator import Sounds
from carasr.units import Floats, Hertz, to_samples

# The canceller expects the levels of a recording, where the cabin's noise has unit power.
_RECORDED_PEAK = 0.5


def _feed(programme: Rivals, rate: Hertz) -> Floats:
    fed = under_unit_power(programme.talk, rate, programme.talk_gap)
    fed += under_unit_power(programme.music, rate, programme.music_gap)
    return fed / (np.abs(fed).max() + 1e-10)


def with_leftovers(sounds: Sounds, programme: Rivals, rate: Hertz, rng: Rng) -> Sounds:
    """The programme plays from 5 dB under the driver to 10 dB over, and what the canceller misses joins the noise.

    It is longer than the sounds, by as much as the canceller has had to learn the cabin.
    """
    fed = _feed(programme, rate)
    learning, own = len(fed) - len(sounds.noise), sounds.driver + sounds.talk + sounds.noise
    delay = to_samples(rng.uniform(0.005, 0.1), rate)
    response = np.convolve(channel.colouring(rate, rng), channel.echo(rate, rng))
    played = channel.filtered(np.pad(np.tanh(rng.uniform(0.1, 1.2) * fed), (delay, 0))[: len(fed)], response)
    played = under_unit_power(played, rate, -rng.uniform(-5, 10)) * np.sqrt(active_power(own, rate))
    heard = played + np.concatenate([np.resize(sounds.noise, learning)[::-1], own])
    gain = _RECORDED_PEAK / np.abs(heard).max()
    cleaned = EchoCanceller(rate, 1).cancelled(gain * heard, _RECORDED_PEAK * fed[:, None], last=True)[learning:]
    return sounds._replace(noise=(sounds.noise + cleaned / gain - own).astype(np.float32))
