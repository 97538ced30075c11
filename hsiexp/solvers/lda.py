from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.numerics.kernels import squared_distances
from hsiexp.solvers._sklearn import Predictor, SklearnSolver, softmax


class LinearDiscriminant(SklearnSolver):
    """Linear discriminant analysis: Gaussian classes with one shared covariance.

    Where no class varies, as with one pixel each, there is no covariance to estimate. It is then taken to be
    spherical, which picks the nearest class mean.
    """

    name = "lda"

    shrinkage: float = Field(0.0, ge=0, le=1, description="Share of the covariance that is made spherical")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        if self.shrinkage:
            return LinearDiscriminantAnalysis(solver="lsqr", shrinkage=self.shrinkage)
        return LinearDiscriminantAnalysis()

    def learn(self, table: np.ndarray, training: Training) -> Predictor:
        precise = table.astype(np.float64)  # rounding in float32 would pass for directions of variance
        firsts = precise[training.bounds[:-1]]
        if (precise != firsts[training.labels]).any():
            return super().learn(precise, training)
        variance = precise.var(axis=0).sum()
        return lambda rows: softmax(-squared_distances(rows.astype(np.float64), firsts) / (2 * variance))

    def memory(self, n_train: int, widths: list[int]) -> int:
        return super().memory(n_train, widths) + (40 * sum(widths) ** 2 if self.shrinkage else 0)
