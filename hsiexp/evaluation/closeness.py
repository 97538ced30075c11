"""How much of an accuracy is mere closeness of test pixels to training pixels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Closeness(NamedTuple):
    """In percent, averaged over the trials."""

    within_1: float
    within_3: float
    within_10: float
    position_oa: float

    def __str__(self) -> str:
        return (
            f"{self.within_1:.1f}%, {self.within_3:.1f}% and {self.within_10:.1f}% of the test pixels lie within "
            "1, 3 and 10 pixels of a training pixel. The nearest training pixel's label (position), with no "
            f"spectra at all, scores {self.position_oa:.2f} OA on these splits."
        )


def measure_closeness(labels: np.ndarray, splits: Sequence[tuple[np.ndarray, np.ndarray]]) -> Closeness:
    """`splits` holds each trial's training and test pixels. Distances are Euclidean."""
    from scipy.spatial import KDTree

    ids, rows = labels.ravel(), []
    for train, test in splits:
        known, asked = (np.column_stack(np.unravel_index(pixels, labels.shape)) for pixels in (train, test))
        # A height below one pixel gives ties to the lowest class id, as the classifier `position` does.
        rank = np.unique(ids[train], return_inverse=True)[1]
        tree = KDTree(np.column_stack([known, np.sqrt(0.5 * rank / (rank.max() + 1))]))
        nearest = tree.query(np.column_stack([asked, np.zeros(len(asked))]))[1]
        squares = ((asked - known[nearest]) ** 2).sum(axis=1)
        rows.append(
            [*(np.mean(squares <= r**2) for r in (1, 3, 10)), np.mean(ids[train][nearest] == ids[test])]
        )
    return Closeness(*(100 * np.mean(rows, axis=0)).tolist())
