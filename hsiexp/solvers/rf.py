from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.core.threads import thread_count
from hsiexp.solvers._sklearn import Predictor, SklearnSolver
from hsiexp.solvers._trees import forest_predictor, tree_sum


class RandomForest(SklearnSolver):
    """Random forest: fully grown trees on bootstrap samples, with √features tried at each split."""

    name = "rf"

    trees: int = Field(100, ge=1, le=10_000, description="Number of trees")
    depth: int | None = Field(None, ge=1, le=10_000, description="Greatest depth of a tree; null for any")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.ensemble import RandomForestClassifier

        # Each tree has its own seed, so threads change nothing. Small trees are quicker without them.
        threads = thread_count() if len(table) > 300 else 1
        return RandomForestClassifier(self.trees, max_depth=self.depth, n_jobs=threads)

    def predictor(self, fitted: Any) -> Predictor:
        return forest_predictor(fitted.estimators_)

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        return tree_sum(weights)

    def memory(self, n_train: int, widths: list[int]) -> int:
        return super().memory(n_train, widths) + 300 * n_train * self.trees
