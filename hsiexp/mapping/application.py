"""A model applied to another cube."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.views import Views
from hsiexp.core.watcher import Watcher
from hsiexp.mapping.class_map import ClassMap, Strip
from hsiexp.mapping.model import MapModel
from hsiexp.mapping.prediction import Read, band_moments, matched, no_data
from hsiexp.mapping.preview import Preview
from hsiexp.mapping.shift import Shift, ShiftGauge
from hsiexp.mapping.summary import MapSummary
from hsiexp.scenes.bands import Bands
from hsiexp.scenes.grid import Window
from hsiexp.scenes.other_cube import open_cube
from hsiexp.scenes.scene import Scene
from hsiexp.scenes.windows import CubeReader, known_wavelengths

_FILLS = (0, -1, -999, -9999, -32767, -32768, 65535)


@dataclass(frozen=True)
class Reading:
    """How another cube is read."""

    match: Literal["bands"] | None = None
    resample: bool = False
    white: Any = None
    dark: Any = None
    cube_key: str | None = None
    nodata: float | None = None
    axes: list[str] | None = None
    window: int | None = None
    """The side of a window, without its margin. By default it follows from the memory."""

    def __post_init__(self) -> None:
        if self.match not in (None, "bands"):
            raise InputError(f"match: '{self.match}' is unknown. Use 'bands', or leave it out.")
        if self.window is not None and not (isinstance(self.window, int | np.integer) and self.window >= 16):
            raise InputError(f"window: needs a window's side in pixels, at least 16, not {self.window!r}.")

    def open(self, source: Any, bands: Bands) -> CubeReader:
        options = {key: value for key, value in vars(self).items() if key not in ("match", "window")}
        return open_cube(source, bands, **options)


class Application:
    """`shift` is known, and the cube can be drawn if `previewed`, once all `strips` have been taken."""

    def __init__(
        self,
        model: MapModel,
        reader: CubeReader,
        reading: Reading,
        watcher: Watcher,
        jobs: int = 1,
        previewed: bool = False,
    ) -> None:
        self._model, self._reader, self._reading, self._watcher = model, reader, reading, watcher
        shape, bands = reader.grid.shape, len(model.bands.kept)
        self.heading = ClassMap.heading(model.names, reader.grid, model.colours)
        self.plan = model.predictor.plan(shape, bands, reading.window, jobs)
        self.views: Callable[[Cube], Views] | None = None
        self.shift: Shift | None = None
        self._preview = Preview(shape, bands) if previewed else None

    @property
    def summary(self) -> MapSummary:
        """What is known of the training, to be completed as the map is written."""
        model = self._model
        ids = np.repeat(list(model.names), model.labelled)
        label, chosen = model.predictor.pipeline.label, model.predictor.trained.chosen
        return MapSummary(self.heading, label, chosen, model.scene, model.credit, ids, None, False, None)

    def strips(self) -> Iterator[Strip]:
        model, shape, name = self._model, self.plan.shape, self._reader.image.contents.path.name
        gauge, fills, has_data = ShiftGauge(model.likeness, shape, model.bands.kept), set[int](), False

        def as_stored(window: Window) -> Cube:
            fills.update(_fill_values(cube := self._reader.read(window)))
            return cube

        def look(cube: Cube, window: Window) -> np.ndarray:
            if self._preview:
                self._preview.add(cube, window)
            return gauge.measure(cube, window)

        read: Read = as_stored
        if self._reading.match:
            with progress.listening(lambda fraction: None):
                own = band_moments(read, shape, len(model.bands.kept), name)
            read = matched(read, own, (model.likeness.mean, model.likeness.deviation))
        for strip in model.predictor.strips(read, self.plan, look, self.views):
            has_data = has_data or bool(strip.labels.any())
            yield strip
        if not has_data:
            raise no_data(name)
        for fill in sorted(fills):
            self._watcher.notice(
                f"{name} has pixels with {fill} in every band. If that means no data, say so with --nodata {fill} "
                f"(for `classify`, dataset.nodata: {fill})."
            )
        self.shift = gauge.verdict(name, bool(self._reading.match))
        if self.shift.warning:
            self._watcher.notice(self.shift.warning)

    def draw(self, path: Path | None, mapped: np.ndarray) -> Any:
        from hsiexp.report.overview import draw_overview

        assert self._preview
        blank = np.broadcast_to(np.int32(0), mapped.shape)
        scene = Scene(
            self._reader.name, self._preview.cube, blank, self._model.names, class_colours=self._model.colours
        )
        scene = replace(scene, wavelengths=known_wavelengths(self._model.bands.wavelengths))
        return draw_overview(path, scene, mapped, names=self._model.names, thinned=self._preview.step)


def _fill_values(cube: Cube) -> set[int]:
    """A usual fill value in every band of a pixel is most likely the margin of a rectified image."""
    thinned = cube.data[::3, ::3]
    suspects = thinned[np.isin(thinned[..., 0], _FILLS) & cube.valid[::3, ::3]]
    return set(map(int, np.unique(suspects[np.ptp(suspects, axis=1) == 0, 0]))) if cube.bands >= 5 else set()
