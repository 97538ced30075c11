"""Reads any window of a cube as a trained method expects it, in memory proportional to the window."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.threads import spans, thread_map
from hsiexp.scenes.bands import Bands, typical_value
from hsiexp.scenes.checksums import checksums
from hsiexp.scenes.cleaning import Cleaned, Patch, clean, masked, read_patches, read_window
from hsiexp.scenes.grid import WHOLE, Grid, Window
from hsiexp.scenes.layout import Image
from hsiexp.scenes.readers.stored import require_memory
from hsiexp.scenes.references import References
from hsiexp.scenes.resampling import Resampling
from hsiexp.scenes.scene import Scene

Affine = tuple[np.ndarray, np.ndarray]
"""A factor and a shift for each band."""


@dataclass(eq=False)
class CubeReader:
    """A cube that stays in its file. Windows count from the corner of `crop`."""

    image: Image
    bands: Bands
    """What `read` delivers."""
    needed: np.ndarray
    """The stored bands that this takes."""
    nodata: float | None = None
    crop: Window = WHOLE
    references: References | None = None
    before: Affine | None = None
    resampling: Resampling | None = None
    after: Affine | None = None
    """The steps from stored values to the training cube's, in the order in which they apply."""
    notices: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.image.contents.title

    @cached_property
    def grid(self) -> Grid:
        return self.image.grid.cut(self.crop)

    @property
    def chunk(self) -> tuple[int, int]:
        """The rows and columns of the blocks that the file is stored in."""
        rows, cols, _ = self.image.chunks
        return min(rows, self.grid.shape[0]), min(cols, self.grid.shape[1])

    def read(self, window: Window = WHOLE) -> Cube:
        """Masked pixels are filled from within the window. Where it has no valid pixel, all values are 0."""
        return self._cleaned(window).filled()

    def sample(self) -> np.ndarray:
        """The valid spectra of a few patches that are spread over the cube, or of all of a small one."""
        patches = []
        for window, data, covered in self.patches:
            needed = np.take(data, self.needed, axis=2)
            patch = self._converted(masked(self.image, needed, covered, self.nodata, self.needed), window)
            patches.append(patch.data[patch.valid])
        return np.concatenate(patches)

    @cached_property
    def patches(self) -> list[Patch]:
        return read_patches(self.image, self.crop)

    def scene(self) -> Scene:
        """The whole cube, without labels."""
        contents = self.image.contents
        if self.references or self.before or self.resampling:
            require_memory(contents.path, (*self.grid.shape, len(self.bands.kept)), 6, "Converting")
        cleaned = self._converted(clean(self.image, self.crop, self.nodata, bands=self.needed), self.crop)
        return Scene(
            self.name,
            cleaned.filled(),
            np.zeros(self.grid.shape, np.int32),
            wavelengths=known_wavelengths(self.bands.wavelengths),
            notices=list(dict.fromkeys(cleaned.notices + self.notices)),
            checksums=checksums(self.files) | contents.digests,
        ).on(self.grid)

    def typical(self) -> float | None:
        spectra = self.sample()
        return typical_value(Cube(spectra[None], np.ones((1, len(spectra)), bool))) if len(spectra) else None

    def _cleaned(self, window: Window) -> Cleaned:
        rows, cols = (
            range(n)[crop][span] for n, crop, span in zip(self.image.shape, self.crop, window, strict=False)
        )
        window = slice(rows.start, rows.stop), slice(cols.start, cols.stop)
        return self._converted(read_window(self.image, window, self.nodata, self.needed), window)

    def _converted(self, cleaned: Cleaned, window: Window) -> Cleaned:
        if self.references:
            own = self.references.of_columns(window[1])
            cleaned = replace(cleaned, data=own.apply(cleaned.data), valid=cleaned.valid & own.live_columns())
        if not (self.before or self.resampling):
            return cleaned
        source = cleaned.data
        in_place = source.dtype == np.float32 and not self.resampling
        data = source if in_place else np.empty((*source.shape[:2], len(self.bands.kept)), np.float32)

        def convert(rows: slice) -> None:
            with np.errstate(all="ignore"):  # masked pixels hold anything
                values = source[rows] * self.before[0] + self.before[1] if self.before else source[rows]
                values = self.resampling.apply(values) if self.resampling else values
                data[rows] = values * self.after[0] + self.after[1] if self.after else values

        thread_map(convert, spans(len(source), max(1, 2**17 // source[0].size)))
        return replace(cleaned, data=data)


def known_wavelengths(wavelengths: np.ndarray | None) -> np.ndarray | None:
    """A scene has wavelengths only if each of its bands has one."""
    return None if wavelengths is None or np.isnan(wavelengths).any() else wavelengths
