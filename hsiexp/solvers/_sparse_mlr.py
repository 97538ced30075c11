"""Multinomial logistic regression with a Laplacian prior, on kernels and features of several views."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Normalisation, kernel_matrix, normaliser
from hsiexp.solvers._sklearn import softmax

_STIFFNESS = 0.3
"""The splitting's penalty over λ. It changes how fast the weights converge, not what they converge to."""


def fit_sparse_mlr(inputs: np.ndarray, training: Training, weight: float, rounds: int) -> np.ndarray:
    """Inputs × classes weights that minimise the negative log-likelihood plus `weight` × their ℓ₁ norm.

    As in LORSAL, each round minimises Böhning's quadratic bound, whose Hessian ½ XᵀX is fixed, and takes one
    step of variable splitting for the prior.
    """
    targets = np.eye(training.n_classes)[training.labels]
    left, singular, right = np.linalg.svd(inputs, full_matrices=False)
    rho, reduced = _STIFFNESS * weight, left * singular
    curvature = singular[:, None] ** 2 / 2
    sparse, dual = np.zeros((2, inputs.shape[1], training.n_classes))
    spanned = np.zeros((len(singular), training.n_classes))  # the weights in the basis `right`
    for _ in range(rounds):
        gradient = reduced.T @ (softmax(reduced @ spanned) - targets)
        anchor = sparse - dual
        spanned_anchor = right @ anchor
        spanned = (curvature * spanned - gradient + rho * spanned_anchor) / (curvature + rho)
        shifted = sparse + right.T @ (spanned - spanned_anchor)
        dual = np.clip(shifted, -1 / _STIFFNESS, 1 / _STIFFNESS)
        sparse = shifted - dual
    return anchor + right.T @ (spanned - spanned_anchor)


class SparseMlr(Solver):
    """A pixel's inputs are 1, its RBF kernel with every training pixel in each view, and maybe the views."""

    with_views: ClassVar[bool]

    lambda_: float = Field(0.001, ge=1e-10, description="Weight of the ℓ₁ norm of the regressors")
    gamma: float = Field(0.5, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    rounds: int = Field(500, ge=1, le=1_000_000, description="Rounds; stopping early also regularises")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def inputs(self, block: Block, atoms: Block) -> np.ndarray:
        kernels = [kernel_matrix(a, b, "rbf", self.gamma) for a, b in zip(block, atoms, strict=True)]
        return np.hstack([np.ones_like(block[0][:, :1]), *kernels, *(block if self.with_views else [])])

    def fit(self, views: Views, training: Training) -> Model:
        normalise = normaliser(views, self.normalise)
        atoms = normalise(views.take(training.pixels))
        inputs = self.inputs(atoms, atoms).astype(np.float64)
        weights = fit_sparse_mlr(inputs, training, self.lambda_, self.rounds).astype(np.float32)
        return Model(
            blockwise(lambda block: softmax(self.inputs(normalise(block), atoms) @ weights)), "probability"
        )

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 40 * n_train * (n_train * (len(widths) + 1) + sum(widths))
