from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hsiexp.core.method import Training
from hsiexp.solvers._sklearn import Kept, Predictor, Scaling, SklearnSolver, layers_predictor, scaling_field


class Perceptron(SklearnSolver):
    """Multilayer perceptron with rectified units, trained by Adam."""

    name = "mlp"

    scaling: Scaling = scaling_field("minmax")
    layers: list[Annotated[int, Field(ge=1, le=10_000)]] = Field(
        [100, 100], min_length=1, max_length=10, description="Units in each hidden layer"
    )
    epochs: int = Field(200, ge=1, description="Most passes over the training pixels")
    rate: float = Field(0.001, gt=0, le=1, description="Learning rate")
    ridge: float = Field(1e-4, ge=0, description="Penalty on the squared weights")

    def estimator(self, table: np.ndarray, training: Training) -> Any:
        from sklearn.neural_network import MLPClassifier

        return MLPClassifier(
            self.layers, alpha=self.ridge, learning_rate_init=self.rate, max_iter=self.epochs
        )

    def predictor(self, fitted: Any) -> Predictor:
        layers = [list(layer) for layer in zip(fitted.coefs_, fitted.intercepts_, strict=True)]
        return Kept(fitted.predict_proba, {"layers": layers})

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        return layers_predictor(weights["layers"])

    def memory(self, n_train: int, widths: list[int]) -> int:
        weights = sum(a * b for a, b in zip([sum(widths), *self.layers], self.layers, strict=False))
        return super().memory(n_train, widths) + 32 * weights
