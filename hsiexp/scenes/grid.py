"""Where a raster's pixels lie."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain

Window = tuple[slice, slice]
WHOLE: Window = (slice(None), slice(None))

_TOLERANCE = 0.1  # pixels: headers round their coordinates


@dataclass(frozen=True)
class Grid:
    shape: tuple[int, int]
    crs: Any = None
    transform: Any = None
    gcps: tuple[tuple[float, ...], ...] = ()
    """Ground control points as (row, col, x, y, z), for an image that has no transform."""
    gcps_crs: Any = None

    def __str__(self) -> str:
        size = f"{self.shape[0]} × {self.shape[1]} pixels"
        if (t := self.transform) is None:
            points = f", with {len(self.gcps)} ground control points in {crs_text(self.gcps_crs)}"
            return size + (points if self.gcps else ", not georeferenced")
        step = f"{np.hypot(t.a, t.d):.8g} × {np.hypot(t.b, t.e):.8g}"
        return f"{size} of {step} from ({t.c:.11g}, {t.f:.11g}) in {crs_text(self.crs)}"

    def to_pixels(self, x: np.ndarray, y: np.ndarray, crs: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Fractional rows and columns of map coordinates; not finite where they cannot be reprojected."""
        if crs and self.crs and crs != self.crs:
            x, y = _reproject(crs, self.crs, x, y)
        t = ~self.transform
        with np.errstate(invalid="ignore", over="ignore"):
            return t.d * x + t.e * y + t.f, t.a * x + t.b * y + t.c

    def holds(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])

    def require_same(self, other: "Grid", own_name: Path | str, other_name: Path | str) -> None:
        """Refuse a georeferenced grid whose corners lie elsewhere, however the two spell their CRS."""
        if self.transform is None or other.transform is None:
            return
        rows, cols = np.array([0, 0, 1, 1]) * other.shape[0], np.array([0, 1, 0, 1]) * other.shape[1]
        t = other.transform
        found = self.to_pixels(t.a * cols + t.b * rows + t.c, t.d * cols + t.e * rows + t.f, other.crs)
        if self.shape != other.shape or not np.allclose(found, (rows, cols), rtol=0, atol=_TOLERANCE):
            raise InputError(
                f"The files lie on different grids. {own_name}: {self}. {other_name}: {other}. Resample "
                "the second onto the first's grid by nearest neighbour, for instance with `rio warp --like`."
            )

    def cut(self, window: Window) -> "Grid":
        rows, cols = (range(length)[span] for length, span in zip(self.shape, window, strict=True))
        gcps = tuple((row - rows.start, col - cols.start, *place) for row, col, *place in self.gcps)
        return Grid((len(rows), len(cols)), self.crs, self.transform_of(window), gcps, self.gcps_crs)

    def transform_of(self, window: Window) -> Any:
        if (t := self.transform) is None:
            return None
        row, col = window[0].start or 0, window[1].start or 0
        return type(t)(t.a, t.b, t.c + t.a * col + t.b * row, t.d, t.e, t.f + t.d * col + t.e * row)


def composed(outer: Any, inner: tuple[float, ...]) -> Any:
    """The transform that applies the six terms `inner` first. Affine's own operator differs between versions."""
    rows = np.reshape(outer[:6], (2, 3)) @ np.reshape([*inner, 0, 0, 1], (3, 3))
    return type(outer)(*rows.ravel().tolist())


def crs_text(crs: Any) -> str:
    if not crs:
        return "an unknown CRS"
    authority = crs.to_authority()
    return ":".join(authority) if authority else plain(crs.to_proj4() or crs.to_wkt())[:200]


def parse_crs(text: str, origin: str) -> Any:
    """An EPSG code, a PROJ string or WKT. Unlike GDAL's own parser, this never opens a file or address."""
    import rasterio
    from rasterio.crs import CRS

    try:
        with rasterio.Env():
            if re.search(r"CRS:?84$", text, re.IGNORECASE):
                return CRS.from_epsg(4326)
            if code := re.fullmatch(r"(?:.*EPSG\W+(?:[\d.]+[:/])?)?(\d+)", text.strip(), re.IGNORECASE):
                return CRS.from_epsg(int(code[1]))
            return CRS.from_proj4(text) if text.lstrip().startswith("+") else CRS.from_wkt(text)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{origin}: '{plain(text)[:80]}' is not a known CRS. Set dataset.labels_crs to a code such as "
            "EPSG:32616."
        ) from error


def _reproject(source: Any, target: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from rasterio.warp import transform

    result = np.full((2, len(x)), np.nan)
    possible = np.isfinite(x) & np.isfinite(y)
    if source.is_geographic:
        possible &= (np.abs(y) <= 90) & (np.abs(x) <= 360)
    pending = [np.flatnonzero(possible)]
    while pending:  # one point beyond the projection's domain fails its whole batch, so batches are halved
        points = pending.pop()
        try:
            result[:, points] = transform(source, target, x[points], y[points])
        except Exception:  # GDAL's error classes are private
            pending += np.array_split(points, 2) if len(points) > 1 else []
    return result[0], result[1]
