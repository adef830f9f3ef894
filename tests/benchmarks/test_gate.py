import numpy as np
import pytest

from benchmarks.gate import differences, matching_threshold, passes


@pytest.mark.parametrize("candidate", [[0.9, 0.8, 0.7, 0.1], [0.3, 0.2, 0.1, 0.0], [0.9, 0.6, 0.4, 0.1]])
def test_the_candidate_is_held_to_as_many_false_accepts(candidate):
    threshold = matching_threshold([0.7, 0.5, 0.2, 0.0], candidate)
    assert sum(one >= threshold for one in candidate) == 2


def costs(released, candidate, files=200):
    return np.array([np.arange(files) < share * files for share in (released, candidate)], float)


@pytest.mark.parametrize(
    ("words", "orders", "passed"),
    [((0.3, 0.1), (0.1, 0.11), True), ((0.5, 0.1), (0.1, 0.2), False), ((0.1, 0.095), (0.1, 0.1), False)],
)
def test_a_clear_gain_passes_unless_a_task_is_clearly_worse(words, orders, passed):
    assert passes(differences({"words": costs(*words), "orders": costs(*orders)})) == passed


def test_a_task_with_more_files_counts_no_more():
    assert differences({"many": costs(0.5, 0.1, 1000), "few": costs(0, 0.2, 10)})["all"].value == pytest.approx(-0.1)
