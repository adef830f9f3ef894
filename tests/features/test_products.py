import pickle

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from carasr.features.network import Affine, Layer, LayerStream, Shape
from carasr.features.products import GROUP, pack, quantise, row_products, tile_with, usable_dots
from carasr.formats.audio import Audio, read_audio
from carasr.model.model import load_model
from carasr.web.examples import example_drive
from tests.reference import layers
from tests.reference.blocks import in_blocks


def random_layer(shape, bands, channels, rng):
    def affine(*size):
        return Affine(rng.normal(size=size).astype(np.float16), rng.normal(size=size[1]).astype(np.float32))

    first = affine((shape.bands or bands) * len(shape.offsets) * channels, shape.outputs)
    return Layer(shape, first, affine(shape.outputs, channels) if shape.residual else None)


@pytest.mark.parametrize("dot", usable_dots(), ids=lambda dot: dot.name)
def test_every_instruction_gives_the_exact_sums(dot):
    tile, rng = tile_with(dot), np.random.default_rng(0)
    multiply = numba.njit(lambda source, rows, columns, panel, sums: tile(source, rows, columns, panel, sums))
    source, weights = rng.integers(128, size=(dot.rows, 600), dtype=np.int8), rng.integers(-127, 128, (600, dot.width))
    # The largest products, which would overflow 16 bits if the inputs had one bit more.
    source[0], weights[:, :2], weights[0] = 127, (127, -127), 127
    panels, columns, _ = pack(weights[None].astype(np.float32), np.zeros(dot.width), 600, dot.width)
    sums = np.zeros((dot.rows, dot.width), np.int32)
    multiply(source.ravel(), 600 * np.arange(dot.rows), columns, panels[0], sums)
    assert_array_equal(sums, source.astype(int) @ weights)


@pytest.mark.parametrize(("centre", "spread"), [(0, 1), (-9, 1), (9, 1), (3, 0), (0, 0), (0, 1e-30), (0, 1e30)])
def test_inputs_are_spread_over_seven_bits(centre, spread):
    frames = np.random.default_rng(0).normal(centre, spread, (12, 37)).astype(np.float32)
    whole, grids = quantise(frames, np.array([0, 3]), 2, 5)
    expected, low, span = layers.whole_inputs(frames[np.add.outer(2 * np.arange(5), [0, 3])])
    assert_array_equal(whole[:-GROUP], expected.ravel())
    assert_allclose(grids, np.column_stack([low.ravel(), span.ravel() / 127]), rtol=1e-6)


@settings(deadline=None, derandomize=True, max_examples=60)
@given(st.integers(0, 14), st.integers(1, 9), st.integers(1, 70), st.sampled_from(["dense", "residual", "bands"]))
def test_a_layer_gives_what_its_reference_gives(count, channels, outputs, kind):
    rng, bands = np.random.default_rng(count), 1 if kind == "residual" else 7
    shape = Shape(
        (-2, 0, 1), outputs, **{"residual": {"residual": True}, "bands": {"bands": 3, "step": 2}}.get(kind, {})
    )
    layer, padded = random_layer(shape, bands, channels, rng), rng.normal(size=(2 * count + 3, bands, channels))
    found, expected = layer.apply(padded, count), layers.apply_rounded(layer, padded, count)
    assert found.shape == expected.shape
    assert_allclose(found, expected, atol=1e-3)


def test_packed_weights_are_not_sent_to_other_machines():
    rng = np.random.default_rng(0)
    layer, frames = random_layer(Shape((0,), 40), 1, 5, rng), rng.normal(size=(3, 1, 5))
    expected = LayerStream([layer]).outputs(frames, last=True)
    assert b"Packed" not in pickle.dumps(layer)
    assert_array_equal(LayerStream([pickle.loads(pickle.dumps(layer))]).outputs(frames, last=True), expected)


def test_row_products_are_a_matrix_product():
    rows, columns = np.random.default_rng(0).standard_normal((2, 9, 257), np.float32)
    assert_allclose(row_products(rows, columns), rows @ columns.T, atol=1e-4)


@pytest.fixture(params=["en-1", "en-2", "zh-1", "zh-2"])
def shipped(request):
    audio = read_audio(example_drive(request.param[:2]))
    return load_model(request.param).front_end, Audio(audio.samples[: 4 * audio.rate], audio.rate)


def test_blocks_change_no_bit_of_the_features(shipped):
    front_end, audio = shipped
    rows = np.concatenate([frames.acoustic for frames in in_blocks(front_end.stream().frames, audio.samples, "random")])
    assert_array_equal(front_end.finish(rows), front_end.finish(front_end.frames(audio).acoustic))


def test_eight_bits_stay_close_to_the_float_twin(shipped):
    front_end, audio = shipped
    found = front_end.finish(front_end.frames(audio).acoustic)
    with layers.float_twin():
        expected = front_end.finish(front_end.frames(audio).acoustic)
    # The Gaussians have unit variances.
    assert 0 < np.std(found - expected) < 0.05
