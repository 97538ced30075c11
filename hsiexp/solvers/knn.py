from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.numerics.kernels import squared_distances
from hsiexp.solvers._sklearn import Predictor, Scaling, SklearnSolver, scaling_field


class NearestNeighbours(SklearnSolver):
    """The vote of the nearest training pixels, by Euclidean distance.

    No more neighbours vote than the largest class has training pixels, since they could only outvote it.
    """

    name = "knn"

    scaling: Scaling = scaling_field("minmax")
    neighbours: int = Field(5, ge=1, description="Training pixels that vote")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.neighbors import KNeighborsClassifier

        voters = min(self.neighbours, int(np.diff(training.bounds).max()))
        return KNeighborsClassifier(voters, metric="precomputed")

    def learn(self, table: np.ndarray, training: Training) -> Predictor:
        # Distances by a matrix product: scikit-learn's own search starts OpenMP threads.
        atoms = table.astype(np.float64)
        fitted = self.fitted(squared_distances(atoms, atoms), training)
        return lambda rows: fitted.predict_proba(squared_distances(rows.astype(np.float64), atoms))

    def memory(self, n_train: int, widths: list[int]) -> int:
        return super().memory(n_train, widths) + 8 * n_train**2
