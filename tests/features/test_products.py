import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from carasr.features.network import Affine
from carasr.features.products import add_product, pack, rectified_product

SIZES = st.tuples(st.integers(0, 20), st.integers(1, 40), st.integers(1, 70))


def matrices(count, inputs, outputs):
    rng = np.random.default_rng(count)
    return (rng.normal(size=size).astype(np.float32) for size in ((count, inputs), (inputs, outputs), outputs))


@given(SIZES)
def test_a_product_reads_its_input_where_it_lies(sizes):
    (count, inputs, outputs), (_, weights, bias), rng = sizes, matrices(*sizes), np.random.default_rng(0)
    source, rows, columns = rng.normal(size=100), rng.integers(50, size=count), rng.integers(50, size=inputs)
    found = rectified_product(source, rows, columns, pack(weights, bias), outputs)
    assert_allclose(found, np.maximum(source[rows[:, None] + columns] @ weights + bias, 0), atol=1e-4)


@given(SIZES)
def test_a_product_is_added_and_nothing_beside_it_is_touched(sizes):
    source, weights, bias = matrices(*sizes)
    result = np.ones((len(source) + 2, len(bias)), np.float32)
    add_product(result[1:-1], source, pack(weights, bias))
    assert_allclose(result, 1 + np.pad(source @ weights + bias, ((1, 1), (0, 0))), atol=1e-4)


@pytest.mark.parametrize("width", [16, 32])
def test_the_tiles_of_other_processors(tmp_path, width):
    code = (
        f"import numpy as np; from carasr.features import products as p; p._TILE_WIDTH = {width};"
        "x, w, y = np.random.default_rng(0).normal(size=(3, 40, 40)).astype('f'); expected = y + x @ w + w[0];"
        "p.add_product(y, x, p.pack(w, w[0])); np.testing.assert_allclose(y, expected, atol=1e-4)"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], env=os.environ | generic, check=True)


def test_packed_weights_are_not_sent_to_other_machines():
    _, weights, bias = matrices(1, 5, 40)
    panels = (affine := Affine(weights, bias)).panels
    received = pickle.loads(pickle.dumps(affine))
    assert "panels" not in vars(received) and np.array_equal(received.panels, panels)
