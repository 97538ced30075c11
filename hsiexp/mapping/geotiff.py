"""A tiled, compressed GeoTIFF with overviews, written from the top down in little memory."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from hsiexp.core.threads import spans
from hsiexp.scenes.grid import Grid

_TILE = 256
_CACHE_BYTES = 32 * 2**20  # by default GDAL would hold back written tiles in 5% of the machine's memory


@contextmanager
def _opened(path: Path, mode: str = "r", **options: Any) -> Iterator[Any]:
    import rasterio

    with rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=_CACHE_BYTES):
        with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
            dataset = rasterio.open(path.absolute(), mode, **options)
        with dataset:
            yield dataset


def created(path: Path, grid: Grid, dtype: Any, **options: Any) -> Any:
    """A context with a new rasterio dataset of one band, placed by the grid's transform or control points."""
    from rasterio.control import GroundControlPoint
    from rasterio.crs import CRS

    place = {"crs": grid.crs, "transform": grid.transform}
    if grid.transform is None and grid.gcps:
        place = {"crs": grid.gcps_crs or CRS(), "gcps": [GroundControlPoint(*point) for point in grid.gcps]}
    size = {"height": grid.shape[0], "width": grid.shape[1], "count": 1, "dtype": dtype}
    return _opened(path, "w", **place, **size, **options)


class TiledBand:
    """Takes rows in order, and passes on whole rows of tiles: a compressed tile cannot be amended in place."""

    def __init__(self, dataset: Any) -> None:
        self.dataset, self.checksum = dataset, xxhash.xxh3_64()
        self._waiting, self._written = np.empty((0, dataset.width), dataset.dtypes[0]), 0

    def add(self, rows: np.ndarray) -> None:
        rows = np.concatenate([self._waiting, rows], dtype=self._waiting.dtype, casting="unsafe")
        ready = len(rows) if self._written + len(rows) == self.dataset.height else len(rows) // _TILE * _TILE
        if ready:
            with _full_disk_explained(self.dataset.name):
                self.dataset.write(
                    rows[:ready], 1, window=((self._written, self._written + ready), (0, rows.shape[1]))
                )
            self.checksum.update(rows[:ready].data)
        self._waiting, self._written = rows[ready:].copy(), self._written + ready


@contextmanager
def tiled_geotiff(path: Path, grid: Grid, dtype: Any, nodata: float, description: str) -> Iterator[TiledBand]:
    from rasterio.enums import Resampling

    options = {"driver": "GTiff", "compress": "deflate", "zlevel": 3, "bigtiff": "if_safer", "nodata": nodata}
    if min(grid.shape) > _TILE // 2:  # tiles would only pad a tiny map
        options |= {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE}
    factors = [2**k for k in range(1, 20) if max(grid.shape) > _TILE * 2 ** (k - 1)]
    with created(path, grid, dtype, **options) as dataset:
        dataset.set_band_description(1, description)
        yield (band := TiledBand(dataset))
        if factors:
            with _full_disk_explained(path):
                dataset.build_overviews(factors, Resampling.nearest)
    # GDAL may only log a full disk, so the file is read back.
    with _full_disk_explained(path), _opened(path) as dataset:
        checksum = xxhash.xxh3_64()
        for rows in spans(dataset.height, _TILE):
            checksum.update(dataset.read(1, window=((rows.start, rows.stop), (0, dataset.width))).data)
        if checksum.digest() != band.checksum.digest() or len(dataset.overviews(1)) != len(factors):
            raise OSError


@contextmanager
def _full_disk_explained(path: Path | str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # GDAL's error classes are private
        raise OSError(
            errno.ENOSPC, "could not be written whole, as on a full disk", Path(path).name
        ) from error


def layer_of(path: Path) -> str | None:
    """`class`, `confidence` or `unlikeness`, for a GeoTIFF that hsiexp wrote as a layer of a map."""
    if path.suffix.lower() not in (".tif", ".tiff") or not path.is_file():
        return None
    try:
        with _opened(path, driver="GTiff") as dataset:
            name = dataset.descriptions[0] if dataset.count == 1 else None
    except OSError:
        return None
    return name if name in ("class", "confidence", "unlikeness") else None
