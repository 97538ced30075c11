"""`hsiexp classify`: trains on all labelled pixels, and maps a whole scene."""

import tempfile
from collections.abc import Hashable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.extraction import extract, tiles
from hsiexp.core.method import Feature, Smoothing
from hsiexp.core.threads import thread_count, thread_map, using_threads
from hsiexp.core.views import Source, Views
from hsiexp.evaluation import validation
from hsiexp.evaluation.training import Trained
from hsiexp.evaluation.tuning import train_tuned
from hsiexp.evaluation.validation import Fold, Validation
from hsiexp.mapping.class_map import NO_CONFIDENCE, ClassMap
from hsiexp.mapping.destination import Destination
from hsiexp.mapping.summary import MapSummary
from hsiexp.numerics.probabilities import probabilities
from hsiexp.scenes.field import field_format
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.loading import load_other_cube, load_scene, missing_inputs
from hsiexp.scenes.readers import open_file
from hsiexp.scenes.scene import Scene
from hsiexp.spec.experiment import Protocol
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache, fits_in_memory, stored_bytes
from hsiexp.store.resources import Resources
from hsiexp.store.view_file import SealedViews, seal, write_views

SMOOTHED_FOLDS_UP_TO = 250_000
"""Pixels. Smoothing needs the scores of the whole scene, which for a larger one is too dear in every fold."""


@dataclass(frozen=True)
class MapJob:
    protocol: Protocol
    pipeline: Pipeline
    apply_to: Path | None = None
    validate: bool = True
    jobs: int = 1


def make_map(job: MapJob, destination: Destination, cache: FeatureCache) -> MapSummary:
    """Check all that can be checked, compute the map and write its files."""
    classifier, watcher = job.pipeline.classifier.method, cache.watcher
    if job.apply_to and not classifier.transfers:
        raise InputError(
            f"--apply-to: the classifier {classifier.name} only knows the scene that it was trained on. "
            "Name another, or none for the default."
        )
    destination.check(_input_files(job))
    scene = load_scene(job.protocol.dataset)
    target = load_other_cube(job.apply_to, job.protocol.dataset, scene) if job.apply_to else scene
    grid = Grid(target.cube.shape, target.crs, target.transform)
    pixels = np.flatnonzero(scene.labels)
    ids = scene.labels.ravel()[pixels]
    names = {int(k): scene.class_name(int(k)) for k in np.unique(ids)}
    limits = destination.check_format(grid, max(names))
    for notice in dict.fromkeys([*scene.notices, *target.notices, *limits]):
        watcher.notice(notice)
    workers, resources = min(job.jobs, thread_count()), Resources(cache)
    resources.check(job.pipeline, scene.cube, len(pixels), len(names), workers)
    if job.apply_to:
        resources.check(job.pipeline, target.cube, len(pixels), len(names))

    with using_threads(), ExitStack() as scratch:
        if job.apply_to:
            views, target_views = _transferred_views(job.pipeline, scene.cube, target.cube, cache, scratch)
        else:
            views = target_views = cache.views(scene.cube, job.pipeline.features)[0]
        with watcher.watching("training"):
            progress.report(0)
            trained, smoothing = train_tuned(
                views, job.pipeline, pixels, ids, job.protocol.seed, job.protocol.folds
            )
        with watcher.watching("mapping"):
            progress.report(0)
            if job.apply_to:
                trained = _transferred(trained, smoothing, scene.cube, target.cube)
            result = _whole_map(trained, smoothing, target_views, names, grid)
        is_smoothed = scene.cube.valid.size <= SMOOTHED_FOLDS_UP_TO
        with watcher.watching("cross-validation"):
            checks = _cross_validate(job, views, pixels, ids, is_smoothed, workers) if job.validate else None

    summary = MapSummary(
        result,
        method=job.pipeline.label,
        chosen=trained.chosen,
        scene=scene.name,
        credit=scene.credit,
        ids=ids,
        checks=checks,
        checks_omit_smoothing=bool(smoothing) and not is_smoothed,
        distance=None if job.apply_to else _typical_distance(scene),
    )
    destination.write(result, summary.table, summary.text())
    return summary


def _input_files(job: MapJob) -> list[Path]:
    """The files that are named, and those that belong to them, such as an ENVI header's binary."""
    dataset = job.protocol.dataset
    if missing := missing_inputs(dataset):
        raise InputError("\n".join(missing))
    named = [path for path in (dataset.cube, dataset.labels, job.apply_to) if path]
    rasters = [path for path in named if not (path is dataset.labels and field_format(path))]
    return named + [part for path in rasters for part in open_file(path).parts]


