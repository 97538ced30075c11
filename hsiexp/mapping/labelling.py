"""From a trained method and views to class ids and their confidence."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from hsiexp.core.method import Smoothed, Smoothing
from hsiexp.core.views import Views
from hsiexp.evaluation.training import Trained
from hsiexp.mapping.class_map import NO_CONFIDENCE
from hsiexp.numerics.probabilities import probabilities


def label_pixels(
    trained: Trained, smoothing: Smoothing | None, views: Views, pixels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The class id of each pixel, and that class's probability."""
    found = trained.predict(views, pixels, smoothing)
    scores, kind = found.scores, trained.model.kind
    assert scores is not None
    if smoothing and scores.min() >= 0 and np.allclose(scores.sum(axis=1), 1, atol=0.1):
        kind = "probability"  # the step has turned the classifier's scores into these
    shares = probabilities(scores, kind, np.ones(len(pixels), bool))
    return found.labels, shares[
        np.arange(len(pixels)), np.searchsorted(trained.class_ids, found.labels)
    ].clip(0, 1)


def label_image(trained: Trained, smoothing: Smoothing | None, views: Views) -> tuple[np.ndarray, np.ndarray]:
    """As `label_pixels`, for all of rows × cols."""
    cube = views.cube
    labels, confidence = np.zeros(cube.shape, np.int32), np.full(cube.shape, NO_CONFIDENCE, np.float32)
    if cube.valid.any():
        labels[cube.valid], confidence[cube.valid] = label_pixels(
            trained, smoothing, views, cube.valid_pixels
        )
    return labels, confidence


def fit_to_cube(trained: Trained, smoothing: Smoothing | None, views: Views) -> None:
    """Fill `views.cube.learned`. The steps fit their parts when they first run."""
    cube, count = views.cube, len(trained.class_ids)
    trained.scores(views, cube.valid_pixels[:1])
    if smoothing:
        blank = np.full((*cube.shape, count), 1 / count, np.float32)
        smoothing.smooth(blank, trained.model, cube, away(trained).training)


def away(trained: Trained) -> Trained:
    """For another cube, where no training pixel lies."""
    nothing = trained.training.pixels[:0]
    return replace(trained, training=replace(trained.training, pixels=nothing, labels=nothing))


def typical_lead(scores: np.ndarray) -> float:
    """The median lead of a pixel's best class over its second, by which `probabilities` divides."""
    ordered = np.sort(scores, axis=1)
    leads = ordered[:, -1] - ordered[:, -2]
    return float(np.median(leads[leads > 0])) if leads.any() else 1.0


def at_one_temperature(trained: Trained, smoothing: Smoothing | None, lead: float) -> tuple[Trained, Any]:
    """With residuals or margins as probabilities. Left alone, each window would find a temperature of its own."""
    model, power = trained.model, getattr(smoothing, "lead", 1)

    def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
        raw = model.scores(views, pixels)
        return _normalised(np.exp((raw - raw.max(axis=1, keepdims=True)) / np.float32(lead)))

    def smooth(shares: np.ndarray, *others: Any) -> Smoothed:
        """A step with a `lead` of its own asks for sharper probabilities than the confidence layer."""
        assert smoothing
        return smoothing.smooth(
            _normalised((shares / shares.max(axis=2, keepdims=True).clip(1e-30)) ** power), *others
        )

    tempered = replace(trained, model=replace(model, scores=scores, kind="probability"))
    return tempered, smoothing if power == 1 else SimpleNamespace(smooth=smooth, is_built_in=lambda: True)


def _normalised(odds: np.ndarray) -> np.ndarray:
    return odds / odds.sum(axis=-1, keepdims=True).clip(1e-30)
