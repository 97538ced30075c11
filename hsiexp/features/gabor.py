import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError
from hsiexp.core.method import Feature
from hsiexp.core.threads import thread_map
from hsiexp.core.views import View
from hsiexp.numerics.components import principal_components

_LARGEST_SIGMA = 500


class Gabor(Feature):
    """Magnitudes of 2-D Gabor wavelets of the first principal components, as one view.

    Scale s and direction d have the wave vector k of length 2π / (wavelength · ratioˢ) at the angle
    πd / directions from the rows. The wavelet is a Gaussian of σ = `envelope` wavelengths, cut at 3σ and
    summing to 1, times exp(ik·x) less its mean under that Gaussian. Borders reflect.
    """

    name = "gabor"
    reference = "Zhang et al. 2018, doi:10.1109/TCYB.2016.2605044"

    components: int = Field(1, ge=1, description="Principal components to filter")
    scales: int = Field(5, ge=1, le=16, description="Number of wavelengths")
    directions: int = Field(12, ge=1, le=64, description="Number of directions in half a turn")
    wavelength: float = Field(4.0, ge=2, description="Shortest wavelength, in pixels")
    ratio: float = Field(2.0, gt=1, le=8, description="Ratio of one wavelength to the one before")
    envelope: float = Field(1.0, ge=0.1, description="σ of the Gaussian, in wavelengths")

    def views(self, cube: Cube) -> Iterator[View]:
        wavelengths = [self.wavelength * self.ratio**scale for scale in range(self.scales)]
        if self.envelope * wavelengths[-1] > _LARGEST_SIGMA:
            raise InputError(
                f"gabor: the widest wavelet has σ = {self.envelope * wavelengths[-1]:.0f} pixels, and the "
                f"limit is {_LARGEST_SIGMA}. Lower scales, ratio, wavelength or envelope."
            )
        images = principal_components(cube, self.components)
        result = np.empty((*cube.shape, images.shape[2], self.scales, self.directions), np.float32)
        banks = list(np.ndindex(images.shape[2], self.scales))
        for component, scale in progress.track(banks, len(banks)):
            result[:, :, component, scale] = self._magnitudes(images[..., component], wavelengths[scale])
        yield View("gabor", result.reshape(*cube.shape, -1))

    def _magnitudes(self, image: np.ndarray, wavelength: float) -> np.ndarray:
        """Rows × cols × directions. Both terms of a wavelet are separable, and so are their spectra."""
        from scipy import fft

        sigma = self.envelope * wavelength
        radius = math.ceil(3 * sigma)
        offsets = np.arange(-radius, radius + 1)
        gaussian = np.exp(-0.5 * (offsets / sigma) ** 2)
        gaussian /= gaussian.sum()
        padded = np.pad(image, radius, mode="symmetric")
        shape = [fft.next_fast_len(side) for side in padded.shape]
        spectrum = fft.fft2(padded, shape)

        def response(down: np.ndarray, across: np.ndarray) -> np.ndarray:
            vertical, horizontal = (
                fft.fft(taps, side).astype(np.complex64)
                for taps, side in zip((down, across), shape, strict=True)
            )
            rows = fft.ifft(spectrum * horizontal, axis=1, overwrite_x=True)[:, 2 * radius : padded.shape[1]]
            return fft.ifft(rows * vertical[:, None], axis=0, overwrite_x=True)[2 * radius : padded.shape[0]]

        blurred = response(gaussian, gaussian)

        def magnitude(direction: int) -> np.ndarray:
            angle = np.pi * direction / self.directions
            phases = 2j * np.pi / wavelength * offsets
            down, across = (
                gaussian * np.exp(phases * np.sin(angle)),
                gaussian * np.exp(phases * np.cos(angle)),
            )
            return np.abs(response(down, across) - np.complex64(down.sum() * across.sum()) * blurred)

        return np.stack(thread_map(magnitude, range(self.directions)), axis=2)

    def window_reach(self) -> int:
        return math.ceil(3 * self.envelope * self.wavelength * self.ratio ** (self.scales - 1))

    def widths(self, bands: int) -> list[int]:
        return [min(self.components, bands) * self.scales * self.directions]
