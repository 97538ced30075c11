"""`hsiexp classify`: trains on all labelled pixels, and maps a whole scene."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError, size_text
from hsiexp.core.memory import available_memory
from hsiexp.core.threads import thread_count
from hsiexp.evaluation.validation import nearest_distances
from hsiexp.mapping.application import Application, Reading
from hsiexp.mapping.assessment import Reference, read_reference
from hsiexp.mapping.delivery import Delivery
from hsiexp.mapping.destination import Destination
from hsiexp.mapping.large import LargeMapper
from hsiexp.mapping.mapper import Fitted, Mapper
from hsiexp.mapping.model import MapModel, is_pixelwise, require_transfers
from hsiexp.mapping.model_file import check_model_path, require_saveable, write_model
from hsiexp.mapping.summary import MapSummary
from hsiexp.mapping.tables import hollow_cube
from hsiexp.mapping.windows import Plan, bytes_per_pixel
from hsiexp.scenes.inputs import cube_files, input_files
from hsiexp.scenes.labels import class_ids
from hsiexp.scenes.loading import cube_shape, load_scene
from hsiexp.scenes.readers import missing_file
from hsiexp.scenes.readers.stored import TooLarge
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.scenes.windows import CubeReader
from hsiexp.spec.experiment import Protocol
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache, fits_in_memory, stored_bytes
from hsiexp.store.resources import Resources

SMOOTHED_FOLDS_UP_TO = 250_000
"""Pixels. Smoothing needs the scores of the whole scene, which for a larger one is too dear in every fold."""
_LARGE_FILES = 500_000_000
_MEASURED_PIXELS = 50_000


@dataclass(frozen=True)
class MapJob:
    protocol: Protocol
    pipeline: Pipeline
    apply_to: Path | list[Path] | None = None
    validate: bool = True
    jobs: int = 1
    test_labels: Sequence[Path] = ()
    save_model: Path | None = None
    reading: Reading = Reading()  # noqa: RUF009  (it is frozen)


def make_map(job: MapJob, destination: Destination, cache: FeatureCache) -> MapSummary:
    """Check all that can be checked, compute the map and write its files."""
    watcher, workers = cache.watcher, min(job.jobs, thread_count())
    _check_request(job, destination)
    mapper = _mapper(job, cache, workers)
    scene, reading = mapper.scene, _with_own_references(job.reading, job.protocol.dataset)
    reader = reading.open(job.apply_to, mapper.bands) if job.apply_to else None
    if reader:
        _check_outputs(job, destination, reader.files)
    reference = _reference(job, scene, reader) if job.test_labels else None
    limits = destination.check_format((reader or scene).grid, int(scene.labels.max()))
    for notice in dict.fromkeys(
        [*scene.notices, *(n for part in (reader, reference) if part for n in part.notices), *limits]
    ):
        watcher.notice(notice)
    is_whole = reader is not None and not reading.window and _is_mapped_whole(job, mapper, reader)

    fitted = mapper.fit(seed=job.protocol.seed, folds=job.protocol.folds)
    summary = summarise(fitted, job.validate, workers)
    model = fitted.model(summary.checks) if job.save_model or reader else None
    if model and job.save_model:
        write_model(model, job.save_model)
    overview = partial(_draw, fitted)
    if not (model and reader):
        return Delivery(summary, mapper.strips(fitted), {destination.overview: overview}, reference).write(
            destination, watcher
        )
    application = _application(model, reader, reading, cache, is_whole)
    pictures: dict[Path, Callable[..., Any]] = {
        destination.overview: application.draw,
        destination.training_overview: lambda path, mapped: overview(path, None),
    }
    summary = replace(summary, result=application.heading, distance=None)
    return Delivery(summary, application.strips(), pictures, reference, lambda: application.shift).write(
        destination, watcher
    )


def summarise(fitted: Fitted, validate: bool, workers: int = 1) -> MapSummary:
    """All that can be said before the map is there."""
    scene, mapper, checks = fitted.scene, fitted.mapper, None
    is_large = isinstance(mapper, LargeMapper)
    is_smoothed = scene.labels.size <= SMOOTHED_FOLDS_UP_TO and not is_large
    if validate:
        with mapper.cache.watcher.watching("cross-validation"):
            checks = fitted.cross_validate(is_smoothed, workers)
    return MapSummary(
        fitted.heading,
        method=mapper.pipeline.label,
        chosen=fitted.trained.chosen,
        scene=scene.name,
        credit=scene.credit,
        ids=fitted.ids,
        checks=checks,
        checks_omit_smoothing=bool(fitted.smoothing) and not is_smoothed,
        distance=_typical_distance(scene, fitted.pixels) if validate else 0.0,
    )


def _draw(fitted: Fitted, path: Path, mapped: np.ndarray | None) -> None:
    fitted.mapper.draw(path, fitted.scene, mapped, fitted.heading.names)


def _check_request(job: MapJob, destination: Destination) -> None:
    if job.apply_to:
        require_transfers(job.pipeline, "--apply-to")
    elif job.reading.match or job.reading.resample:
        flag = "--match" if job.reading.match else "--resample"
        raise InputError(f"{flag} adapts another cube to the training cube. Name that cube with --apply-to.")
    if job.save_model:
        require_saveable(job.pipeline, "--save-model")
    if job.reading.window and not is_pixelwise(job.pipeline):
        raise InputError(
            f"--window: the classifier {job.pipeline.classifier.method.name} needs the whole cube at once. "
            "Leave the flag out."
        )
    destination.include(
        destination.overview,
        *((destination.training_overview, destination.shift) if job.apply_to else ()),
        *((destination.test_accuracy, destination.test_confusion) if job.test_labels else ()),
    )
    _check_outputs(job, destination, cube_files(job.apply_to) if job.apply_to else [])


def _check_outputs(job: MapJob, destination: Destination, others: list[Path]) -> None:
    dataset = job.protocol.dataset
    inputs = [*input_files(dataset), *others]
    if job.test_labels:
        if absent := [path for path in job.test_labels if not path.exists()]:
            raise InputError(f"--test-labels: {missing_file(absent[0])}")
        inputs += input_files(dataset.model_copy(update={"labels": list(job.test_labels)}))
    destination.check(inputs)
    if job.save_model:
        check_model_path(job.save_model, inputs, destination.files)


def _mapper(job: MapJob, cache: FeatureCache, workers: int) -> Mapper:
    """In memory if that is possible, and else in windows."""
    dataset, pipeline = job.protocol.dataset, job.pipeline
    side = None if job.apply_to else job.reading.window
    if not side and (whole := _whole_mapper(job, cache, workers)):
        return whole
    mapper = LargeMapper(dataset, pipeline, cache, side)
    _check_training(job, mapper.scene, len(mapper.training_pixels(mapper.scene.labels)), cache, workers)
    if not side:
        cache.watcher.say(f"{mapper.scene.name} is too large to be mapped at once, so it is read in windows.")
    return mapper


def _whole_mapper(job: MapJob, cache: FeatureCache, workers: int) -> Mapper | None:
    """None if the cube is too large, and windows will do."""
    pipeline = job.pipeline
    if is_pixelwise(pipeline) and _is_plainly_too_large(job, cache):
        return None
    try:
        scene = load_scene(job.protocol.dataset)
    except TooLarge:
        if is_pixelwise(pipeline):
            return None
        raise
    labelled = int(np.count_nonzero(scene.labels))
    _check_training(job, scene, labelled, cache, workers)
    try:
        Resources(cache).check(pipeline, scene.cube, labelled, len(class_ids(scene.labels)), workers)
    except InputError:
        if is_pixelwise(pipeline):
            return None
        raise
    is_learning = bool(job.apply_to or job.save_model) and _views_fit(pipeline, scene.cube.data.shape)
    return Mapper(scene, pipeline, cache, is_learning)


def _is_plainly_too_large(job: MapJob, cache: FeatureCache) -> bool:
    """From the headers, so that gigabytes are not loaded only to be dropped."""
    dataset = job.protocol.dataset
    if sum(path.stat().st_size for path in cube_files(dataset.cube)) < _LARGE_FILES:
        return False
    try:
        Resources(cache).check(job.pipeline, hollow_cube(cube_shape(dataset)[:3]), 2, 2)
    except InputError:
        return True  # any other fault of the input is met again, and said then
    return False


def _check_training(job: MapJob, scene: Scene, labelled: int, cache: FeatureCache, workers: int) -> None:
    """The memory that no window can lessen. What was noticed in the files may explain a refusal."""
    try:
        one_pixel = hollow_cube((1, 1, scene.cube.bands))
        Resources(cache).check(job.pipeline, one_pixel, labelled, len(class_ids(scene.labels)), workers)
    except InputError:
        for notice in scene.notices:
            cache.watcher.notice(notice)
        raise


def _views_fit(pipeline: Pipeline, shape: Sequence[int]) -> bool:
    return fits_in_memory(sum(stored_bytes(feature, shape) for feature in pipeline.features))


def _is_mapped_whole(job: MapJob, mapper: Mapper, reader: CubeReader) -> bool:
    """`--apply-to` takes a cube in one piece whenever memory allows, so that no window changes a label."""
    shape, pipeline = (*reader.grid.shape, len(mapper.bands.kept)), job.pipeline
    each = bytes_per_pixel(pipeline, shape[2], len(class_ids(mapper.scene.labels)), views_in_memory=False)
    needed, free = each * shape[0] * shape[1], available_memory()
    if not is_pixelwise(pipeline) and needed > free:
        raise InputError(
            f"--apply-to: {pipeline.label} needs all of {reader.name} at once, which takes about {size_text(needed)} "
            f"of memory, and {size_text(free)} is free. Use the default method, which maps in windows."
        )
    on_disk = sum(stored_bytes(feature, shape) for feature in pipeline.features)
    has_room = _views_fit(pipeline, shape) or on_disk < mapper.cache.free_disk()
    return not is_pixelwise(pipeline) or (needed < free / 2 and has_room)


def _application(
    model: MapModel, reader: CubeReader, reading: Reading, cache: FeatureCache, is_whole: bool
) -> Application:
    application = Application(model, reader, reading, cache.watcher, previewed=True)
    if is_whole:
        shape = reader.grid.shape
        application.plan = Plan.of_side(shape, max(shape), 0)
        scratch = (
            None if _views_fit(model.predictor.pipeline, (*shape, len(model.bands.kept))) else cache.folder
        )
        application.views = partial(model.predictor.views, scratch=scratch)
    return application


def _with_own_references(reading: Reading, dataset: DatasetSpec) -> Reading:
    """A reference that is named by `{stem}` or `{folder}` lies beside each cube."""
    own: dict[str, Any] = {
        key: path for key in ("white", "dark") if "{" in str(path := getattr(dataset, key))
    }
    return replace(reading, **own)


def _reference(job: MapJob, scene: Scene, reader: CubeReader | None) -> Reference:
    """The test labels lie on the mapped cube."""
    spec, paths = job.protocol.dataset, job.test_labels
    is_own = reader is None or (
        not spec.crop and _same_files(cube_files(spec.cube), cube_files(job.apply_to))
    )
    return read_reference(paths, spec, scene, reader.grid if reader else None, is_own)


def _same_files(first: list[Path], second: list[Path]) -> bool:
    return {path.resolve() for path in first} == {path.resolve() for path in second}


def _typical_distance(scene: Scene, labelled: np.ndarray) -> float:
    """The median distance from an unlabelled pixel to the nearest labelled one, on a sample of a large scene."""
    step = max(1, round(math.sqrt(scene.labels.size / _MEASURED_PIXELS)))
    rows, cols = np.nonzero(scene.cube.valid[::step, ::step] & (scene.labels[::step, ::step] == 0))
    asked = step * (rows * scene.labels.shape[1] + cols)
    return float(np.median(nearest_distances(scene.labels.shape, labelled, asked))) if len(asked) else 0.0
