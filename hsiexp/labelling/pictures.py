"""What the page shows of the cube itself: false colours and spectra."""

import io
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from hsiexp.core.threads import using_threads
from hsiexp.labelling.edits import Refused
from hsiexp.labelling.work import runs
from hsiexp.numerics.components import project
from hsiexp.numerics.mnf import mnf_axes
from hsiexp.report.false_colour import colour_bands, false_colour
from hsiexp.scenes.grid import crs_text
from hsiexp.scenes.scene import Scene

_MNF_COMPONENTS = 12
_PIXELS_OF_A_MEAN = 2000
_TRUE_COLOURS = np.array([640, 550, 460])  # nm


class Pictures:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._cube = scene, scene.cube
        self._counts = {
            "bands": scene.cube.data.shape[2],
            "mnf": min(_MNF_COMPONENTS, scene.cube.data.shape[2]),
        }
        self.png = lru_cache(8)(self._png)

    def description(self) -> dict[str, Any]:
        scene, cube = self._scene, self._cube
        assert scene.origin
        return {
            "name": scene.name,
            "credit": scene.credit,
            "rows": cube.shape[0],
            "cols": cube.shape[1],
            "origin": [span.start or 0 for span in scene.origin.window],
            "masked": runs(~cube.valid)[:, :2].tolist(),
            "bands": (scene.origin.kept_bands + 1).tolist(),
            "wavelengths": None if scene.wavelengths is None else scene.wavelengths.tolist(),
            "components": self._counts["mnf"],
            "presets": self._presets(),
            "transform": scene.transform and list(scene.transform[:6]),
            "crs": crs_text(scene.crs) if scene.crs and scene.crs.to_authority() else None,
        }

    def _presets(self) -> list[dict[str, Any]]:
        wavelengths, last = self._scene.wavelengths, self._counts["mnf"] - 1
        usual = colour_bands(self._cube.data, self._cube.valid, wavelengths)
        presets = {("bands", usual): "False colour"}
        if wavelengths is not None:
            gaps = np.abs(np.subtract.outer(_TRUE_COLOURS, wavelengths))
            if gaps.min(axis=1).max() < 50:
                presets["bands", tuple(gaps.argmin(axis=1).tolist())] = "True colour"
        presets["mnf", (0, min(1, last), min(2, last))] = "MNF"
        return [{"name": name, "source": source, "channels": rgb} for (source, rgb), name in presets.items()]

    def _png(self, source: str, channels: tuple[int, ...]) -> bytes:
        from PIL import Image

        if len(channels) != 3 or not all(0 <= k < self._counts.get(source, 0) for k in channels):
            raise Refused("The cube has no such bands.")
        colours = false_colour(
            self._mnf if source == "mnf" else self._cube.data, self._cube.valid, bands=channels
        )
        opaque = self._cube.valid * np.uint8(255)
        Image.fromarray(np.dstack([colours, opaque])).save(file := io.BytesIO(), "png", compress_level=0)
        return file.getvalue()

    @cached_property
    def _mnf(self) -> np.ndarray:
        with using_threads():
            mean, axes = mnf_axes(self._cube)
            return project(self._cube, mean, axes[:, : self._counts["mnf"]])

    def spectrum(self, pixel: int) -> list[float] | None:
        if not 0 <= pixel < self._cube.valid.size:
            raise Refused("That pixel lies outside the cube.")
        return self._mean(np.array([pixel])) if self._cube.valid.flat[pixel] else None

    def means(self, ids: np.ndarray) -> dict[int, list[float]]:
        pixels = np.flatnonzero(ids)
        classes = ids.flat[pixels]
        return {k: self._mean(pixels[classes == k]) for k in np.unique(classes).tolist()}

    def _mean(self, pixels: np.ndarray) -> list[float]:
        rows, cols = np.divmod(pixels[:: -(-len(pixels) // _PIXELS_OF_A_MEAN)], self._cube.shape[1])
        return list(self._cube.data[rows, cols].mean(axis=0, dtype=np.float64).tolist())
