"""The pixels that points, lines and polygons cover."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hsiexp.scenes.grid import Grid


class Coverage(NamedTuple):
    """One item for each pair of a pixel and an entry that covers it."""

    pixels: np.ndarray
    owners: np.ndarray
    slight: np.ndarray
    """Whether the entry is a sliver: a polygon that lies in the pixel, but holds no pixel's centre."""

    def where(self, kept: np.ndarray) -> "Coverage":
        return Coverage(self.pixels[kept], self.owners[kept], self.slight[kept])


def of_points(grid: Grid, rows: np.ndarray, cols: np.ndarray) -> Coverage:
    rows, cols = np.floor(rows + 1e-6), np.floor(cols + 1e-6)  # a pixel's own corner, despite rounding
    inside = np.flatnonzero(grid.holds(rows, cols))
    pixels = (rows[inside] * grid.shape[1] + cols[inside]).astype(np.int64)
    return Coverage(pixels, inside, np.zeros(len(inside), bool))


def of_shapes(grid: Grid, shapes: np.ndarray) -> Coverage:
    """The shapes' x and y are columns and rows."""
    import shapely

    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():  # collections may nest
        parts, which = shapely.get_parts(parts, return_index=True)
        owners = owners[which]
    single = shapely.get_type_id(parts) == shapely.GeometryType.POINT
    points, which = shapely.get_coordinates(parts[single], return_index=True)
    pixels, inside, slight = of_points(grid, points[:, 1], points[:, 0])
    found = [(pixels, owners[single][which][inside], slight), *_drawn(grid, parts[~single], owners[~single])]
    return Coverage(*map(np.concatenate, zip(*found, strict=True)))


def _drawn(grid: Grid, shapes: np.ndarray, owners: np.ndarray) -> Iterator[Coverage]:
    """A polygon labels the pixels whose centres it holds, or else the one pixel that it lies in."""
    import rasterio
    import shapely
    from rasterio.features import rasterize

    with rasterio.Env():
        for shape, owner in zip(shapes, owners, strict=True):
            corners = shapely.get_coordinates(shape)
            if not len(corners) or not np.isfinite(corners).all():
                continue
            left, top = np.clip(np.floor(corners.min(axis=0)), 0, grid.shape[::-1]).astype(int)
            right, bottom = np.clip(np.floor(corners.max(axis=0)) + 1, 0, grid.shape[::-1]).astype(int)
            if left == right or top == bottom:
                continue
            # Half a unit to the pixel: rasterio takes the identity for missing georeferencing, and warns.
            window = rasterio.Affine(0.5, 0, left / 2, 0, 0.5, top / 2)
            halved = shapely.transform(shape, lambda xy: xy / 2)
            rows, cols = np.nonzero(rasterize([halved], (bottom - top, right - left), transform=window))
            pixels = (rows + top) * grid.shape[1] + cols + left
            if sliver := not len(pixels):
                x, y = shapely.get_coordinates(shapely.point_on_surface(shape)).T
                pixels = of_points(grid, y, x).pixels
            yield Coverage(pixels, np.full(len(pixels), owner), np.full(len(pixels), sliver))
