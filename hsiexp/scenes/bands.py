"""What a trained method has to know of its cube's bands, to read another cube alike."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hsiexp.core.cube import Cube


@dataclass(frozen=True, eq=False)
class Bands:
    """Plain data. Every array has an entry (`white` and `dark` a column) for each kept band."""

    stored: int
    """The number of bands in the file."""
    kept: np.ndarray
    """Those that the method sees, counted from 0."""
    typical: float
    """The mean magnitude of their values."""
    order: tuple[int, ...] = (0, 1, 2)
    """The positions of rows, columns and bands among the stored axes."""
    wavelengths: np.ndarray | None = None
    """In nanometres; NaN for a band that has none, such as a height model."""
    scale: np.ndarray | None = None
    offset: np.ndarray | None = None
    """A value means `value * scale + offset`. Both are None where the file declares neither."""
    nodata: float | None = None
    """`dataset.nodata`. What a file declares holds for that file only."""
    cube_key: str | list[str | None] | None = None
    white: np.ndarray | None = None
    dark: np.ndarray | None = None

    def as_plain(self) -> dict[str, Any]:
        """Numbers, text, lists and NumPy arrays, by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"order": list(self.order)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Bands":
        """Raises ValueError where the values cannot be those of `as_plain`."""
        try:
            stored, kept = int(plain["stored"]), np.array(plain["kept"], np.int64)
            typical, order = float(plain["typical"]), tuple(int(axis) for axis in plain["order"])
            nodata = None if plain.get("nodata") is None else float(plain["nodata"])
            arrays = {
                name: np.array(plain[name], np.float64)
                for name in ("wavelengths", "scale", "offset", "white", "dark")
                if plain.get(name) is not None
            }
            key = plain.get("cube_key")
            key = key if key is None or isinstance(key, str) else [k and str(k) for k in key]
        except (KeyError, TypeError, OverflowError) as error:
            raise ValueError(f"the description of the bands is incomplete ({error})") from error
        counted = (
            kept.ndim == 1 and len(kept) and kept[0] >= 0 and kept[-1] < stored and (np.diff(kept) > 0).all()
        )
        shaped = all(
            array.ndim == 1 + (name in ("white", "dark")) and array.shape[-1:] == kept.shape
            for name, array in arrays.items()
        )
        if not (
            counted and shaped and sorted(order) == [0, 1, 2] and ("scale" in arrays) == ("offset" in arrays)
        ):
            raise ValueError("the description of the bands contradicts itself")
        return cls(stored, kept, typical, order, nodata=nodata, cube_key=key, **arrays)


def bands_of(scene: Any) -> Bands:
    """The description of a Scene's bands, whether it was loaded or made by hand."""
    if (origin := scene.origin) and origin.bands:
        return origin.bands
    count, typical = scene.cube.bands, typical_value(scene.cube)
    if origin:
        return Bands(origin.stored_bands, origin.kept_bands, typical, origin.order, scene.wavelengths)
    return Bands(count, np.arange(count), typical, wavelengths=scene.wavelengths)


def typical_value(cube: Cube) -> float:
    pixels = cube.valid_pixels[:: max(1, len(cube.valid_pixels) // 1000)]
    return float(np.abs(cube.spectra[pixels], dtype=np.float64).mean())


def units_text(units: tuple[np.ndarray, np.ndarray] | None) -> str:
    if units is None:
        return "no scale"
    scale, offset = (f"{v[0]:.6g}" if np.ptp(v) == 0 else f"{v.min():.6g} to {v.max():.6g}" for v in units)
    return f"scale {scale} and offset {offset}"
