from collections.abc import Iterator

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.scaling import Scale
from hsiexp.core.threads import spans, thread_map
from hsiexp.features._decomposition import Decomposition
from hsiexp.numerics.compiled import kernel


class Emd1d(Decomposition):
    """Empirical mode decomposition of each spectrum; view k holds every pixel's k-th mode.

    A sift subtracts the mean of the natural cubic splines through the maxima and through the minima. The
    outermost extrema are mirrored about the first and the last band. There are always `max_modes` modes: a
    spectrum with fewer than three extrema left has zeros in the later ones. He 2016 does not state this
    baseline's stopping rule, so it is that of `ftemd`, per spectrum.
    """

    name = "emd1d"
    reference = "Huang et al. 1998, doi:10.1098/rspa.1998.0193"
    working_copies = 4

    scale: Scale = Field("zscore", description="Scaling of each band before the method")
    max_modes: int = Field(4, ge=1, le=64, description="Modes; what remains goes into the residue")

    def modes(self, cube: Cube, remainder: np.ndarray) -> Iterator[np.ndarray]:
        for _ in range(self.max_modes):
            yield self._next_mode(remainder.reshape(-1, cube.bands)).reshape(remainder.shape)

    def _next_mode(self, spectra: np.ndarray) -> np.ndarray:
        mode = np.zeros_like(spectra)
        thread_map(
            lambda span: _sift(spectra[span], self.tolerance, self.max_sifts, mode[span]),
            spans(len(spectra), 1024),
        )
        return mode

    def reach(self) -> int:
        return 0


@kernel
def _sift(spectra: np.ndarray, tolerance: float, max_sifts: int, modes: np.ndarray) -> None:
    bands = spectra.shape[1]
    peaks, troughs = np.empty(bands, np.int64), np.empty(bands, np.int64)
    mean, work = np.empty(bands), np.empty((4, bands + 2))
    for pixel in range(len(spectra)):
        signal = spectra[pixel].astype(np.float64)
        for _ in range(max_sifts):
            n_peaks, n_troughs = _find_extrema(signal, peaks, troughs)
            if n_peaks + n_troughs < 3 or min(n_peaks, n_troughs) == 0:
                break
            mean[:] = 0
            _add_half_spline(signal, peaks[:n_peaks], work, mean)
            _add_half_spline(signal, troughs[:n_troughs], work, mean)
            change, before = 0.0, 0.0
            for band in range(bands):
                change += mean[band] ** 2
                before += signal[band] ** 2
                signal[band] -= mean[band]
                modes[pixel, band] = signal[band]
            if change < tolerance * before:
                break


@kernel
def _find_extrema(signal: np.ndarray, peaks: np.ndarray, troughs: np.ndarray) -> tuple[int, int]:
    """Fill in the positions of the strict extrema, and return how many there are of each kind."""
    n_peaks, n_troughs = 0, 0
    for band in range(1, len(signal) - 1):
        peaks[n_peaks], troughs[n_troughs] = band, band
        n_peaks += signal[band] > max(signal[band - 1], signal[band + 1])
        n_troughs += signal[band] < min(signal[band - 1], signal[band + 1])
    return n_peaks, n_troughs


@kernel
def _add_half_spline(signal: np.ndarray, knots: np.ndarray, work: np.ndarray, total: np.ndarray) -> None:
    """Add half of the natural cubic spline through the signal at `knots` and at two mirrored knots."""
    x, y, curvature, upper = work[0], work[1], work[2], work[3]
    last = len(knots) + 1
    for i, knot in enumerate(knots):
        x[i + 1], y[i + 1] = knot, signal[knot]
    x[0], y[0] = -x[1], y[1]
    x[last], y[last] = 2 * (len(signal) - 1) - x[last - 1], y[last - 1]

    curvature[0] = curvature[last] = upper[0] = 0
    for i in range(1, last):  # Thomas's algorithm for the tridiagonal system
        left, right = x[i] - x[i - 1], x[i + 1] - x[i]
        bend = 6 * ((y[i + 1] - y[i]) / right - (y[i] - y[i - 1]) / left)
        pivot = 1 / (2 * (left + right) - left * upper[i - 1])
        upper[i], curvature[i] = right * pivot, (bend - left * curvature[i - 1]) * pivot
    for i in range(last - 1, 0, -1):
        curvature[i] -= upper[i] * curvature[i + 1]

    for i in range(last):
        step = x[i + 1] - x[i]
        slope = (y[i + 1] - y[i]) / step - step * (2 * curvature[i] + curvature[i + 1]) / 6
        cubic = (curvature[i + 1] - curvature[i]) / (6 * step)
        for band in range(max(int(x[i]), 0), min(int(x[i + 1]), len(signal))):
            t = band - x[i]
            total[band] += 0.5 * (y[i] + t * (slope + t * (0.5 * curvature[i] + t * cubic)))
