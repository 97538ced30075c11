from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.solvers._sklearn import Kept, Predictor, SklearnSolver
from hsiexp.solvers._trees import forest_predictor, tree_sum


class DecisionTree(SklearnSolver):
    """One decision tree, split by Gini impurity."""

    name = "dt"

    depth: int | None = Field(None, ge=1, le=10_000, description="Greatest depth; null for any")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.tree import DecisionTreeClassifier

        return DecisionTreeClassifier(max_depth=self.depth)

    def predictor(self, fitted: Any) -> Predictor:
        return Kept(fitted.predict_proba, forest_predictor([fitted]).weights)

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        return tree_sum(weights)
