import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from carasr.features.subtraction import level_silence, subtract_noise


def test_subtraction_takes_alpha_times_the_noise_and_keeps_a_floor():
    # N = 2, 4; alpha = 1.5; beta = 0.1.
    spectra = np.array([[1.0, 4], [3, 4], [10, 5]])
    assert_allclose(subtract_noise(spectra, np.array([False, False, True])), [[0.1, 0.4], [0.3, 0.4], [7, 0.5]])


@pytest.mark.parametrize("verdict", [True, False])
def test_the_quietest_frames_are_the_noise_when_the_detector_tells_none_apart(verdict):
    spectra = np.array([[10.0], [2], [2], [2], [2], [2]])
    assert subtract_noise(spectra, np.full(6, verdict))[0, 0] == 7


def test_slen_puts_the_energy_of_silence_50_db_under_the_loudest_speech():
    cepstra = np.arange(4 * 13.0).reshape(4, 13)
    levelled = level_silence(cepstra, np.array([False, True, True, False]))
    assert_allclose(levelled[:, 12], [38 - np.log(1e5), 25, 38, 38 - np.log(1e5)])
    assert_array_equal(levelled[:, :12], cepstra[:, :12])
    assert_array_equal(level_silence(cepstra, np.zeros(4, bool)), cepstra)
