import math

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.core.views import Block
from hsiexp.numerics.kernels import unit_length
from hsiexp.numerics.proximal import soft_threshold
from hsiexp.projections._linear import LinearProjection, row_space


class Spca(LinearProjection):
    """Sparse principal components of the stacked views of the training pixels.

    This is the form of the elastic-net criterion for many features (an infinite ridge). From the principal
    axes A, it repeats: the loadings B are XᵀXA, soft-thresholded; A is the orthonormal matrix nearest to
    XᵀXB. Each component's threshold is set to leave it the given share of the features. It uses no labels.
    """

    name = "spca"
    reference = "Zou, Hastie and Tibshirani 2006, doi:10.1198/106186006X113430"

    density: float = Field(0.25, gt=0, le=1, description="Share of the features in each component")
    tolerance: float = Field(1e-4, ge=0, description="Largest change of a loading that ends the rounds")
    rounds: int = Field(100, ge=1, le=100_000, description="Most rounds")

    def axes(self, tables: Block, training: Training) -> np.ndarray:
        table = np.hstack(tables)
        rows = row_space(table - table.mean(axis=0))
        scatter, count = rows.T @ rows, math.ceil(self.density * table.shape[1])
        loadings = basis = unit_length(rows[: self.dimensions]).T
        for _ in range(self.rounds):
            sparse = shrink_to_largest(scatter @ basis, count)
            previous, loadings = loadings, unit_length(sparse.T).T
            if np.abs(loadings - previous).max() <= self.tolerance:
                break
            left, _, right = np.linalg.svd(scatter @ sparse, full_matrices=False)
            basis = left @ right
        return loadings


def shrink_to_largest(columns: np.ndarray, count: int) -> np.ndarray:
    """Soft-threshold each column by its largest magnitude below the `count` largest, ties included."""
    sizes = np.abs(columns)
    least_kept = np.partition(sizes, -count, axis=0)[-count]
    thresholds = np.where(sizes < least_kept, sizes, 0).max(axis=0)
    return soft_threshold(columns, thresholds)
