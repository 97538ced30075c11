"""Trains on a cube that is too large for memory.

The features fit their statistics on a mosaic of patches. Then only the windows with labels are computed, and
only their labelled pixels are kept.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.threads import using_threads
from hsiexp.core.views import Source, Views
from hsiexp.mapping import windows
from hsiexp.mapping.class_map import Strip
from hsiexp.mapping.features import Learned
from hsiexp.mapping.labelling import fit_to_cube
from hsiexp.mapping.likeness import CELL, Likeness
from hsiexp.mapping.mapper import Fitted, Mapper
from hsiexp.mapping.model import with_tuned_values
from hsiexp.mapping.prediction import Predictor, band_moments
from hsiexp.mapping.preview import Preview
from hsiexp.mapping.tables import hollow_cube, table_views
from hsiexp.numerics.patches import even_sample
from hsiexp.report.overview import draw_overview
from hsiexp.scenes.grid import Window
from hsiexp.scenes.loading import open_scene
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.spec import DatasetSpec
from hsiexp.scenes.windows import known_wavelengths
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache

_MOSAIC_PIXELS, _SPREAD_PATCHES, _LABELLED_PATCHES = 200_000, 12, 3
_TABLE_BYTES = 200_000_000


class LargeMapper(Mapper):
    """Its scene has the labels and the mask, and a hollow cube. `side` is that of the windows."""

    def __init__(
        self, spec: DatasetSpec, pipeline: Pipeline, cache: FeatureCache, side: int | None = None
    ) -> None:
        lazy = open_scene(spec)
        self._reader, self._side, bands = lazy.reader, side, lazy.reader.bands
        cube = hollow_cube((*lazy.grid.shape, len(bands.kept)), lazy.valid)
        scene = Scene(
            lazy.name,
            cube,
            lazy.labels,
            lazy.class_names,
            known_wavelengths(bands.wavelengths),
            credit=lazy.credit,
            notices=list(lazy.notices),
            origin=lazy.origin,
            class_colours=lazy.class_colours,
        )
        super().__init__(scene.on(lazy.grid), pipeline, cache)
        self._pixels = self._affordable(np.flatnonzero(lazy.labels))
        classes = len(np.unique(lazy.labels.ravel()[self._pixels]))
        self._window_pixels = windows.affordable_pixels(pipeline, cube.bands, classes)
        self._preview, self._spectra = Preview(cube.shape, cube.bands), dict[int, np.ndarray]()
        self._is_previewed = False

    @cached_property
    def mosaic(self) -> Cube:
        """Patches one below the other, with masked rows between them. Some lie at labels, so not all are empty."""
        shape = self.scene.cube.shape
        patches = windows.spread_patches(
            shape, min(self._window_pixels // 2, _MOSAIC_PIXELS), _SPREAD_PATCHES
        )
        size = windows.extent(patches[0])
        for pixel in np.random.default_rng(0).choice(self._pixels, _LABELLED_PATCHES):
            row, col = np.clip(
                np.subtract(divmod(pixel, shape[1]), np.floor_divide(size, 2)), 0, np.subtract(shape, size)
            )
            patches.append((slice(row, row + size[0]), slice(col, col + size[1])))
        parts = [cube for patch in patches if (cube := self._reader.read(patch)).valid.any()]
        gap = (0, CELL - size[0] % CELL), (0, 0)
        return Cube(
            np.concatenate([np.pad(part.data, (*gap, (0, 0)), "edge") for part in parts]),
            np.concatenate([np.pad(part.valid, gap) for part in parts]),
        )

    @cached_property
    def likeness(self) -> Likeness:
        cube = self.scene.cube
        return Likeness.of(
            self.mosaic, band_moments(self._reader.read, cube.shape, cube.bands, self.scene.name)
        )

    @cached_property
    def views(self) -> Views:
        shape, pixels = self.scene.cube.shape, self._pixels
        with using_threads(), self.cache.watcher.watching("features of the labelled pixels"):
            progress.report(0)
            sample = self.features.views(self.mosaic)
            table = {
                "shape": self.scene.cube.data.shape,
                "pixels": pixels,
                "names": sample.names,
                "moments": sample.moments,
            }
            rows = [np.empty((len(pixels), width), np.float32) for width in sample.widths]
            del sample
            margin = windows.margin(self.pipeline, 0)
            plan = windows.Plan.within(shape, self._window_pixels, margin)
            cores = (windows.Plan.of_side(shape, self._side, margin) if self._side else plan).cores
            for core in progress.track(cores, len(cores)):
                if (held := windows.pixels_within(pixels, shape, core)[0]).any():
                    for view, found in zip(rows, self._rows(pixels[held], margin), strict=True):
                        view[held] = found
        return table_views(table | {"rows": rows}, self.features.roles)

    def training_pixels(self, labels: np.ndarray) -> np.ndarray:
        return self._pixels

    def learned(self, fitted: Fitted) -> Learned:
        if not self.mosaic.learned and fitted.smoothing:
            # Any scores will do, as only the smoothing fits something.
            sources = [
                replace(source, take=partial(_first_row, source, self._pixels))
                for source in self.views.sources
            ]
            fit_to_cube(fitted.trained, fitted.smoothing, Views(self.mosaic, sources))
        return dict(self.mosaic.learned)

    def strips(self, fitted: Fitted) -> Iterator[Strip]:
        with using_threads():
            learned = self.learned(fitted)
        del self.mosaic
        predictor = Predictor(
            with_tuned_values(self.pipeline, fitted.trained), self.features, fitted.trained, learned
        )
        plan = predictor.plan(self.scene.cube.shape, self.scene.cube.bands, self._side)
        yield from predictor.strips(self._reader.read, plan, self._preview.add)
        self._is_previewed = True

    def draw(self, path: Path | None, scene: Scene, mapped: np.ndarray | None, names: dict[int, str]) -> Any:
        if not self._is_previewed:
            for core in windows.Plan.within(scene.cube.shape, self._window_pixels, 0).cores:
                self._preview.add(self._reader.read(core), core)
        sizes = dict(zip(*np.unique(scene.labels.ravel()[self._pixels], return_counts=True), strict=True))
        spectra = {k: total / sizes[k] for k, total in sorted(self._spectra.items())}
        thinned = replace(scene, cube=self._preview.cube)
        return draw_overview(path, thinned, mapped, names=names, thinned=self._preview.step, spectra=spectra)

    def _rows(self, pixels: np.ndarray, margin: int) -> list[np.ndarray]:
        """The views at pixels that lie in one window."""
        shape, ids = self.scene.cube.shape, self.scene.labels.ravel()[pixels]
        rows, cols = (slice(int(axis.min()), int(axis.max()) + 1) for axis in np.divmod(pixels, shape[1]))
        outer: Window = windows.widened((rows, cols), margin, shape)
        cube, own = self._reader.read(outer), windows.pixels_within(pixels, shape, outer)[1]
        for k in np.unique(ids).tolist():
            self._spectra[k] = self._spectra.get(k, 0) + cube.spectra[own[ids == k]].sum(
                axis=0, dtype=np.float64
            )
        return self.features.views(cube).take(own)

    def _affordable(self, pixels: np.ndarray) -> np.ndarray:
        """All labelled pixels; or a random sample of them, in which no class is lost."""
        width = sum(sum(feature.widths(self.scene.cube.bands)) for feature in self.pipeline.features)
        if len(pixels) <= (most := max(_TABLE_BYTES // (4 * width), 10_000)):
            return pixels
        drawn = np.random.default_rng(0).choice(len(pixels), most, replace=False)
        kept = pixels[np.union1d(drawn, even_sample(self.scene.labels.ravel()[pixels], most // 10, 0))]
        self.scene.notices.append(
            f"To save memory, a random {len(kept):,} of the {len(pixels):,} labelled pixels are trained on."
        )
        return kept


def _first_row(source: Source, known: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    return source.take(known[:1].repeat(len(pixels)))
