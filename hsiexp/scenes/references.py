"""White and dark reference captures, which turn a line camera's raw counts into reflectance."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.threads import spans, thread_map
from hsiexp.scenes.cleaning import Cleaned, band_text, column_means, keep_bands
from hsiexp.scenes.inputs import beside
from hsiexp.scenes.labels import counted
from hsiexp.scenes.layout import CubeFinder, Image
from hsiexp.scenes.readers.stored import Contents, per_band, shape_text
from hsiexp.scenes.stacking import open_source


@dataclass(frozen=True, eq=False)
class References:
    """The mean of each capture over its lines: columns × bands, or 1 × bands where it is one spectrum."""

    white: np.ndarray | None
    dark: np.ndarray | None

    def of_bands(self, bands: np.ndarray) -> "References":
        return References(*(None if mean is None else mean[:, bands] for mean in (self.white, self.dark)))

    def of_columns(self, cols: slice) -> "References":
        return References(*(m if m is None or len(m) == 1 else m[cols] for m in (self.white, self.dark)))

    @property
    def dead(self) -> np.ndarray:
        """The elements of the detector that the references cannot calibrate."""
        dark = np.zeros(1) if self.dark is None else self.dark
        return ~np.isfinite(dark) if self.white is None else ~(self.white > dark)

    def apply(self, data: np.ndarray) -> np.ndarray:
        """(raw - dark) / (white - dark) as float32. Dead elements give 0."""
        dead = self.dead
        dark = np.where(dead, 0, 0 if self.dark is None else self.dark).astype(np.float32)
        span = np.where(dead, np.inf, 1 if self.white is None else self.white - dark).astype(np.float32)
        result = data if data.dtype == np.float32 else np.empty(data.shape, np.float32)

        def convert(rows: slice) -> None:
            with np.errstate(all="ignore"):  # masked pixels hold anything
                np.subtract(data[rows], dark, out=result[rows])
                result[rows] /= span

        thread_map(convert, spans(len(data), max(1, 2**18 // data[0].size)))
        return result

    def live_columns(self) -> np.ndarray:
        return ~np.asarray(self.dead.any(axis=1))

    def notices(self, name: str) -> list[str]:
        if not (count := np.count_nonzero(~self.live_columns())):
            return []
        return [
            f"{name}: masked {counted(count, 'column')} where, in some band, the white reference is no brighter "
            "than the dark one. To keep them, name those bands in dataset.drop_bands."
        ]


def read_references(
    white: Any, dark: Any, cube: Image, nodata: float | None
) -> tuple[References, list[Contents]]:
    """The references of all stored bands, and what they were read from."""
    means: list[np.ndarray | None] = []
    sources = []
    for role, source in (("white", white), ("dark", dark)):
        if source is None:
            means.append(None)
            continue
        if isinstance(source, Path) and cube.contents.files:
            source = beside(source, cube.contents.path)
        sources.append(contents := open_source(source, role))
        means.append(_mean(contents, role, cube, nodata))
    return References(*means), sources


def usable_bands(references: References, bands: np.ndarray, name: str, notices: list[str]) -> np.ndarray:
    """Which of `bands` the references can calibrate in most columns."""
    usable = references.of_bands(bands).dead.mean(axis=0) <= 0.5
    if np.count_nonzero(usable) < len(bands) / 2:
        raise InputError(
            f"{name}: the white reference is no brighter than the dark one in {band_text(bands[~usable])}. Are "
            "dataset.white and dataset.dark swapped?"
        )
    if not usable.all():
        notices.append(f"{name}: dropped {band_text(bands[~usable])} (white is no brighter than dark).")
    return usable


def calibrate(cleaned: Cleaned, references: References, cols: slice, name: str) -> None:
    """Turn a training cube into reflectance, without the bands and columns that cannot be."""
    usable = usable_bands(references, cleaned.bands, name, cleaned.notices)
    cleaned.bands = cleaned.bands[usable]
    own = references.of_bands(cleaned.bands).of_columns(cols)
    cleaned.data = own.apply(keep_bands(cleaned.data, usable))
    cleaned.valid = cleaned.valid & own.live_columns()
    cleaned.notices += own.notices(name)
    if not cleaned.valid.any():
        raise InputError(own.notices(name)[0])


def _mean(contents: Contents, role: str, cube: Image, nodata: float | None) -> np.ndarray:
    _, cols, bands = cube.shape
    lengths = [tuple(n for n in array.shape if n > 1) for array in contents.arrays]
    if not contents.is_image and lengths in ([(bands,)], [(cols, bands)], [(bands, cols)]):
        values = np.array(contents.read(contents.arrays[0]), np.float64).reshape(lengths[0])
        return np.atleast_2d(values if lengths[0][-1] == bands else values.T)
    image = CubeFinder(contents, None, None).with_bands(bands, cube.order)
    if image.shape[2] != bands or image.shape[1] not in (1, cols):
        raise InputError(
            f"dataset.{role}: {contents.path} is {shape_text(image.shape)} (rows × cols × bands), but a reference "
            f"needs the {cols} columns and {bands} bands of {cube.contents.path.name}. Capture it with the same "
            "settings, or give one mean spectrum."
        )
    mean = column_means(image, nodata)
    own, cubes = image.array, cube.array
    if own.scale is not None and cubes.scale is not None:
        mean = mean * per_band(own.scale, bands, 1) + per_band(own.offset, bands, 0)
        mean = (mean - per_band(cubes.offset, bands, 0)) / per_band(cubes.scale, bands, 1)
    return mean
