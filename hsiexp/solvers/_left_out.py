"""Judges kernel regressions on training pixels that they did not see, a square of ground at a time."""

from typing import NamedTuple

import numpy as np

from hsiexp.numerics.patches import positions_by_value

_PROBES = 1024
_FEWEST_SQUARES = 6
_LEAST_WEIGHT = 0.1
_SHARPNESSES = np.geomspace(1, 24, 23)
_USUAL_SHARPNESS = 5.0


class Squares(NamedTuple):
    """Pixels that are left out together."""

    of_pixel: np.ndarray
    judged: np.ndarray
    """False where a pixel's whole class lies in its square, so that no regression could get it right."""

    @property
    def effective(self) -> float:
        """How many squares of equal size would tell as much as the judged ones (Kish's effective size)."""
        sizes = np.bincount(self.of_pixel[self.judged], minlength=1)
        return float(sizes.sum() ** 2 / max(sizes @ sizes, 1))


def typical_distance(shape: tuple[int, int], pixels: np.ndarray) -> float:
    """The median distance from a pixel without a label to the nearest of `pixels`."""
    from scipy.spatial import KDTree

    probes = np.random.default_rng(0).integers(shape, size=(_PROBES, 2))
    distances = KDTree(np.column_stack(np.unravel_index(pixels, shape))).query(probes)[0]
    return float(np.median(distances[distances > 0])) if distances.any() else 1.0


def squares(shape: tuple[int, int], pixels: np.ndarray, labels: np.ndarray, side: int) -> Squares:
    """A grid of squares of `side` pixels, or of smaller ones if too few of those could be judged."""
    rows, cols = np.unravel_index(pixels, shape)
    while True:
        square = np.unique(rows // side * shape[1] + cols // side, return_inverse=True)[1]
        _, pair, together = np.unique(labels * len(pixels) + square, return_inverse=True, return_counts=True)
        found = Squares(square, together[pair] < np.bincount(labels)[labels])
        if side == 1 or (found.effective >= _FEWEST_SQUARES and found.judged.mean() >= 0.5):
            return found
        side = 2 * side // 3


def fit_and_leave_out(
    gram: np.ndarray, targets: np.ndarray, ridge: float, groups: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients α, and each pixel's scores from a fit without its group, or else without itself.

    With H = (K + ridge · I)⁻¹, leaving out the group g leaves the residual (H_gg)⁻¹ α_g. H is WᵀW for the
    inverse W of the Cholesky factor, and only its diagonal blocks are formed.
    """
    from scipy.linalg import cholesky, lapack

    matrix = gram.copy().T  # symmetric, and now in LAPACK's order
    matrix[np.diag_indices_from(matrix)] += ridge
    factor = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
    columns = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0].T
    coefficients = columns @ (columns.T @ targets)
    residuals = coefficients / np.einsum("ij,ij->i", columns, columns)[:, None]
    for own in groups:  # groups × size, so that those of one size are solved in one call
        some = columns[own]
        residuals[own] = np.linalg.solve(some @ some.swapaxes(1, 2), coefficients[own])
    return coefficients, targets - residuals


def groups_by_size(group_of: np.ndarray) -> list[np.ndarray]:
    """For each size above 1, the positions of the groups of that size, as groups × size."""
    order = np.argsort(group_of, kind="stable")
    sizes = np.bincount(group_of)[group_of[order]]
    return [order[own].reshape(-1, sizes[own[0]]) for own in positions_by_value(sizes) if sizes[own[0]] > 1]


def evidence(errors: np.ndarray, count: float) -> np.ndarray:
    """Weights that sum to 1: a likelihood over `count` squares, so with enough labels the best takes all."""
    weights = ((errors.min() + 1e-9) / (errors + 1e-9)) ** count
    weights[weights < _LEAST_WEIGHT] = 0
    return weights / weights.sum()


def sharpness(scores: np.ndarray, labels: np.ndarray, count: float) -> float:
    """The factor s with which softmax(s · scores) is the likeliest for left-out pixels.

    As in Platt scaling, the labels are doubted a little, so that a few flawless squares give no certainty.
    """
    if not len(labels):
        return _USUAL_SHARPNESS
    scores = scores - scores.max(axis=1, keepdims=True)
    doubt = 1 / (np.sqrt(count * len(labels)) + 2)
    hit = (1 - doubt) * scores[np.arange(len(labels)), labels].sum() + doubt * scores.mean(axis=1).sum()
    losses = [np.log(np.exp(s * scores).sum(axis=1)).sum() - s * hit for s in _SHARPNESSES]
    return float(_SHARPNESSES[np.argmin(losses)])
