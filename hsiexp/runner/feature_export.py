"""`hsiexp features`: a method's views as an HDF5 file, and one band of each as a picture."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.extraction import Tile
from hsiexp.core.files import check_output, replacing
from hsiexp.core.threads import spans
from hsiexp.core.views import Views
from hsiexp.report.maps import draw_bands
from hsiexp.scenes.inputs import input_files
from hsiexp.scenes.loading import load_scene
from hsiexp.spec.experiment import Experiment
from hsiexp.store.cache import FeatureCache
from hsiexp.store.resources import Resources
from hsiexp.store.view_file import write_views

_MOST_PANELS = 64


def export_features(
    experiment: Experiment, cache: FeatureCache, file: Path | None, picture: Path | None, band: int | None
) -> Views:
    """Masked pixels are written as 0. `band` counts from 1, and by default is each view's middle one."""
    dataset = experiment.protocol.dataset
    for path in filter(None, (file, picture)):
        check_output(path, input_files(dataset))
    scene = load_scene(dataset)
    for notice in scene.notices:
        cache.watcher.notice(notice)
    if not experiment.pipelines:
        raise InputError("methods: no entry has features, as all predictions were made elsewhere. Add one.")
    features = next(iter(experiment.pipelines.values())).features
    widest = max(width for feature in features for width in feature.widths(scene.cube.bands))
    if band and band > widest:
        raise InputError(
            f"--band {band}: the widest view has {widest} bands. Give a number from 1 to {widest}."
        )
    Resources(cache).check_features(features, scene.cube)
    views, _ = cache.views(scene.cube, features)
    if file:
        with replacing(file) as temporary:
            write_views(temporary, scene.cube.shape, _tiles(views))
    if picture:
        bands = [min(band or (width + 1) // 2, width) for width in views.widths]
        strips: list[list[np.ndarray]] = [[] for _ in bands[:_MOST_PANELS]]
        for tile in _tiles(Views(views.cube, views.sources[:_MOST_PANELS])):
            strips[tile.view].append(tile.data[..., bands[tile.view] - 1].copy())
        panels = [(f"{views.names[k]}, band {bands[k]}", np.vstack(parts)) for k, parts in enumerate(strips)]
        with replacing(picture) as temporary:
            draw_bands(temporary, panels, scene.cube.valid)
    return views


def _tiles(views: Views) -> Iterator[Tile]:
    rows, cols = views.cube.shape
    for index, source in enumerate(views.sources):
        for strip in spans(rows, max(1, 8_000_000 // (cols * source.width))):
            data = source.take(np.arange(strip.start * cols, strip.stop * cols)).reshape(
                -1, cols, source.width
            )
            data[~views.cube.valid[strip]] = 0
            yield Tile(index, source.name, strip, data)
