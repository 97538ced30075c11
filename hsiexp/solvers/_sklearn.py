"""The adapter for scikit-learn's classifiers."""

from abc import abstractmethod
from collections.abc import Callable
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


def fit_scaler(table: np.ndarray, scaling: Scaling) -> Callable[[np.ndarray], np.ndarray]:
    if scaling == "none":
        return lambda rows: rows
    if scaling == "pixel":
        return standardised_rows
    if scaling == "minmax":
        offset, extent = table.min(axis=0), np.ptp(table, axis=0)
    else:
        offset, extent = (moment.astype(np.float32) for moment in moments([table]))
    extent = np.where(extent > 1e-30, extent, np.float32(1))

    def scale(rows: np.ndarray) -> np.ndarray:
        rows = rows - offset
        rows /= extent
        return rows

    return scale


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
        scale = fit_scaler(table, self.scaling)
        table = scale(table)
        if training.n_classes == 1 or not np.ptp(table, axis=0).any():  # nothing to learn but the priors
            priors = (np.diff(training.bounds) / len(table)).astype(np.float32)
            return Model(lambda views, pixels: np.tile(priors, (len(pixels), 1)), "probability")
        predict = self.learn(table, training)
        return Model(
            blockwise(lambda block: predict(scale(stacked(block))).astype(np.float32, copy=False)),
            "probability",
        )

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 40 * n_train * sum(widths)
