from typing import Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.solvers._sklearn import Kept, Predictor, Scaling, SklearnSolver, layers_predictor, scaling_field


class LogisticRegression(SklearnSolver):
    """Multinomial logistic regression with a ridge penalty, fitted by L-BFGS."""

    name = "lr"

    scaling: Scaling = scaling_field("minmax")
    C: float = Field(10.0, gt=0, description="Inverse strength of the penalty")
    iterations: int = Field(100, ge=1, description="Most L-BFGS iterations")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn import linear_model

        estimator = linear_model.LogisticRegression(max_iter=self.iterations)
        if "alpha" in estimator.get_params():  # from scikit-learn 1.10, where C is deprecated
            return estimator.set_params(alpha=1 / self.C)
        return estimator.set_params(C=self.C)

    def predictor(self, fitted: Any) -> Predictor:
        return Kept(fitted.predict_proba, {"layers": [[fitted.coef_.T, fitted.intercept_]]})

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        return layers_predictor(weights["layers"])
