import numpy as np
import pytest
from numpy.testing import assert_allclose

from carasr.features.equalisation import DIMENSIONS, ORDER, TIME, Equaliser, ranks, split
from carasr.features.normalisers import NORMALISERS, arma, standardise, subtract_mean


def column(*values):
    return np.array(values, float)[:, None]


def lines(*parts):
    """A reference of one straight line, a + b (2 F - 1), for each part."""
    return np.array([column(a, b, *[0] * (ORDER - 1)) for a, b in parts])


def test_cms_and_cmvn():
    features = np.array([[1.0, 7], [5, 7]])
    assert_allclose(subtract_mean(features), [[-2, 0], [2, 0]])
    assert_allclose(standardise(features), [[-1, 0], [1, 0]])


def test_arma_feeds_back_its_own_output():
    assert_allclose(arma(column(0, 0, 25, 0, 0, 0, 10)), column(0, 0, 5, 1, 3.2, 0, 10))


def test_ranks_share_ties():
    assert_allclose(ranks(column(9, 2, 2, 5)), column(7 / 8, 2 / 8, 2 / 8, 5 / 8))


def test_splits():
    features = np.array([[2.0, 6], [4, 0]])
    assert_allclose(split(features, DIMENSIONS), [[[2, 2], [4, -2]], [[0, 4], [0, 2]]])
    assert_allclose(split(features, TIME), [[[2, 6], [1, -3]], [[0, 0], [3, 3]]])


def test_pheq_maps_ranks_through_the_inverse_distribution_of_the_training_data():
    # The cubes of an even spread over 0 to 2 have the inverse distribution function (2 F)^3.
    pheq = Equaliser(modulation=False)
    reference = pheq.fit(np.array_split(np.linspace(0, 2, 1001)[:, None] ** 3, 3))
    assert_allclose(pheq.apply(column(50, -3, 7, 8), reference), column(1.75, 0.25, 0.75, 1.25) ** 3, atol=1e-4)


def test_pshe_equalises_magnitudes_and_keeps_phases():
    # The spectrum is 5, -1 + i, -3, with ranks 5/6, 1/6, 3/6. Through 6 F it becomes 5, (-1 + i) / sqrt 2, -3.
    equalised = Equaliser(modulation=True).apply(column(0, 3, 2, 5), lines((3, 3)))
    assert_allclose(equalised, column(1, 4, 1, 4) + np.sqrt(0.5) * column(-1, -1, 1, 1))


def test_pshe_learns_the_magnitudes_of_any_length_alike():
    # An impulse of sqrt(N) times 3 has the orthonormal magnitude 3 in every bin.
    reference = Equaliser(modulation=True).fit([column(6, 0, 0, 0), column(9, *[0] * 8)])
    assert_allclose(reference, lines((3, 0)), atol=1e-9)


def test_pshe_lets_no_magnitude_turn_negative():
    assert_allclose(Equaliser(modulation=True).apply(column(0, 3, 2, 5), lines((-1, 0))), 0)


def test_each_part_of_a_split_has_its_own_reference():
    # high = 4, -2, 3 and low = 0, 2, 3, so 2 F - 1 is 2/3, -2/3, 0 and -2/3, 0, 2/3.
    equalised = Equaliser(modulation=False, axis=TIME).apply(column(4, 0, 6), lines((0, 3), (100, 30)))
    assert_allclose(equalised, column(2 + 80, -2 + 100, 0 + 120))


@pytest.mark.parametrize("name", ["pheq", "st-pheq", "pshe", "s-pshe", "t-pshe", "ts-pshe", "st-pshe"])
def test_the_letters_give_the_order_of_the_splits(name):
    axes = [None, *({"s": DIMENSIONS, "t": TIME}[letter] for letter in name.rpartition("-")[0])]
    assert NORMALISERS[name] == tuple(Equaliser(name.endswith("pshe"), axis) for axis in axes)
