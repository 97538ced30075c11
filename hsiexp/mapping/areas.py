"""The area of each class."""

from typing import Any

import numpy as np

from hsiexp.mapping.class_map import ClassMap
from hsiexp.scenes.grid import Grid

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


def area_table(result: ClassMap) -> Any:
    """A pandas frame with one row per class. `hectares` is empty without a CRS."""
    import pandas as pd

    valid = result.labels > 0
    index = np.searchsorted(list(result.names), result.labels[valid])

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(index, np.broadcast_to(values, valid.shape)[valid], len(result.names))

    pixels, areas = total(np.ones(())), pixel_areas(result.grid)
    return pd.DataFrame(
        {
            "class": list(result.names),
            "name": list(result.names.values()),
            "colour": ["#{:02x}{:02x}{:02x}".format(*colour) for colour in result.colours.values()],
            "pixels": pixels.astype(np.int64),
            "percent": 100 * pixels / pixels.sum(),
            "hectares": np.nan if areas is None else total(areas[:, None]) / 1e4,
            "mean_confidence": (total(result.confidence) / np.where(pixels, pixels, np.nan)).round(4),
        }
    )
