import numpy as np
import pytest

from carasr.training.cabin.mixing import active_power
from carasr.training.cabin.radio import Rivals
from carasr.training.cabin.simulator import Cabin
from data_prep.scenes.wired import with_leftovers
from tests.reference.echo import programme

RATE = 16000


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_music", [False, True])
def test_a_little_of_a_wired_radio_is_left_in_the_noise(seed, is_music):
    rng = np.random.default_rng(seed)
    said, played = (programme(seconds, RATE, rng).astype(np.float32) for seconds in (1, 6))
    talk, music = (0 * played, played) if is_music else (played, 0 * played)
    sounds = Cabin(RATE, stock=1).sounds(np.pad(said, RATE), 20, rng, eventful=0, rivals=None)
    wired = with_leftovers(sounds, Rivals(talk, 10, music, 10), RATE, rng)
    assert wired.driver is sounds.driver
    assert 1e-4 < active_power(wired.noise - sounds.noise, RATE) / active_power(sounds.driver, RATE) < 0.2
