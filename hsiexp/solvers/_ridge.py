"""The linear algebra of kernel ridge regression on one-hot labels."""

from collections.abc import Iterable

import numpy as np

from hsiexp.numerics.patches import positions_by_value


class GaussianKernel:
    """exp(−‖x − c‖²) against fixed centres. Two added columns make the exponent one matrix product."""

    def __init__(self, centres: np.ndarray) -> None:
        lengths = np.einsum("ij,ij->i", centres, centres)
        self._columns = np.vstack([2 * centres.T, -lengths, -np.ones_like(lengths)])

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        lengths = np.einsum("ij,ij->i", rows, rows)
        exponent = np.column_stack([rows, np.ones_like(lengths), lengths]) @ self._columns
        # The floor keeps subnormal numbers, which are slow, out of the next product.
        return np.exp(np.clip(exponent, -50, 0, out=exponent), out=exponent)


def onto_simplex(scores: np.ndarray) -> np.ndarray:
    """The nearest probabilities to each row. The best class stays the best."""
    excess = np.sort(scores, axis=1)[:, ::-1].cumsum(axis=1) - 1
    excess /= np.arange(1, scores.shape[1] + 1, dtype=scores.dtype)
    return np.maximum(scores - excess.max(axis=1, keepdims=True), 0)


def fit_exactly(
    gram: np.ndarray, targets: np.ndarray, ridge: float, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients α, and each pixel's scores from a fit without its group.

    A group counts as one observation: R is `ridge` times the size of each pixel's group. With
    H = (K + diag R)⁻¹, leaving out the group g leaves the residual (H_gg)⁻¹ α_g, so one inverse serves.
    """
    from scipy.linalg import inv

    inverse = inv(gram + np.diag(ridge * np.bincount(groups)[groups]), overwrite_a=True, check_finite=False)
    coefficients = inverse @ targets
    residuals = coefficients / np.diag(inverse)[:, None]
    for own in positions_by_value(groups):
        if len(own) > 1:
            residuals[own] = np.linalg.solve(inverse[np.ix_(own, own)], coefficients[own])
    return coefficients, targets - residuals


def fit_on_centres(
    gram: np.ndarray, moments: Iterable[tuple[np.ndarray, np.ndarray]], ridge: float
) -> np.ndarray:
    """The α of least ‖Φα − Y‖² + ridge · αᵀ(K + ridge · I)α, from ΦᵀΦ and ΦᵀY of blocks of rows.

    Φ is the kernel between the training pixels and the centres, and K that among the centres. The rows of Φ
    and Y come weighted.
    """
    from scipy.linalg import lu_factor, lu_solve

    normal, right = ridge * (gram + ridge * np.eye(len(gram))), np.zeros(())
    for products, sums in moments:
        normal += products
        right = right + sums
    return lu_solve(lu_factor(normal, overwrite_a=True), right)


def within_class_axes(rows: np.ndarray, labels: np.ndarray, share: float) -> np.ndarray:
    """Axes that shrink the directions in which a class varies, and keep a white view's total variance.

    The pooled covariance is mixed with the identity. It gets at most `share`, and less from few pixels.
    """
    spread = np.vstack([rows[own] - rows[own].mean(axis=0) for own in positions_by_value(labels)])
    scatter, width = spread.T @ spread, rows.shape[1]
    freedom = len(rows) - len(np.unique(labels))
    share *= freedom / (freedom + width)
    mixed = share * width * scatter / max(np.trace(scatter), 1e-12) + (1 - share) * np.eye(width)
    variances, axes = np.linalg.eigh(mixed)
    return axes / np.sqrt(variances * np.mean(1 / variances))
