"""Chooses `tune:` values by stratified cross-validation inside the training pixels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.method import Projection, Smoothing
from hsiexp.core.views import Views
from hsiexp.evaluation.training import Trained, fit_projection, make_training, prefixed, train
from hsiexp.spec.steps import Pipeline, Step


def stratified_folds(ids: np.ndarray, count: int, seed: int) -> Iterator[np.ndarray]:
    """Masks of the held-out pixels. Every fold leaves every class some pixels to train on.

    Classes are dealt round the folds in turn, so two pixels of a class land in different folds. The only
    pixel of a class is never held out. scikit-learn's splitter refuses such small classes.
    """
    _, labels, sizes = np.unique(ids, return_inverse=True, return_counts=True)
    order = np.lexsort((np.random.default_rng(seed).random(len(ids)), labels))
    order = order[sizes[labels[order]] > 1]
    for fold in range(min(count, len(order))):
        held_out = np.zeros(len(ids), bool)
        held_out[order[fold::count]] = True
        yield held_out


def _candidates(step: Step | None) -> list[tuple[dict[str, Any], Any]]:
    return step.candidates() if step else [({}, None)]


def train_tuned(
    views: Views, pipeline: Pipeline, pixels: np.ndarray, ids: np.ndarray, seed: int = 0, folds: int = 5
) -> tuple[Trained, Smoothing | None]:
    """The trained method and its smoothing step, with the tuned values recorded in `Trained.chosen`.

    The projection and the classifier are tuned together, and then the smoothing on their scores. The most
    held-out pixels right wins; a tie goes to the value listed first.
    """
    projections, classifiers = _candidates(pipeline.projection), _candidates(pipeline.classifier)
    pairs = list(product(projections, classifiers))
    smoothings = _candidates(pipeline.smoothing)
    held_outs = list(stratified_folds(ids, folds, seed)) if len(pairs) * len(smoothings) > 1 else []

    def fit(pair: Any, kept: np.ndarray | slice) -> Trained:
        (_, projection), (_, classifier) = pair
        return train(views, pixels[kept], ids[kept], classifier, projection, seed)

    def classifier_hits(projection: Projection | None, out: np.ndarray) -> list[int]:
        seen = views
        if projection:  # fitted once for all the classifier's candidates
            embedding = fit_projection(projection, views, make_training(pixels[~out], ids[~out], seed)[1])
            seen = views.projected(embedding.transform, "projected")
        models = (
            train(seen, pixels[~out], ids[~out], classifier, None, seed) for _, classifier in classifiers
        )
        return [(model.predict(seen, pixels[out]).labels == ids[out]).sum() for model in models]

    def smoothing_hits(trained: Trained, out: np.ndarray) -> list[int]:
        scene = trained.scene_scores(views)
        return [
            (trained.predict(views, pixels[out], step, scene).labels == ids[out]).sum()
            for _, step in smoothings
        ]

    with progress.listening(lambda fraction: None):
        pair, best = pairs[0], 0
        if len(pairs) > 1 and held_outs:
            hits = [[classifier_hits(projection, out) for _, projection in projections] for out in held_outs]
            pair = pairs[np.sum(hits, axis=0).argmax()]
        if len(smoothings) > 1 and held_outs:
            best = int(np.sum([smoothing_hits(fit(pair, ~out), out) for out in held_outs], axis=0).argmax())
    with progress.between(0, pipeline.classifier.method.training_share):
        trained = fit(pair, slice(None))
    values = {"projection": pair[0][0], "classifier": pair[1][0], "smoothing": smoothings[best][0]}
    tuned = {key: value for part, choice in values.items() for key, value in prefixed(part, choice).items()}
    return replace(trained, chosen=trained.chosen | tuned), smoothings[best][1]
