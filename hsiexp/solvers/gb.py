from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.solvers._sklearn import Kept, Predictor, SklearnSolver, softmax
from hsiexp.solvers._trees import flattened, tree_sum


class GradientBoosting(SklearnSolver):
    """Gradient-boosted trees, one per class and stage.

    A split tries a random few of the features, where SHIP tries them all. So a fit takes about as long on
    3,000 features as on 30.
    """

    name = "gb"

    stages: int = Field(100, ge=1, le=10_000, description="Boosting stages")
    rate: float = Field(0.1, gt=0, le=1, description="Learning rate")
    depth: int = Field(3, ge=1, le=32, description="Greatest depth of a tree")
    split_features: int = Field(14, ge=1, description="Most features tried at a split")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.ensemble import GradientBoostingClassifier

        return GradientBoostingClassifier(
            n_estimators=self.stages,
            learning_rate=self.rate,
            max_depth=self.depth,
            max_features=min(self.split_features, table.shape[1]),
        )

    def predictor(self, fitted: Any) -> Predictor:
        classes, per_stage = fitted.n_classes_, fitted.estimators_.shape[1]
        trees = [estimator.tree_ for estimator in fitted.estimators_.ravel()]
        # Two classes share one tree per stage, which gives the log-odds of the second.
        columns = np.tile(np.arange(classes - per_stage, classes), len(fitted.estimators_))
        steps = flattened(trees, [self.rate * tree.value[:, 0] for tree in trees], columns, classes)
        weights = {"start": np.log(fitted.init_.class_prior_), "steps": steps}
        return Kept(self.from_weights(weights), weights)

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        start, steps = weights["start"], tree_sum(weights["steps"])
        return lambda rows: softmax(start + steps(rows))
