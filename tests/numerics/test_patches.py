import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from skimage.measure import label

from hsiexp.numerics.patches import even_sample, patches


@given(st.integers(1, 12), st.integers(1, 12), st.integers(0, 99))
def test_patches_are_those_of_scikit_image(rows, cols, seed):
    rng = np.random.default_rng(seed)
    image = rng.integers(0, 3, (rows, cols))
    image[0, 0] = 1
    pixels = rng.permutation(np.flatnonzero(image))
    ours, theirs = (
        patches(image.shape, pixels, image.ravel()[pixels]),
        label(image, connectivity=1).ravel()[pixels],
    )
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


def test_an_even_sample_keeps_small_classes_whole():
    labels = np.repeat([0, 1, 2], [500, 3, 40])
    assert np.bincount(labels[even_sample(labels, 43, seed=0)]).tolist() == [20, 3, 20]
    np.testing.assert_array_equal(even_sample(labels, 1000, seed=0), np.arange(543))
