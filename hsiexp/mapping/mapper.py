"""Trains a method on one cube, again and again as the labels change, and maps that cube."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.method import Smoothing
from hsiexp.core.threads import thread_map, using_threads
from hsiexp.core.views import Views
from hsiexp.evaluation import validation
from hsiexp.evaluation.training import Trained
from hsiexp.evaluation.tuning import train_tuned
from hsiexp.evaluation.validation import Fold, Validation
from hsiexp.mapping import windows
from hsiexp.mapping.class_map import ClassMap, Strip
from hsiexp.mapping.features import FittedFeatures, Learned
from hsiexp.mapping.labelling import away, fit_to_cube, label_image, label_pixels
from hsiexp.mapping.likeness import Likeness
from hsiexp.mapping.model import MapModel, can_be_saved, is_pixelwise, learning_of, with_tuned_values
from hsiexp.mapping.prediction import Predictor
from hsiexp.report.maps import class_colours
from hsiexp.report.overview import draw_overview
from hsiexp.scenes.bands import Bands, bands_of
from hsiexp.scenes.grid import Window
from hsiexp.scenes.scene import Scene
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache


class Mapper:
    """Keeps all that does not depend on the labels.

    With `learning`, the features are computed in memory and not cached, so a model needs no second pass.
    """

    def __init__(self, scene: Scene, pipeline: Pipeline, cache: FeatureCache, learning: bool = False) -> None:
        self.scene, self.pipeline, self.cache, self._learning = scene, pipeline, cache, learning
        self.features = FittedFeatures(pipeline.features)
        self._last_part: tuple[Window, Views] | None = None

    def for_scene(self, scene: Scene) -> "Mapper":
        """For the very same cube, with other labels, names or georeferencing."""
        (mapper := copy(self)).scene = scene
        return mapper

    @cached_property
    def views(self) -> Views:
        with using_threads():
            if self._learning:
                return self.features.views(self.scene.cube, self.cache.watcher)
            return self.cache.views(self.scene.cube, self.pipeline.features)[0]

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness.of(self.scene.cube)

    @property
    def bands(self) -> Bands:
        return bands_of(self.scene)

    def fit(
        self,
        labels: np.ndarray | None = None,
        names: dict[int, str] | None = None,
        seed: int = 0,
        folds: int = 5,
    ) -> "Fitted":
        """`labels` are as `Scene.labels`, and by default the scene's own. They hold at least two classes."""
        labels = self.scene.labels if labels is None else labels
        scene = replace(
            self.scene, labels=labels, class_names=self.scene.class_names if names is None else names
        )
        views, pixels = self.views, self.training_pixels(labels)
        with using_threads(), self.cache.watcher.watching("training"):
            progress.report(0)
            trained, smoothing = train_tuned(
                views, self.pipeline, pixels, labels.ravel()[pixels], seed, folds
            )
        return Fitted(self, scene, pixels, trained, smoothing, folds)

    def training_pixels(self, labels: np.ndarray) -> np.ndarray:
        return np.flatnonzero(labels)

    def learned(self, fitted: "Fitted") -> Learned:
        """Fit the features. Returns what the classifier and the smoothing fit on the cube."""
        self.features.fit(self.scene.cube)
        fit_to_cube(fitted.trained, fitted.smoothing, self.views)
        return dict(self.scene.cube.learned)

    def strips(self, fitted: "Fitted") -> Iterator[Strip]:
        yield fitted.map().strip

    def draw(self, path: Path | None, scene: Scene, mapped: np.ndarray | None, names: dict[int, str]) -> Any:
        return draw_overview(path, scene, mapped, names=names)

    def views_within(self, window: Window) -> Views:
        """The last part is kept, and with it its factorised graph."""
        last = self._last_part
        if not (last and last[0] == window and last[1].cube.learned.keys() == self.scene.cube.learned.keys()):
            last = self._last_part = window, windows.views_within(self.views, window)
        return last[1]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A method that is trained on `scene.labels`."""

    mapper: Mapper
    scene: Scene
    pixels: np.ndarray
    trained: Trained
    smoothing: Smoothing | None
    folds: int

    @cached_property
    def ids(self) -> np.ndarray:
        return self.scene.labels.ravel()[self.pixels]

    @cached_property
    def heading(self) -> ClassMap:
        names = {k: self.scene.class_name(k) for k in self.trained.class_ids.tolist()}
        return ClassMap.heading(names, self.scene.grid, class_colours(names, self.scene.class_colours))

    def map(self, window: Window | None = None) -> ClassMap:
        """Of the whole scene, or of a window, whose slices have a start and a stop."""
        shape, views = self.scene.cube.shape, self.mapper.views
        window = window or windows.whole(shape)
        outer = windows.widened(
            window, windows.smoothing_margin(self.smoothing, self.trained.model.strength), shape
        )
        with using_threads():
            if windows.extent(outer) == shape or not is_pixelwise(self.mapper.pipeline):
                outer, images = windows.whole(shape), label_image(self.trained, self.smoothing, views)
            else:
                images = self._part(outer)
        labels, confidence = (image[windows.inside(window, outer)] for image in images)
        grid = self.scene.grid if windows.extent(window) == shape else self.scene.grid.cut(window)
        return replace(self.heading, labels=labels, confidence=confidence, grid=grid)

    def _part(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        cube = self.scene.cube
        trained = replace(
            self.trained, training=windows.training_within(self.trained.training, cube.shape, window)
        )
        part = self.mapper.views_within(window)
        images = label_image(trained, self.smoothing, part)
        if (
            part.cube.learned.keys() - cube.learned.keys()
        ):  # fitted on the part, where it must come from the whole
            fit_to_cube(self.trained, self.smoothing, self.mapper.views)
            part.cube.learned.clear()
            images = label_image(trained, self.smoothing, self.mapper.views_within(window))
        return images

    def model(self, checks: dict[str, Validation] | None = None) -> MapModel:
        mapper, names = self.mapper, self.heading.names
        pipeline = with_tuned_values(mapper.pipeline, self.trained)
        with using_threads(), progress.listening(lambda fraction: None):
            return MapModel(
                Predictor(pipeline, mapper.features, away(self.trained), mapper.learned(self)),
                mapper.bands,
                mapper.likeness,
                names,
                self.heading.colours,
                np.diff(self.trained.training.bounds),
                self.scene.name,
                self.scene.credit,
                {
                    name: [float(check.right.mean()), *check.interval]
                    for name, check in (checks or {}).items()
                },
                learning_of(self.trained, mapper.views) if can_be_saved(pipeline) else None,
            )

    def cross_validate(self, is_smoothed: bool, workers: int = 1) -> dict[str, Validation]:
        """The schemes that these labels allow. Tuning is repeated inside each fold, so it sees no test pixel."""
        views, pixels, ids, seed = self.mapper.views, self.pixels, self.ids, self.trained.training.seed
        pipeline = self.mapper.pipeline if is_smoothed else replace(self.mapper.pipeline, smoothing=None)
        shape = views.cube.shape
        schemes = {
            "random": validation.random_scheme(shape, pixels, ids, self.folds, seed),
            "spatial": validation.spatial_scheme(shape, pixels, ids, self.folds, seed),
        }

        def outcome(fold: Fold) -> tuple[np.ndarray, np.ndarray]:
            with progress.listening(lambda fraction: None):
                trained, smoothing = train_tuned(
                    views, pipeline, pixels[fold.train], ids[fold.train], seed, self.folds
                )
                return label_pixels(trained, smoothing, views, pixels[fold.test])

        folds = [fold for scheme in schemes.values() for fold in scheme.folds]
        progress.report(0)
        with using_threads(workers if workers > 1 else None):
            found = (
                thread_map(outcome, folds, report=True)
                if workers > 1
                else list(progress.track(map(outcome, folds), len(folds)))
            )
        outcomes = iter(found)
        return {
            name: validation.gather(shape, pixels, ids, scheme, [next(outcomes) for _ in scheme.folds])
            for name, scheme in schemes.items()
            if scheme.folds
        }
