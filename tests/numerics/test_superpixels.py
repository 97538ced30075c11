import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.measure import label

from hsiexp.core.cube import Cube
from hsiexp.numerics.entropy_rate import entropy_rate_regions
from hsiexp.numerics.superpixels import OnSuperpixels, entropy_rate_superpixels, pixel_graph, pixels_by_region
from hsiexp.smoothing.superpixel_vote import SuperpixelVote
from tests.oracles.entropy_rate import one_heap_merge, plain_greedy, same_partition
from tests.toys import toy_scene


def random_graph(rows, cols, seed):
    image = 15 * np.random.default_rng(seed).random((rows, cols))
    return rows * cols, *pixel_graph(image, np.ones(image.shape, bool), 5.0)


@pytest.mark.parametrize(
    ("seed", "count", "balance"), [(0, 2, 0.5), (1, 5, 0.5), (2, 3, 0), (3, 4, 5), (4, 9, 1)]
)
def test_lazy_merge_equals_plain_greedy(seed, count, balance):
    graph = random_graph(4, 5, seed)
    assert same_partition(entropy_rate_regions(*graph, count, balance), plain_greedy(*graph, count, balance))


@pytest.mark.parametrize("count", [3, 40, 700])
def test_passes_equal_one_heap_on_a_larger_graph(count):
    graph = random_graph(40, 45, count)
    assert same_partition(entropy_rate_regions(*graph, count, 0.5), one_heap_merge(*graph, count, 0.5))


def test_graph_joins_eight_neighbours_and_skips_masked_pixels():
    ends, weights = pixel_graph(np.array([[0.0, 5], [10, 99]]), np.array([[True, True], [True, False]]), 5.0)
    assert ends.tolist() == [[0, 1], [0, 2], [1, 2]]
    np.testing.assert_allclose(weights, np.exp([-0.5, -2, -1]))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.tuples(st.integers(1, 14), st.integers(1, 14)),
    st.integers(1, 200),
    st.sampled_from([0, 1, 20, 1e5]),
    st.sampled_from([0, 0.2, 0.6]),
    st.integers(0, 99),
)
def test_there_are_exactly_as_many_connected_regions_as_asked(shape, count, contrast, masked, seed):
    rng = np.random.default_rng(seed)
    image, valid = contrast * rng.integers(0, 4, shape), rng.random(shape) >= masked
    valid[0, 0] = True
    regions = entropy_rate_superpixels(image, valid, count)
    expected = np.clip(count, label(valid, connectivity=2).max(), valid.sum())
    assert regions.max() + 1 == label(regions + 1, connectivity=2).max() == expected
    np.testing.assert_array_equal(regions >= 0, valid)
    assert [own.tolist() for own in pixels_by_region(regions)] == [
        np.flatnonzero(regions == region).tolist() for region in range(expected)
    ]


@pytest.mark.parametrize("segmentation", ["ers", "slic"])
def test_superpixels_follow_edges_whatever_masked_pixels_hold(segmentation):
    fields = (np.arange(40)[:, None] > 16) + 2 * (np.arange(50) > 28)
    data = fields[..., None] + 0.01 * np.random.default_rng(0).random((40, 50, 3))
    valid = np.ones(fields.shape, bool)
    valid[3:8, 5:9] = False
    method = OnSuperpixels(segmentation=segmentation)
    regions = method.segment(Cube(data, valid))
    assert all(np.ptp(fields.ravel()[own]) == 0 for own in pixels_by_region(regions))
    np.testing.assert_array_equal(regions >= 0, valid)
    np.testing.assert_array_equal(regions, method.segment(Cube(np.where(valid[..., None], data, 1e6), valid)))


def test_default_count_follows_the_size_of_the_scene():
    counts = [OnSuperpixels().segment(toy_scene(rows, 50).cube).max() + 1 for rows in (4, 60, 120)]
    assert counts == [16, 30, 60]


def test_methods_with_equal_parameters_share_one_stored_segmentation():
    cube, stored = toy_scene().cube, []
    cube.store = lambda cube, key, build: stored.append(key) or build()
    first = OnSuperpixels(superpixels=9).segment(cube)
    assert SuperpixelVote(superpixels=9).segment(cube) is first
    for change in ({"superpixels": 10}, {"edge_sigma": 2}, {"balance": 2}, {"segmentation": "slic"}):
        OnSuperpixels(**{"superpixels": 9} | change).segment(cube)
    assert len(set(stored)) == len(stored) == 5
