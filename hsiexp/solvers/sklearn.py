from typing import Any, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from hsiexp.core import progress
from hsiexp.core.errors import InputError
from hsiexp.core.method import Model, ScoreKind, Solver, Training
from hsiexp.core.outputs import checked_array
from hsiexp.core.threads import spans
from hsiexp.core.views import Views
from hsiexp.numerics.quiet_fits import few_labels
from hsiexp.solvers._estimators import as_config, build, is_estimator
from hsiexp.solvers._sklearn import stacked

_BLOCK_VALUES = 8_000_000


class Estimator(Solver):
    """Any scikit-learn classifier or pipeline, on the stacked views.

    Each trial fits a fresh clone on the training pixels, in the order of the image and with the label file's
    class ids. A `random_state` that is left open gets the trial's seed. The labels are those of `predict`.
    Smoothing uses `predict_proba`, else `decision_function`, else the labels alone. `tune` takes the
    estimator's own parameters, such as `C` or `svc__C`.
    """

    name = "sklearn"
    reference = "Pedregosa et al. 2011, Journal of Machine Learning Research 12, 2825–2830"

    estimator: Any = Field(
        "sklearn.ensemble.ExtraTreesClassifier", description="A classifier class of an installed package"
    )
    params: dict[str, Any] = Field(
        {}, description="Its parameters. A block with `estimator` is another estimator"
    )

    @field_validator("estimator")
    @classmethod
    def _unfitted(cls, value: Any) -> Any:
        if isinstance(value, type) and hasattr(value, "get_params"):
            value = value()
        if not (isinstance(value, str) or is_estimator(value)):
            raise ValueError("needs the path of a classifier class, such as sklearn.svm.SVC")
        return value if isinstance(value, str) else build(value, {})

    @model_validator(mode="after")
    def _is_a_classifier(self) -> Self:
        from sklearn.base import BaseEstimator, is_classifier, is_regressor

        made = build(self.estimator, self.params)
        if isinstance(self.estimator, str):
            fits = is_classifier(made)
        else:  # a class of one's own often lacks ClassifierMixin
            fits = not (isinstance(made, BaseEstimator) and is_regressor(made))
        if not (fits and hasattr(made, "predict")) or (
            hasattr(made, "fit_predict") and not is_classifier(made)
        ):
            raise ValueError(
                f"{type(made).__name__} is not a classifier. Give one, or a pipeline that ends in one"
            )
        if hasattr(made, "_parameter_constraints"):  # so that a bad value is refused before any work
            made._validate_params()
        return self

    @model_serializer(mode="wrap", when_used="json")
    def _as_config(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        if isinstance(self.estimator, str):
            return {"estimator": self.estimator, "params": as_config(self.params)}
        return dict(as_config(build(self.estimator, self.params)))

    def with_values(self, values: dict[str, Any]) -> Self:
        own = {key: value for key, value in values.items() if key in type(self).model_fields}
        others = {key.removeprefix("params."): value for key, value in values.items() if key not in own}
        return super().with_values(own | {"params": self.params | own.get("params", {}) | others})

    def fit(self, views: Views, training: Training) -> Model:
        order = np.argsort(training.pixels, kind="stable")
        table, labels = stacked(views.take(training.pixels[order])), training.labels[order]
        ids = np.arange(training.n_classes) if training.class_ids is None else training.class_ids
        try:
            fitted = self._fitted(table, ids[labels], training.seed)
        except ValueError as error:
            if "Invalid classes inferred" not in str(error):  # XGBoost wants classes from 0
                raise
            fitted, ids = self._fitted(table, labels, training.seed), np.arange(training.n_classes)
        has_margins = not hasattr(fitted, "predict_proba") and hasattr(fitted, "decision_function")
        kind: ScoreKind = "margin" if has_margins else "probability"

        def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
            # One block after another: an estimator need not be safe on threads.
            blocks = spans(len(pixels), max(_BLOCK_VALUES // sum(views.widths), 1))
            tables = (stacked(views.take(pixels[span])) for span in progress.track(blocks, len(blocks)))
            return np.concatenate([_scores(fitted, rows, ids, kind) for rows in tables])

        return Model(scores, kind)

    def _fitted(self, table: np.ndarray, ids: np.ndarray, seed: int) -> Any:
        made = build(self.estimator, self.params)
        open_seeds = [
            k for k, v in made.get_params().items() if k.split("__")[-1] == "random_state" and v is None
        ]
        if open_seeds:
            made.set_params(**dict.fromkeys(open_seeds, seed % 2**32))
        for name, value in made.get_params().items():
            if name.split("__")[-1] == "decision_function_shape" and value == "ovo":  # the same labels
                made.set_params(**{name: "ovr"})
        with few_labels:
            made.fit(table, ids)
        return made

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 40 * n_train * sum(widths)


def _scores(fitted: Any, rows: np.ndarray, ids: np.ndarray, kind: ScoreKind) -> np.ndarray:
    """Pixels × classes, in which the class that `predict` gives is always the highest."""
    name = type(fitted).__name__
    predicted = checked_array(np.ravel(fitted.predict(rows)), (len(rows),), f"{name}: the labels", "pixels")
    if not np.isin(predicted, ids).all():
        raise InputError(
            f"{name}: predict() gives the class {predicted[~np.isin(predicted, ids)][0]}, which it was not "
            "trained on. It must give values of the y that fit() received."
        )
    best, each = np.searchsorted(ids, predicted), np.arange(len(rows))
    if kind == "margin":
        given = np.asarray(fitted.decision_function(rows))
        given = np.column_stack([-given, given]) if given.size == len(rows) else given
    else:
        given = fitted.predict_proba(rows) if hasattr(fitted, "predict_proba") else np.eye(len(ids))[best]
    given = checked_array(given, (len(rows), len(ids)), f"{name}: the scores", "pixels × classes")
    scores = given[:, np.argsort(getattr(fitted, "classes_", ids))].astype(np.float32)
    differ = each[scores.argmax(axis=1) != best]  # ties, and the separately fitted probabilities of an SVC
    scores[differ, best[differ]] = np.nextafter(scores[differ].max(axis=1), np.float32(np.inf))
    return scores
