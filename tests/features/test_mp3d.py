import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from skimage.morphology import ball

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract
from hsiexp.features.mp3d import Mp3d
from tests.oracles.mp3d import profiles


def ours(data, **parameters):
    return [view.data for view in extract(Mp3d(**parameters), Cube(data, np.ones(data.shape[:2], bool)))]


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


@given(st.tuples(st.integers(1, 9), st.integers(1, 50), st.integers(1, 35)), st.sampled_from([1, 3, 5, 7]))
def test_equals_scipy_on_any_shape(shape, size):
    data = noise(shape)
    np.testing.assert_array_equal(ours(data, sizes=[size], scale="none"), list(profiles(data, [size])))


@pytest.mark.parametrize(("shape", "size"), [((23, 24, 22), 13), ((5, 6, 7), 13), ((4, 9, 5), 15)])
def test_equals_scipy_with_large_elements(shape, size):
    data = noise(shape)
    np.testing.assert_array_equal(ours(data, sizes=[size], scale="none"), list(profiles(data, [size])))


def test_equals_brute_force_with_an_element_many_times_the_cube():
    def extreme(data, reduce):
        windows = sliding_window_view(np.pad(data, 10, mode="symmetric"), (21, 21, 21))
        return reduce(windows[..., ball(10) > 0], axis=-1)

    data = noise((2, 14, 3))
    (opened,) = ours(data, sizes=21, shapes="ball", operations="opening", scale="none")
    np.testing.assert_array_equal(opened, extreme(extreme(data, np.min), np.max))


def test_bands_are_scaled_before_the_morphology():
    data = noise((8, 8, 6)) * np.arange(1, 7) + 100 * np.arange(6)
    standard = (data - data.mean(axis=(0, 1))) / data.std(axis=(0, 1))
    np.testing.assert_allclose(
        ours(data, sizes=[3], scale="zscore"), list(profiles(standard, [3])), atol=1e-6
    )


@pytest.mark.parametrize("cache_size", [1, 40_000, 10**8])
def test_the_size_of_the_processors_cache_changes_no_value(cache_size, monkeypatch):
    monkeypatch.setattr("hsiexp.features._morphology.cache_bytes", lambda: cache_size)
    data = noise((9, 61, 19))
    np.testing.assert_array_equal(ours(data, sizes=[7], scale="none"), list(profiles(data, [7])))
