"""Each kernel of the array and the seats against its plain twin."""

import numpy as np
import pytest

from carasr.channels import beamformer, separator
from carasr.channels.health import Verdicts
from carasr.channels.noise_floor import NoiseFloor
from carasr.channels.spectra import ShortTime
from tests.reference import channels as plain
from tests.reference.cabin import RATE, heard, road, voice

BINS = 60


@pytest.fixture(scope="module")
def spectra():
    rng, short_time = np.random.default_rng(0), ShortTime(RATE, 3, 3)
    samples = heard(np.pad(voice(1, rng), (RATE // 2, 0)), [0, 3, 20], [1, 1, 0.4], rng)
    samples += 0.2 * road(len(samples), 3, rng)
    return short_time.spectra(short_time.frames(samples, last=True))[..., :BINS].copy()


@pytest.fixture(scope="module")
def floors(spectra):
    return NoiseFloor(3, BINS).follow(abs(spectra) ** 2)


def test_the_noise_floor(spectra):
    power = abs(np.concatenate([spectra, 30 * spectra])) ** 2
    np.testing.assert_allclose(NoiseFloor(3, BINS).follow(power), [*plain.floors(power)], rtol=1e-9)


def test_the_beamformer(spectra, floors):
    time, snrs = np.arange(len(spectra)), abs(spectra) ** 2 / floors
    is_used = np.column_stack([time < 80, time >= 0, time >= 0])
    verdicts = Verdicts(1 + time // 60, np.ones(len(time)), is_used, time > 32, time < 28)
    combined = spectra[time, verdicts.leader]
    beamformer.steer(beamformer.new_statistics(3, BINS), beamformer.TUNING, verdicts, spectra, snrs, combined)
    assert not np.allclose(combined, spectra[time, verdicts.leader])
    np.testing.assert_allclose(combined, [*plain.steer(beamformer.TUNING, verdicts, spectra, snrs)], rtol=1e-6)


def test_the_separator(spectra, floors):
    rng, cleaned = np.random.default_rng(0), spectra.copy()
    gains, leads = rng.uniform(0.5, 2, spectra.shape[:2]), rng.normal(0, 4, (len(spectra), 1)) * [1, -1]
    separator.unmix(separator.new_paths([0, 0, 1], BINS), separator.TUNING, spectra, floors, gains, leads, cleaned)
    expected = [*plain.unmix(separator.TUNING, [0, 0, 1], spectra, floors, gains, leads)]
    np.testing.assert_allclose(cleaned, expected, rtol=1e-6)
