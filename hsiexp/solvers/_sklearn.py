"""The adapter for scikit-learn's classifiers."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from hsiexp.core.cube import moments
from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import standardised_rows
from hsiexp.numerics.quiet_fits import quiet_fit

Scaling = Literal["minmax", "zscore", "pixel", "none"]
Predictor = Callable[[np.ndarray], np.ndarray]
"""From float32 pixels × features to pixels × classes probabilities."""

REFERENCE = "Pedregosa et al. 2011 (scikit-learn), as used by Cao, Xu and Meng 2019, doi:10.3390/rs11131565"


def scaling_field(default: Scaling) -> Any:
    return Field(
        default,
        description="Scaling of each feature by the training pixels; `pixel` standardises each pixel's vector instead",
    )


def stacked(block: Block) -> np.ndarray:
    return block[0] if len(block) == 1 else np.hstack(block)


@dataclass(frozen=True, eq=False)
class Kept:
    """A predictor with the plain data from which `SklearnSolver.from_weights` makes it again."""

    predict: Predictor
    weights: dict[str, Any]

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return self.predict(rows)


def fit_scaler(table: np.ndarray, scaling: Scaling) -> Callable[[np.ndarray], np.ndarray]:
    return _scaler(scaling, _ranges(table, scaling))


def _ranges(table: np.ndarray, scaling: Scaling) -> list[np.ndarray]:
    """Each feature's offset and extent, for the scalings that have them."""
    if scaling in ("none", "pixel"):
        return []
    if scaling == "minmax":
        offset, extent = table.min(axis=0), np.ptp(table, axis=0)
    else:
        offset, extent = (moment.astype(np.float32) for moment in moments([table]))
    return [offset, np.where(extent > 1e-30, extent, np.float32(1))]


def _scaler(scaling: Scaling, ranges: list[np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    if not ranges:
        return standardised_rows if scaling == "pixel" else lambda rows: rows
    offset, extent = ranges

    def scale(rows: np.ndarray) -> np.ndarray:
        rows = rows - offset
        rows /= extent
        return rows

    return scale


def layers_predictor(layers: list[list[np.ndarray]]) -> Predictor:
    """Weights and biases, with rectified units between the layers. One output is the second class's log-odds."""

    def predict(rows: np.ndarray) -> np.ndarray:
        for number, (weights, biases) in enumerate(layers):
            rows = (np.maximum(rows, 0) if number else rows) @ weights + biases
        return softmax(np.hstack([np.zeros_like(rows), rows]) if rows.shape[1] == 1 else rows)

    return predict


def softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -80))
    return odds / odds.sum(axis=1, keepdims=True)


class SklearnSolver(Solver):
    """Stacks the views, scales them, fits a seeded estimator, and streams its class probabilities.

    Estimators run on one thread and without OpenMP; the cores go to blocks of pixels.
    """

    reference = REFERENCE

    scaling: Scaling = scaling_field("none")

    @abstractmethod
    def estimator(self, table: np.ndarray, training: Training) -> Any:
        """The unfitted estimator, for these scaled training pixels."""

    def predictor(self, fitted: Any) -> Predictor:
        """Override it where the same probabilities can be had faster."""
        return fitted.predict_proba

    def fitted(self, table: np.ndarray, training: Training) -> Any:
        estimator = self.estimator(table, training)
        if "random_state" in estimator.get_params():
            estimator.set_params(random_state=training.seed % 2**32)
        with quiet_fit:
            return estimator.fit(table, training.labels)

    def learn(self, table: np.ndarray, training: Training) -> Predictor:
        return self.predictor(self.fitted(table, training))

    def fit(self, views: Views, training: Training) -> Model:
        table = stacked(views.take(training.pixels))
        ranges = _ranges(table, self.scaling)
        table = _scaler(self.scaling, ranges)(table)
        if training.n_classes == 1 or not np.ptp(table, axis=0).any():  # nothing to learn but the priors
            priors = (np.diff(training.bounds) / len(table)).astype(np.float32)
            return Model(lambda views, pixels: np.tile(priors, (len(pixels), 1)), "probability")
        return self._model(self.learn(table, training), ranges)

    def from_weights(self, weights: dict[str, Any]) -> Predictor:
        """Only a classifier whose `predictor` is `Kept` needs it."""
        raise NotImplementedError

    def restore(self, state: dict[str, Any]) -> Model:
        return self._model(Kept(self.from_weights(state["weights"]), state["weights"]), state["ranges"])

    def _model(self, predict: Predictor, ranges: list[np.ndarray]) -> Model:
        scale = _scaler(self.scaling, ranges)
        return Model(
            blockwise(lambda block: predict(scale(stacked(block))).astype(np.float32, copy=False)),
            "probability",
            state={"weights": predict.weights, "ranges": ranges} if isinstance(predict, Kept) else None,
        )

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 40 * n_train * sum(widths)
