"""Trains a projection, a classifier and a smoothing step, and labels pixels with them."""

from dataclasses import dataclass, field

import numpy as np

from hsiexp.core.method import Chosen, Embedding, Model, Projection, Smoothing, Solver, Training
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

    def scores(self, views: Views, pixels: np.ndarray) -> np.ndarray:
        if self.embedding:
            views = views.projected(self.embedding.transform, "projected")
        scores = self.model.scores(views, pixels)
        if not np.isfinite(scores).all():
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
        return Prediction(
            self.class_ids[smoothed.labels[at]],
            self.class_ids[scene[at].argmax(axis=1)],
            self.chosen | prefixed("smoothing", smoothed.chosen),
            (scene if smoothed.scores is None else smoothed.scores)[at],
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
        embedding = projection.fit(views, training)
        views = views.projected(embedding.transform, "projected")
        chosen = prefixed("projection", embedding.chosen)
    model = classifier.fit(views, training)
    return Trained(class_ids, training, embedding, model, chosen | prefixed("classifier", model.chosen))
