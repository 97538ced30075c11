"""The area of each class."""

from typing import Any

import numpy as np

from hsiexp.mapping.class_map import ClassMap, Strip
from hsiexp.scenes.grid import Grid

CONFIDENCE_STEPS = (0.5, 0.8)
_NOMINAL_WITHIN = 0.005


def pixel_areas(grid: Grid) -> np.ndarray | None:
    """Square metres on the ground of a pixel in each row, or None without a CRS.

    A projection that is true to within 0.5%, such as UTM, gives its round nominal figure. Degrees and Web
    Mercator do not, so the middle pixel of each row is measured in an equal-area projection.
    """
    from rasterio.crs import CRS
    from rasterio.warp import transform

    if not grid.crs or (t := grid.transform) is None:
        return None
    height, width = grid.shape
    nominal = abs(t.determinant) * grid.crs.linear_units_factor[1] ** 2 if grid.crs.is_projected else None
    cols = width // 2 + np.repeat([0, 1, 1, 0], height)
    rows = np.tile(np.arange(height), 4) + np.repeat([0, 0, 1, 1], height)
    x, y = t.a * cols + t.b * rows + t.c, t.d * cols + t.e * rows + t.f
    try:
        (longitude,), (latitude,) = transform(grid.crs, CRS.from_epsg(4326), [x.mean()], [y.mean()])
        local = CRS.from_dict(proj="laea", lon_0=longitude, lat_0=latitude, datum="WGS84")
        x, y = np.reshape(transform(grid.crs, local, x, y), (2, 4, height))
    except Exception:  # not on Earth, or outside the projection's domain; GDAL's error classes are private
        x = y = np.full((4, height), np.nan)
    areas = np.abs((x[2] - x[0]) * (y[3] - y[1]) - (x[3] - x[1]) * (y[2] - y[0])) / 2
    if np.isfinite(areas).all() and not (
        nominal and np.allclose(areas, nominal, rtol=_NOMINAL_WITHIN, atol=0)
    ):
        return areas
    return np.full(height, nominal) if nominal else None


class Tally:
    """Sums over a map's strips, by class."""

    def __init__(self, heading: ClassMap) -> None:
        self._heading, self._areas = heading, pixel_areas(heading.grid)
        self._sums = np.zeros((3, len(heading.names)))
        self.by_confidence = np.zeros(len(CONFIDENCE_STEPS) + 1, np.int64)
        """Pixels below, between and above the `CONFIDENCE_STEPS`."""

    @classmethod
    def of(cls, result: ClassMap) -> "Tally":
        (tally := cls(result)).add(result.strip)
        return tally

    @property
    def masked(self) -> int:
        return int(np.prod(self._heading.grid.shape) - self.by_confidence.sum())

    def add(self, strip: Strip) -> None:
        valid = strip.labels > 0
        index = np.searchsorted(list(self._heading.names), strip.labels[valid])
        areas = np.nan if self._areas is None else self._areas[strip.rows, None]
        for sums, values in zip(self._sums, (1, areas, strip.confidence), strict=True):
            sums += np.bincount(index, np.broadcast_to(values, valid.shape)[valid], len(sums))
        steps = confidence_step(strip.confidence[valid])
        self.by_confidence += np.bincount(steps, minlength=len(self.by_confidence))

    def table(self) -> Any:
        """A pandas frame with one row per class. `hectares` is empty without a CRS."""
        import pandas as pd

        pixels, square_metres, confidence = self._sums
        return pd.DataFrame(
            {
                "class": list(self._heading.names),
                "name": list(self._heading.names.values()),
                "colour": ["#{:02x}{:02x}{:02x}".format(*rgb) for rgb in self._heading.colours.values()],
                "pixels": pixels.astype(np.int64),
                "percent": 100 * pixels / max(pixels.sum(), 1),
                "hectares": np.nan if self._areas is None else square_metres / 1e4,
                "mean_confidence": (confidence / np.where(pixels, pixels, np.nan)).round(4),
            }
        )


def confidence_step(confidence: np.ndarray) -> np.ndarray:
    return np.digitize(confidence, np.array(CONFIDENCE_STEPS, np.float32))


def area_table(result: ClassMap) -> Any:
    """A pandas frame with one row per class. `hectares` is empty without a CRS."""
    return Tally.of(result).table()
