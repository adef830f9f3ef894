import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from carasr.smoothing import gaussian_smoothed


@pytest.mark.parametrize(("shape", "axis"), [((2, 0), -1), ((2, 1), -1), ((2, 300), -1), ((40, 3, 2), 0)])
@pytest.mark.parametrize("deviation", [0.7, 22.0])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_it_equals_scipys(shape, axis, deviation, dtype):
    values = np.random.default_rng(0).normal(size=shape).astype(dtype)
    expected = gaussian_filter1d(values, deviation, axis=axis, mode="constant")
    np.testing.assert_allclose(gaussian_smoothed(values, deviation, axis), expected, atol=1e-7, strict=True)
