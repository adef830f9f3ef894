import numpy as np
import pytest
from scipy import stats

from carasr.evaluation.bootstrap import paired_difference, ratio

_rng = np.random.default_rng(0)
FIRST = _rng.normal(50, 20, 400)
SECOND = FIRST + _rng.normal(1, 3, 400)


def test_the_interval_is_that_of_a_paired_t_test():
    difference, expected = paired_difference(FIRST, SECOND), stats.ttest_rel(SECOND, FIRST).confidence_interval()
    assert difference == pytest.approx([np.mean(SECOND - FIRST), *expected], abs=0.05)
    assert difference.excludes_zero and ratio(FIRST).high > ratio(SECOND).low


def test_speakers_weigh_as_much_as_they_said():
    assert paired_difference([1, 0], [1, 9], [1, 9], [1, 9]).value == pytest.approx(0.9)


def test_one_speaker_gives_no_interval():
    assert paired_difference([1, 0], [2, 0], [4, 0], [4, 0]) == (0.25, None, None)
