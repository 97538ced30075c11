import math
from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.scaling import Scale
from hsiexp.core.threads import thread_map
from hsiexp.core.views import View
from hsiexp.numerics.compiled import kernel

Degrees = list[Annotated[float, Field(ge=0, lt=180)]]


class Gabor3d(Feature):
    """Magnitudes of 3-D Gabor wavelets of the cube, one view for each wavelet.

    A wavelet is a Gaussian, cut at 3σ and summing to 1, times a plane wave of frequency f. The wave makes the
    angle φ with the band axis, and θ with a row of the image. At φ = 0 all θ are the same wavelet, so the
    defaults give 52. Borders reflect. σ is our own choice.
    """

    name = "gabor3d"
    reference = "Shen and Jia 2011, IEEE TGRS 49, 5039–5046"
    working_copies: ClassVar[float] = 6

    scale: Scale = Field("none", description="Scaling of each band before the method")
    frequencies: list[Annotated[float, Field(gt=0, le=0.5)]] = Field(
        [0.5, 0.25, 0.125, 0.0625], min_length=1, description="f, in cycles per pixel or band"
    )
    polar: Degrees = Field([0, 45, 90, 135], min_length=1, description="φ, in degrees from the band axis")
    azimuths: Degrees = Field([0, 45, 90, 135], min_length=1, description="θ, in degrees from a row")
    sigma: float = Field(3.0, ge=0.3, le=50, description="σ of the Gaussian, in pixels and bands")

    def waves(self) -> list[tuple[float, float, float]]:
        """The distinct (f, φ, θ)."""
        every = ((f, p, a if p else 0) for f in self.frequencies for p in self.polar for a in self.azimuths)
        return list(dict.fromkeys(every))

    def views(self, cube: Cube) -> Iterator[View]:
        for frequency, polar, azimuth in progress.track(self.waves(), len(self.waves())):
            phi, theta = np.radians([polar, azimuth])
            wave = frequency * np.array(
                [np.sin(phi) * np.sin(theta), np.sin(phi) * np.cos(theta), np.cos(phi)]
            )
            yield View(f"f {frequency:g} polar {polar:g} azimuth {azimuth:g}", self._magnitude(cube, wave))

    def _magnitude(self, cube: Cube, wave: np.ndarray) -> np.ndarray:
        """The wavelet is separable: a matrix product along the bands, then a kernel for the other axes."""
        offsets = np.arange(-self.reach(), self.reach() + 1)
        gaussian = np.exp(-0.5 * (offsets / self.sigma) ** 2)
        taps = gaussian / gaussian.sum() * np.exp(2j * np.pi * np.outer(wave, offsets))
        down, across, along = taps.astype(np.complex64)
        rows, cols, bands = (np.pad(np.arange(side), self.reach(), "symmetric") for side in cube.data.shape)
        matrix = np.zeros((cube.bands, cube.bands), np.complex64)
        for start, tap in enumerate(along):
            matrix[bands[start : start + cube.bands], np.arange(cube.bands)] += tap
        parts = np.stack([matrix.real, matrix.imag])

        spectral = np.empty((cube.shape[0], 2, *cube.data.shape[1:]), np.float32)
        result = np.empty(cube.data.shape, np.float32)
        every_row = range(cube.shape[0])
        thread_map(lambda y: np.matmul(cube.data[y], parts, out=spectral[y]), every_row)
        thread_map(lambda y: _row_magnitude(spectral, rows[y:], cols, down, across, result[y]), every_row)
        return result

    def widths(self, bands: int) -> list[int]:
        return [bands] * len(self.waves())

    def reach(self) -> int:
        return math.ceil(3 * self.sigma)


@kernel
def _add_product(total: np.ndarray, tap: np.complex64, real: np.ndarray, imaginary: np.ndarray) -> None:
    for b in range(len(real)):
        total[0, b] += tap.real * real[b] - tap.imag * imaginary[b]
    for b in range(len(real)):
        total[1, b] += tap.real * imaginary[b] + tap.imag * real[b]


@kernel
def _row_magnitude(
    spectral: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
) -> None:
    """One row of the result. `spectral` is rows × (real, imaginary) × cols × bands."""
    width, bands = out.shape
    vertical = np.zeros((width, 2, bands), np.float32)
    for x in range(width):
        for t in range(len(down)):
            _add_product(vertical[x], down[t], spectral[rows[t], 0, x], spectral[rows[t], 1, x])
    for x in range(width):
        total = np.zeros((2, bands), np.float32)
        for t in range(len(across)):
            _add_product(total, across[t], vertical[cols[x + t], 0], vertical[cols[x + t], 1])
        for b in range(bands):
            out[x, b] = np.sqrt(np.float64(total[0, b]) ** 2 + np.float64(total[1, b]) ** 2)
