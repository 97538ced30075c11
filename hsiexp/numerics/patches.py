"""Labelled pixels that touch, such as those of one polygon, are one observation and not many."""

import numpy as np


def patches(shape: tuple[int, int], pixels: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each pixel, the number (from 0) of its patch of 4-connected pixels with one label."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cols = shape[1]
    number = np.full((shape[0] + 1) * cols, -1)
    number[pixels] = np.arange(len(pixels))
    first = np.tile(np.arange(len(pixels)), 2)
    second = np.concatenate([np.where((pixels + 1) % cols, number[pixels + 1], -1), number[pixels + cols]])
    joined = (second >= 0) & (labels[first] == labels[second])
    graph = coo_array((np.ones(joined.sum()), (first[joined], second[joined])), (len(pixels), len(pixels)))
    return connected_components(graph, directed=False)[1]


def positions_by_value(groups: np.ndarray) -> list[np.ndarray]:
    """The positions of each distinct value, by ascending value."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


def even_sample(labels: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Ascending positions of at most `count` random pixels, as equal in number per label as they allow."""
    turn = np.empty(len(labels))
    rng = np.random.default_rng(seed)
    for own in positions_by_value(labels):
        turn[own] = rng.permutation(len(own))
    return np.sort(np.argsort(turn, kind="stable")[:count])