def _transferred_views(
    pipeline: Pipeline, first: Cube, second: Cube, cache: FeatureCache, scratch: ExitStack
) -> tuple[Views, Views]:
    """The views of both cubes, with all that features fit taken from the first. The cache does not keep that."""

    def sources(feature: Feature, cube: Cube, learned: dict[Hashable, Any]) -> list[Source]:
        with cache.watcher.watching(f"{feature.name} features"):
            progress.report(0)
            if fits_in_memory(2 * len(pipeline.features) * stored_bytes(feature, cube.data.shape)):
                return [Source.in_memory(view) for view in extract(feature, cube, learned)]
            cache.folder.mkdir(parents=True, exist_ok=True)
            folder = tempfile.TemporaryDirectory(".partial", ".", cache.folder, ignore_cleanup_errors=True)
            path = Path(scratch.enter_context(folder), "views.h5")
            write_views(path, cube.shape, tiles(feature, cube, learned))
            seal(path, "scratch", 0)
            return SealedViews(path, "scratch").sources(feature)

    fitted: list[tuple[Feature, dict[Hashable, Any]]] = [(feature, {}) for feature in pipeline.features]

    def views(cube: Cube) -> Views:
        return Views(
            cube, [source for feature, learned in fitted for source in sources(feature, cube, learned)]
        )

    return views(first), views(second)


def _transferred(trained: Trained, smoothing: Smoothing | None, first: Cube, second: Cube) -> Trained:
    """Hand what the steps fitted on the first cube to the second, where no training pixel lies."""
    if smoothing:  # it fits its part when it first runs
        blank = np.full((*first.shape, len(trained.class_ids)), 1 / len(trained.class_ids), np.float32)
        smoothing.smooth(blank, trained.model, first, trained.training)
    second.learned = dict(first.learned)
    nothing = trained.training.pixels[:0]
    return replace(trained, training=replace(trained.training, pixels=nothing, labels=nothing))


def _whole_map(
    trained: Trained, smoothing: Smoothing | None, views: Views, names: dict[int, str], grid: Grid
) -> ClassMap:
    labels, confidence = np.zeros(grid.shape, np.int32), np.full(grid.shape, NO_CONFIDENCE, np.float32)
    valid = views.cube.valid
    labels[valid], confidence[valid] = _label(trained, smoothing, views, views.cube.valid_pixels)
    return ClassMap(labels, confidence, names, grid)


def _label(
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


def _cross_validate(
    job: MapJob, views: Views, pixels: np.ndarray, ids: np.ndarray, is_smoothed: bool, workers: int
) -> dict[str, Validation]:
    """The schemes that these labels allow. Tuning is repeated inside each fold, so it sees no test pixel."""
    shape, seed, count = views.cube.shape, job.protocol.seed, job.protocol.folds
    pipeline = job.pipeline if is_smoothed else replace(job.pipeline, smoothing=None)
    schemes = {
        "random": validation.random_scheme(shape, pixels, ids, count, seed),
        "spatial": validation.spatial_scheme(shape, pixels, ids, count, seed),
    }

    def outcome(fold: Fold) -> tuple[np.ndarray, np.ndarray]:
        with progress.listening(lambda fraction: None):
            trained, smoothing = train_tuned(
                views, pipeline, pixels[fold.train], ids[fold.train], seed, count
            )
            return _label(trained, smoothing, views, pixels[fold.test])

    folds = [fold for scheme in schemes.values() for fold in scheme.folds]
    progress.report(0)
    if workers > 1:
        with using_threads(workers):
            outcomes = iter(thread_map(outcome, folds, report=True))
    else:
        outcomes = iter(list(progress.track(map(outcome, folds), len(folds))))
    return {
        name: validation.gather(shape, pixels, ids, scheme, [next(outcomes) for _ in scheme.folds])
        for name, scheme in schemes.items()
        if scheme.folds
    }


def _typical_distance(scene: Scene) -> float:
    """The median distance from an unlabelled pixel to the nearest labelled one."""
    from scipy.ndimage import distance_transform_edt

    unlabelled = scene.cube.valid & (scene.labels == 0)
    return (
        float(np.median(distance_transform_edt(scene.labels == 0)[unlabelled])) if unlabelled.any() else 0.0
    )
