from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from hsiexp.core.cube import Cube, moments
from hsiexp.core.scaling import Scale
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import View
from hsiexp.features.diffusion import Diffusion
from hsiexp.numerics.components import fix_signs
from hsiexp.numerics.pixel_graph import Undiffused

_FITTED_PIXELS = 30_000
_PROFILED_COMPONENTS = 4


class Multiscale(Diffusion):
    """Each pixel described at every scale, from its own spectrum to the mean of its field.

    `spectrum` is the principal components of the z-scored bands. `shape` is the same after each spectrum is
    standardised, which removes its brightness. `profile` is the openings and closings of the first four
    components by squares, which tell how large a bright or dark object is. The other views are those of
    `diffusion`. Made for `kernel_blend`, which weighs the views.
    """

    name = "multiscale"
    working_copies: ClassVar[float] = 2.5

    scale: Scale = Field("none", description="Scaling of each band before the method")
    spectral_components: int = Field(20, ge=1, description="Principal components of `spectrum` and `shape`")
    sizes: list[PositiveInt] = Field(
        [3, 7, 13], max_length=32, description="Sides of the squares of `profile`, in pixels"
    )

    def views(self, cube: Cube) -> Iterator[View]:
        spectrum = self._components(cube, "spectrum", lambda spectra: spectra)
        yield View("multiscale spectrum", spectrum)
        yield View("multiscale shape", self._components(cube, "shape", _shapes))
        yield View("multiscale profile", _profile(spectrum[..., :_PROFILED_COMPONENTS], self.sizes))
        del spectrum
        yield from self.diffused_views(cube)

    def role(self, view: int) -> Any:
        return list(Undiffused)[view] if view < len(Undiffused) else super().role(view - len(Undiffused) + 1)

    def widths(self, bands: int) -> list[int]:
        spectral = min(self.spectral_components, bands)
        profile = min(_PROFILED_COMPONENTS, spectral) * (1 + 2 * len(self.sizes))
        return [spectral, spectral, profile, *super().widths(bands)[1:]]

    def _components(self, cube: Cube, name: str, convert: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        def fit() -> tuple[np.ndarray, np.ndarray]:
            pixels = cube.valid_pixels
            if len(pixels) > _FITTED_PIXELS:
                pixels = np.sort(np.random.default_rng(0).choice(pixels, _FITTED_PIXELS, replace=False))
            return _principal_axes(convert(cube.spectra[pixels]), self.spectral_components)

        mean, axes = cube.learn(("principal axes", name, self.spectral_components), fit)
        image = np.empty((len(cube.spectra), axes.shape[1]), np.float32)

        def fill(span: slice) -> None:
            image[span] = (convert(cube.spectra[span]) - mean) @ axes

        thread_map(fill, spans(len(image), 1024))
        return image.reshape(*cube.shape, -1)


def _shapes(spectra: np.ndarray) -> np.ndarray:
    """Each spectrum with mean 0 and length 1. A flat one becomes 0."""
    centred = spectra - spectra[:, :1]  # exactly 0 if it is flat
    centred -= centred.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.einsum("ij,ij->i", centred, centred, dtype=np.float64))
    centred /= np.where(lengths > 1e-30, lengths, 1).astype(np.float32)[:, None]
    return centred


def _principal_axes(rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and axes that z-score the columns too. Directions that hold only rounding errors go."""
    blocks = [rows[span] for span in spans(len(rows), 4096)]
    mean, deviation = moments(blocks)
    standard = ((block - mean) / deviation for block in blocks)
    variances, axes = np.linalg.eigh(sum((block.T @ block for block in standard), np.zeros(())))
    count = int(np.clip(np.count_nonzero(variances > 1e-9 * variances[-1]), 1, count))
    axes = fix_signs(axes[:, ::-1][:, :count]) / deviation[:, None]
    return mean.astype(np.float32), axes.astype(np.float32)


def _profile(image: np.ndarray, sizes: list[int]) -> np.ndarray:
    """The image, then its opening and its closing by each square."""
    result = np.empty((*image.shape[:2], 1 + 2 * len(sizes), image.shape[2]), np.float32)
    result[:, :, 0] = image = np.ascontiguousarray(image)

    def fill(index: int) -> None:
        side = sizes[index // 2]
        first, second = (np.maximum, np.minimum) if index % 2 else (np.minimum, np.maximum)
        result[:, :, 1 + index] = _extreme(
            _extreme(image, side, first, side // 2), side, second, (side - 1) // 2
        )

    thread_map(fill, range(2 * len(sizes)))
    return result.reshape(*image.shape[:2], -1)


def _extreme(image: np.ndarray, side: int, pick: np.ufunc, before: int) -> np.ndarray:
    """The least or greatest value in a square, by doubling its side: several times as fast as SciPy."""
    for _ in range(2):
        ahead, behind = (min(reach, len(image)) for reach in (before, side - 1 - before))
        image, covered = np.pad(image, ((ahead, behind), (0, 0), (0, 0)), mode="edge"), 1
        while step := min(covered, ahead + behind + 1 - covered):
            image, covered = pick(image[:-step], image[step:]), covered + step
        image = image.swapaxes(0, 1).copy()
    return image
