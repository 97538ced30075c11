import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract
from hsiexp.features.diffusion import Diffusion
from hsiexp.features.multiscale import Multiscale, _profile
from hsiexp.numerics.pixel_graph import Diffused, Undiffused
from tests.toys import toy_scene


def table(view):
    return view.data.reshape(-1, view.data.shape[2])


def test_spectrum_and_shape_are_scikit_learns_components():
    cube = toy_scene().cube
    spectra = cube.spectra.astype(np.float64)
    views = extract(Multiscale(spectral_components=5), cube)
    for view, rows in zip(views, (spectra, scale(spectra, axis=1)), strict=False):
        np.testing.assert_allclose(abs(table(view)), abs(PCA(5).fit_transform(scale(rows))), atol=1e-3)


@given(st.integers(1, 12), st.integers(1, 12), st.integers(1, 30))
def test_the_profile_is_scipys_opening_and_closing(rows, cols, side):
    image = np.random.default_rng(side).normal(size=(rows, cols, 2)).astype(np.float32)
    filters = ndimage.grey_opening, ndimage.grey_closing
    odd = side | 1
    expected = np.dstack([image, *(apply(image, (odd, odd, 1), mode="nearest") for apply in filters)])
    np.testing.assert_array_equal(_profile(image, [odd]), expected)
    itself, opened, closed = np.split(_profile(image, [side]), 3, axis=2)
    assert (opened <= itself).all()
    assert (itself <= closed).all()


def test_the_other_views_are_those_of_diffusion():
    cube = toy_scene().cube
    ours, theirs = extract(Multiscale(), cube), extract(Diffusion(), cube)
    assert [view.role for view in ours] == [*Undiffused, *(Diffused(k) for k in Diffusion().lambdas)]
    for a, b in zip(ours[3:], theirs[1:], strict=True):
        np.testing.assert_allclose(abs(a.data), abs(b.data), atol=0.02)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_unit_of_the_cube_does_not_matter(unit):
    cube = toy_scene().cube
    other = Cube(cube.data * np.float32(unit), cube.valid)
    for a, b in zip(extract(Multiscale(), cube), extract(Multiscale(), other), strict=True):
        np.testing.assert_allclose(abs(a.data), abs(b.data), atol=0.02)


def test_another_cube_is_described_in_the_first_ones_terms_and_shape_ignores_brightness():
    cube, learned = toy_scene().cube, {}
    first = extract(Multiscale(), cube, learned)
    second = extract(Multiscale(), Cube(2 * cube.data[:9], cube.valid[:9]), learned)
    np.testing.assert_allclose(second[1].data, first[1].data[:9], atol=1e-4)
    assert abs(second[0].data - first[0].data[:9]).max() > 1
