"""What the projections share: each is a matrix, learned from the stacked views of the training pixels."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from hsiexp.core.method import Chosen, Embedding, Projection, Training
from hsiexp.core.views import Block, Views
from hsiexp.numerics.components import fix_signs
from hsiexp.numerics.kernels import Normalisation, normaliser


class LinearProjection(Projection):
    dimensions: int = Field(50, ge=1, description="Dimensions to keep, or as many as the data allow")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    @abstractmethod
    def axes(self, tables: Block, training: Training) -> np.ndarray:
        """Stacked features × dimensions, from the training pixels' normalised views in float64."""

    def findings(self, axes: np.ndarray, views: Views) -> Chosen:
        """What to report about the axes, besides their number."""
        return {}

    def fit(self, views: Views, training: Training) -> Embedding:
        normalise = normaliser(views, self.normalise)
        tables = [rows.astype(np.float64) for rows in normalise(views.take(training.pixels))]
        if any(np.ptp(table, axis=0).any() for table in tables):
            axes = self.axes(tables, training)
        else:  # the training pixels are all alike, so no direction is better than another
            axes = np.eye(sum(views.widths), 1)
        matrix = fix_signs(axes).astype(np.float32)
        return Embedding(
            lambda block: np.hstack(normalise(block)) @ matrix,
            {"dimensions": axes.shape[1]} | self.findings(axes, views),
        )


def kept_shares(axes: np.ndarray, views: Views) -> Chosen:
    """The percentage of each view's features that enter the projection."""
    kept = np.split(axes.any(axis=1), np.cumsum(views.widths)[:-1])
    names = [
        name if views.names.count(name) == 1 else f"{name} {number}"
        for number, name in enumerate(views.names, 1)
    ]
    return {f"% of {name} kept": 100 * float(own.mean()) for name, own in zip(names, kept, strict=True)}


def row_space(table: np.ndarray) -> np.ndarray:
    """Orthogonal rows R with RᵀR = XᵀX, longest first, without the directions that are rounding error."""
    _, singular, right = np.linalg.svd(table, full_matrices=False)
    return (singular[:, None] * right)[singular > 1e-6 * singular[0]]


def least_cost_axes(cost: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """The P of least tr(Pᵀ cost P) with (RP)ᵀRP = I, for the `row_space` R. It has at most len(R) columns.

    RᵀR is singular with fewer pixels than features, so the problem is turned round: P = cost⁻¹RᵀU/ν, where U
    and ν are the leading eigenvectors and eigenvalues of R cost⁻¹Rᵀ.
    """
    from scipy.linalg import solve_triangular

    floor = 1e-9 * np.diag(cost) + 1e-10 * np.mean(rows**2)  # the cost may be singular too
    root = np.linalg.cholesky(cost + np.diag(floor))
    whitened = solve_triangular(root, rows.T, lower=True, check_finite=False)
    leading = np.linalg.eigh(whitened.T @ whitened)[1][:, : -count - 1 : -1]
    axes = solve_triangular(root, whitened @ leading, lower=True, trans="T", check_finite=False)
    # Dividing by ν would do in exact arithmetic; this also removes the rounding error from the constraint.
    return solve_triangular(np.linalg.qr(rows @ axes, mode="r"), axes.T, trans="T", check_finite=False).T
