"""Each measure and rule against a case worked out from its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from carasr.endpointing.classical import clusters, emd, measures, rules
from carasr.endpointing.classical.detector import Hangover
from carasr.units import Segment

N = np.arange(200)
WINDOW = np.hamming(200)
# The window leaves a unit impulse, whose orthonormal 256-point spectrum is 1/16 in each of its 129 bins.
IMPULSE = (N == 100) / WINDOW
SQUARE = np.where(N // 10 % 2, -1.0, 1.0)
# The sum of the squared Hamming window, from its cosines: (0.54^2 + 0.46^2 / 2) 199 + 0.08^2.
WINDOW_ENERGY = 79.089


def measure(function, *frames):
    return function(iter([np.array(frames, np.float32)]))


def drawn(speech):
    return "".join("#" if frame else "." for frame in speech)


def test_energy_and_zero_crossings_of_a_square_wave():
    assert_allclose(
        measure(measures.energy_and_crossings, 10 * SQUARE), [[10 * np.log10(100 * WINDOW_ENERGY), 19]], 1e-5
    )


def test_ezr_is_energy_over_crossings():
    assert_allclose(measure(measures.energy_over_crossings, SQUARE), [10 * np.log10(WINDOW_ENERGY / 20)], 1e-5)


def test_lfsm_sums_the_two_bins_under_50_hz_and_fbsm_all():
    assert_allclose(measure(measures.low_band_magnitude, IMPULSE), [2 / 16], 1e-5)
    assert_allclose(measure(measures.full_band_magnitude, IMPULSE), [129 / 16], 1e-5)


def test_lfsm_hears_a_hum_and_not_a_whistle():
    hum, whistle = measure(measures.low_band_magnitude, *np.cos(2 * np.pi * np.outer([30, 1000], N) / 8000))
    assert hum > 100 * whistle


def test_spectral_sums_are_held_against_the_leading_frames():
    values = np.array([1, 3] * 5 + [2.9, 3.1, 9, 1])
    assert drawn(rules.AboveLeading(smoothing=1, multiple=1.5)(values)) == "...........##."


@pytest.mark.parametrize("cut", [3, 11])
def test_cqs_counts_bins_above_their_own_leading_mean(cut):
    # Two impulses side by side give 2 cos(pi k / 256) / 16, which tops the mean of 1.5 / 16 for k = 0 to 58.
    pair = ((N == 100) | (N == 101)) / WINDOW
    frames = np.array([IMPULSE, 2 * IMPULSE] * 5 + [pair], np.float32)
    counts = measures.bins_above_noise(iter([frames[:cut], frames[cut:]]))
    assert counts.tolist() == [0, 129] * 5 + [59]
    assert drawn(rules.EnoughBins(smoothing=1, bins=64)(np.array([63.0, 64, 65]))) == ".##"


def test_hple_follows_its_recursion():
    # From the steady state e / 3 = 1: (3 - 1) / 2, (9 - 1) / 2, (9 - 4) / 2, (3 - 2.5) / 2, (3 - 0.25) / 2.
    energy = np.array([3.0, 3, 9, 9, 3])
    assert_allclose(rules.high_passed(energy), [1, 4, 2.5, 0.25, 1.375])
    assert drawn(rules.AboveMean(smoothing=1, margin=0)(energy)) == ".##.."
    assert drawn(rules.AboveMean(smoothing=1, margin=1)(energy)) == ".#..."


def test_entropy_of_a_flat_spectrum_is_the_log_of_its_bins():
    assert measure(measures.energy_and_entropy, IMPULSE)[0, 1] == pytest.approx(np.log(129))


def test_c0_moves_with_the_level_and_entropy_does_not():
    soft, loud = measure(measures.c0_and_entropy, IMPULSE, 10 * IMPULSE)
    assert_allclose(loud - soft, [20, 0], atol=1e-4)


def test_a_segment_is_a_run_above_the_low_threshold_that_crosses_the_high_one():
    assert drawn(rules.double_threshold(np.array([2, 5, 2, 0, 2, 3, 0, 5]), 1, 4)) == "###....#"


def test_thresholds_rise_with_the_peak_and_the_jitter():
    values = np.array([0.0] * 10 + [2, 4, 20, 4, 2, 0])
    assert drawn(rules.AboveFloor(1, offset=1, low=0, high=0, peak_share=0.1)(values)) == "...........###.."
    # The quietest frames each lie 1 from the one before, so the thresholds are 2 and 5.
    values = np.array([1.0, 0] * 8 + [1, 3, 4, 1, 3, 6, 1])
    assert drawn(rules.AboveFloor(1, offset=0, low=2, high=5, peak_share=0)(values)) == "." * 20 + "##."


def test_energy_endpoints_move_out_over_three_frames_of_hiss_but_not_two():
    energy, crossings = np.zeros(100), np.full(100, 20.0)
    energy[50:60], crossings[[10, 44, 45, 47, 62, 63]] = 30, 90
    speech = rules.Refined(1, offset=3, low=0, high=0, peak_share=0, deviations=2)(np.stack([energy, crossings], 1))
    assert np.flatnonzero(speech).tolist() == list(range(44, 60))


def test_zcr_and_entropy_find_speech_on_either_side_of_the_noise():
    energy = [0, 0, 0, 0, 0, 9, 9, 9, 0, 0]
    crossings = [50, 50, 50, 50, 50, 20, 52, 90, 50, 50]
    rule = rules.UnlikeNoise(1, offset=5, low=0, high=0, peak_share=0)
    assert drawn(rule(np.array([energy, crossings], float).T)) == ".....#.#.."


def test_the_floor_follows_the_noise_along_a_drive():
    floor, _ = rules.floor_and_peak(np.repeat([0.0, 10], 2000))
    assert_allclose(floor[[0, 1000, 2000, 3000, 3999]], [0, 0, 5, 10, 10])


def test_fuzzy_centres_are_the_fixed_point_of_the_update():
    # With centres at -c and c, the point 0 weighs 1/4 in each, and -1 and 1 weigh u^2 and (1 - u)^2,
    # u = (1 + c)^2 / (2 + 2 c^2). Then c = (u^2 - (1 - u)^2) / (u^2 + (1 - u)^2 + 1/4) holds at 0.7956.
    assert clusters.fuzzy_centres(np.array([-1.0, 0, 1])) == pytest.approx((-0.7956, 0.7956), abs=1e-3)


def test_bic():
    parts = [np.array([0.0, 4]), np.array([10.0, 16])]
    assert clusters.information(parts, gamma=3) == pytest.approx(-np.log(4) - np.log(9) - 3 * 2 * np.log(4))


def test_mfph_thresholds_come_from_the_clustering_that_bic_prefers():
    rule = clusters.Clustered(1, noise_level=0, gamma=5, low_of_one=1, high_of_one=2, low_of_two=3, high_of_two=-4)
    assert rule.thresholds(np.tile([-1.0, 1, 99, 101], 5)) == pytest.approx((3, 96), abs=0.01)
    assert rule.thresholds(np.arange(11.0)) == (6, 7)


def test_mfph_is_the_product_of_c0_and_entropy():
    # The floor of c0 is -60, so the products are 0, then 10 x 4, 10 x 0.1 and 1 x 4.
    values = np.array([[-60, 4]] * 7 + [[-50, 4], [-50, 0.1], [-59, 4]])
    rule = clusters.Clustered(1, noise_level=0, gamma=1e3, low_of_one=-1, high_of_one=-1, low_of_two=0, high_of_two=0)
    assert drawn(rule(values)) == ".......#.#"


def test_teager_energy_of_a_sine():
    assert_allclose(emd.teager(3 * np.sin(0.4 * N + 1)), 9 * np.sin(0.4) ** 2)


def test_emd_separates_two_tones():
    fast, slow = np.cos(2 * np.pi * N / 8), 0.5 * np.cos(2 * np.pi * N / 50)
    modes = emd.intrinsic_modes(np.array([fast + slow], np.float32))[0]
    assert_allclose(modes[:2, 50:150], [fast[50:150], slow[50:150]], atol=0.05)


def test_emd_teo_of_a_sine_is_its_one_mode_and_two_empty_ones():
    energy = 10 * np.log10(9 * np.sin(np.pi / 4) ** 2)
    assert_allclose(measure(emd.mode_energy, 3 * np.cos(np.pi / 4 * N)), [energy - 2 * 60 / 3], atol=1e-3)


def plain_modes(signal):
    def upper(x):
        peaks = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:]))
        return CubicSpline([0, *peaks, len(x) - 1], np.pad(x[peaks], 1, "edge"), bc_type="natural")(N)

    for _ in range(emd.MODES):
        mode = signal
        for _ in range(emd.SIFTINGS):
            mode = mode - (upper(mode) - upper(-mode)) / 2
        signal = signal - mode
        yield mode


def test_the_emd_kernel_equals_sifting_with_scipy_splines():
    frames = np.random.default_rng(0).standard_normal((5, 200), np.float32)
    assert_allclose(
        emd.intrinsic_modes(frames), [list(plain_modes(frame.astype(float))) for frame in frames], atol=1e-9
    )


def test_hangover_drops_closes_and_pads():
    speech = np.array([mark == "#" for mark in "##....##.....##......#......##"])
    assert Hangover(shortest=2, gap=4, before=1, after=2)(speech) == [
        Segment(0, 0.10),
        Segment(0.12, 0.17),
        Segment(0.27, 0.30),
    ]
