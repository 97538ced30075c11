"""Prediction with scikit-learn's trees, compiled: no call per tree, and no branch to mispredict."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hsiexp.numerics.compiled import kernel
from hsiexp.solvers._sklearn import Kept, Predictor

_GROUP = 32
"""Pixels that descend a tree side by side, so that one's loads overlap the others'."""


def flattened(
    trees: Sequence[Any], values: Sequence[np.ndarray], columns: np.ndarray, width: int
) -> dict[str, Any]:
    """The fitted `tree_` objects as a few arrays, for `tree_sum`.

    Tree t adds the row of `values[t]` (nodes × outputs) for the leaf reached, from column `columns[t]` on.
    """
    sizes = [tree.node_count for tree in trees]
    roots = (np.cumsum(sizes) - sizes).astype(np.uint32)
    children = np.column_stack(
        [np.concatenate([getattr(t, side) for t in trees]) for side in ("children_left", "children_right")]
    )
    leaves = children[:, 0] < 0
    children += np.repeat(roots, sizes)[:, None]
    children[leaves] = np.flatnonzero(leaves)[:, None]  # a pixel that has arrived stays
    features = np.maximum(np.concatenate([tree.feature for tree in trees]), 0).astype(np.uint32)
    thresholds = np.concatenate([tree.threshold for tree in trees])
    depths = np.array([tree.max_depth for tree in trees])
    return {
        "roots": roots,
        "depths": depths,
        "children": children.astype(np.uint32).ravel(),
        "features": features,
        "thresholds": thresholds,
        "values": np.concatenate(values, dtype=np.float32),
        "columns": columns,
        "width": width,
    }


def tree_sum(forest: dict[str, Any]) -> Predictor:
    """A function from pixels × features to pixels × `width` sums over the trees."""
    keys = "roots", "depths", "children", "features", "thresholds", "values", "columns", "width"
    roots, depths, children, features, thresholds, values, columns, width = (forest[key] for key in keys)
    # The compiled loop checks no index, and the arrays may come from a file.
    if not (
        len(roots) == len(depths) == len(columns)
        and len(children) / 2
        == len(features)
        == len(thresholds)
        == len(values)
        > max(roots.max(), children.max())
        and min(roots.min(), children.min(), features.min(), columns.min()) >= 0
        and columns.max() + values.shape[1] <= width
    ):
        raise ValueError("the trees contradict themselves")
    last, shifts = features.max(), np.zeros(len(values), np.uint32)
    leaves = children[::2] == np.arange(len(values))
    if np.count_nonzero(values[leaves], axis=1).max(initial=0) <= 1:  # pure leaves add to one column alone
        shifts = np.abs(values).argmax(axis=1).astype(np.uint32)
        values = np.take_along_axis(values, shifts[:, None], axis=1)
    arrays = roots, depths, children, features, thresholds, values, shifts, columns, width

    def predict(rows: np.ndarray) -> np.ndarray:
        if rows.shape[1] <= last:
            raise ValueError("the trees ask for more features than there are")
        return _descend(np.ascontiguousarray(rows, np.float32), *arrays)

    return predict


def forest_predictor(estimators: Sequence[Any]) -> Kept:
    """The mean of the class probabilities of fitted decision trees."""
    trees = [estimator.tree_ for estimator in estimators]
    shares = [tree.value[:, 0] / len(trees) for tree in trees]
    forest = flattened(trees, shares, np.zeros(len(trees), np.int64), shares[0].shape[1])
    return Kept(tree_sum(forest), forest)


@kernel
def _descend(
    rows: np.ndarray,
    roots: np.ndarray,
    depths: np.ndarray,
    children: np.ndarray,
    features: np.ndarray,
    thresholds: np.ndarray,
    values: np.ndarray,
    shifts: np.ndarray,
    columns: np.ndarray,
    width: int,
) -> np.ndarray:
    sums = np.zeros((len(rows), width), np.float32)
    at = np.empty(_GROUP, np.uint32)
    for start in range(0, len(rows), _GROUP):
        group, out = rows[start : start + _GROUP], sums[start : start + _GROUP]
        for tree in range(len(roots)):
            at[:] = roots[tree]
            for _ in range(depths[tree]):
                moved = False
                for p in range(len(group)):
                    node = at[p]
                    goes_right = group[p, features[node]] > thresholds[node]
                    at[p] = children[np.uint64(2) * node + np.uint64(goes_right)]
                    moved |= at[p] != node
                if not moved:
                    break
            first = np.uint64(columns[tree])
            if values.shape[1] == 1:
                for p in range(len(group)):
                    out[p, first + shifts[at[p]]] += values[at[p], 0]
            else:
                for p in range(len(group)):
                    leaf = at[p]
                    for c in range(values.shape[1]):
                        out[p, first + np.uint64(c)] += values[leaf, c]
    return sums
