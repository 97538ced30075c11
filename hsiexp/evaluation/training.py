"""Trains a projection, a classifier and a smoothing step, and labels pixels with them."""

from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from hsiexp.core.errors import InputError, suggest
from hsiexp.core.method import (
    Chosen,
    Embedding,
    Model,
    Projection,
    ScoreKind,
    Smoothed,
    Smoothing,
    Solver,
    Training,
)
from hsiexp.core.outputs import checked_array, checked_type
from hsiexp.core.views import Views


@dataclass(frozen=True)
class Prediction:
    """Class ids of the pixels asked for."""

    labels: np.ndarray
    unsmoothed: np.ndarray | None = None
    chosen: Chosen = field(default_factory=dict)
    scores: np.ndarray | None = None
    """Pixels × classes in the order of `Trained.class_ids`, smoothed where the step gives scores."""


@dataclass(frozen=True)
class Trained:
    class_ids: np.ndarray
    training: Training
    embedding: Embedding | None
    model: Model
    chosen: Chosen
    classifier: Solver | None = None

    def scores(self, views: Views, pixels: np.ndarray) -> np.ndarray:
        if self.embedding:
            views = views.projected(self.embedding.transform, "projected")
        is_own = self.classifier is None or self.classifier.is_built_in()
        what = f"{self.classifier.name}: the scores" if self.classifier else "The scores"
        shape = len(pixels), len(self.class_ids)
        scores = checked_array(self.model.scores(views, pixels), shape, what, "pixels × classes", not is_own)
        if is_own and not np.isfinite(scores).all():
            raise FloatingPointError(
                "the classifier's scores are not finite; check its parameters and scaling"
            )
        return scores

    def scene_scores(self, views: Views) -> np.ndarray:
        """Rows × cols × classes, and 0 at masked pixels."""
        scores = np.zeros((*views.cube.shape, len(self.class_ids)), np.float32)
        scores[views.cube.valid] = self.scores(views, views.cube.valid_pixels)
        return scores

    def predict(
        self,
        views: Views,
        pixels: np.ndarray,
        smoothing: Smoothing | None = None,
        scene: np.ndarray | None = None,
    ) -> Prediction:
        """Label `pixels`. Pass the result of `scene_scores` as `scene` to try several smoothings on it."""
        if smoothing is None:
            scores = self.scores(views, pixels)
            return Prediction(self.class_ids[scores.argmax(axis=1)], None, self.chosen, scores)
        scene = self.scene_scores(views) if scene is None else scene
        at = np.unravel_index(pixels, views.cube.shape)
        smoothed = smoothing.smooth(scene, self.model, views.cube, self.training)
        if not smoothing.is_built_in():
            _check_smoothed(smoothed, smoothing.name, views.cube.valid, len(self.class_ids))
        return Prediction(
            self.class_ids[smoothed.labels[at]],
            self.class_ids[scene[at].argmax(axis=1)],
            self.chosen | prefixed("smoothing", smoothed.chosen),
            (scene if smoothed.scores is None else smoothed.scores)[at],
        )


def _check_smoothed(smoothed: Smoothed, name: str, valid: np.ndarray, n_classes: int) -> None:
    checked_type(smoothed, Smoothed, f"{name}: smooth()", "return Smoothed(labels)")
    labels = checked_array(smoothed.labels, valid.shape, f"{name}: the labels", "rows × cols", finite=False)
    if labels.dtype.kind not in "iu" or labels[valid].min() < 0 or labels[valid].max() >= n_classes:
        raise InputError(
            f"{name}: the labels must be integers from 0 to {n_classes - 1}, as scores.argmax(axis=2) gives them."
        )
    if smoothed.scores is not None:
        what, axes = f"{name}: the scores", "rows × cols × classes"
        scores = checked_array(smoothed.scores, (*valid.shape, n_classes), what, axes, finite=False)
        checked_array(scores[valid], (None, n_classes), what, axes)


def fit_projection(projection: Projection, views: Views, training: Training) -> Embedding:
    embedding = projection.fit(views, training)
    if projection.is_built_in():
        return embedding
    checked_type(embedding, Embedding, f"{projection.name}: fit()", "return Embedding(transform)")
    what, axes = f"{projection.name}: the projected values", "pixels × dimensions"
    return replace(
        embedding,
        transform=lambda block: checked_array(embedding.transform(block), (len(block[0]), None), what, axes),
    )


def prefixed(part: str, chosen: Chosen) -> Chosen:
    return {f"{part}.{key}": v.item() if isinstance(v, np.generic) else v for key, v in chosen.items()}


def make_training(pixels: np.ndarray, ids: np.ndarray, seed: int) -> tuple[np.ndarray, Training]:
    """The class ids that occur, and the pixels with labels that index them."""
    class_ids, labels = np.unique(ids, return_inverse=True)
    order = np.lexsort((pixels, labels))
    return class_ids, Training(pixels[order], labels[order], len(class_ids), seed, class_ids)


def train(
    views: Views,
    pixels: np.ndarray,
    ids: np.ndarray,
    classifier: Solver,
    projection: Projection | None = None,
    seed: int = 0,
) -> Trained:
    """Fit on `pixels`, whose class ids are `ids`. Call it inside `using_threads()`."""
    class_ids, training = make_training(pixels, ids, seed)
    embedding, chosen = None, {}
    if projection:
        embedding = fit_projection(projection, views, training)
        views = views.projected(embedding.transform, "projected")
        chosen = prefixed("projection", embedding.chosen)
    model = classifier.fit(views, training)
    checked_type(model, Model, f"{classifier.name}: fit()", 'return Model(scores, "probability")')
    if model.kind not in get_args(ScoreKind):
        raise InputError(
            f"{classifier.name}: unknown kind of score. {suggest(model.kind, get_args(ScoreKind))}"
        )
    chosen |= prefixed("classifier", model.chosen)
    return Trained(class_ids, training, embedding, model, chosen, classifier)
