import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import splu

from hsiexp.numerics.grid_cholesky import GridCholesky, dissect
from tests.oracles.diffusion import graph_matrix


@given(
    rows=st.integers(1, 40),
    cols=st.integers(1, 40),
    planes=st.sampled_from([2, 4]),
    strength=st.sampled_from([0, 1e-3, 1, 3e4, 1e9]),
    channels=st.sampled_from([1, 16, 19]),
)
def test_agrees_with_superlu_in_double_precision(rows, cols, planes, strength, channels):
    rng = np.random.default_rng(rows)
    mass = rng.uniform(0.5, 5, (rows, cols))
    edges = strength * rng.random((planes, rows, cols)) ** 8 * (rng.random((planes, rows, cols)) > 0.2)
    image = rng.normal(size=(rows, cols, channels))
    expected = splu(graph_matrix(mass, edges)).solve(image.reshape(-1, channels))
    found = GridCholesky(mass, edges).solve(image)
    np.testing.assert_allclose(found.reshape(-1, channels), expected, atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (2, 3), (37, 64)])
def test_every_pixel_is_eliminated_once(shape):
    fronts = dissect(*shape)
    pivots = [fronts.pixels[at : at + count] for at, count in zip(fronts.starts, fronts.pivots, strict=False)]
    assert sorted(np.concatenate(pivots)) == list(range(shape[0] * shape[1]))


def test_the_factor_grows_nearly_linearly():
    def entries(side):
        return GridCholesky(np.ones((side, side)), np.ones((4, side, side)))._shares.size

    assert entries(460) < 15 * entries(145)
