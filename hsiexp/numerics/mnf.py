"""The minimum noise fraction transform (Green et al. 1988, doi:10.1109/36.3001)."""

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.threads import spans, thread_map
from hsiexp.numerics.components import fix_signs, project

MOST_PIXELS = 150_000
"""A larger scene's covariances come from a fixed random sample of this size."""


def covariances(cube: Cube) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean and covariance of the spectra, and half that of the steps between valid 4-neighbours."""
    pixels, cols = cube.valid_pixels, cube.shape[1]
    if len(pixels) > MOST_PIXELS:
        pixels = np.sort(np.random.default_rng(0).choice(pixels, MOST_PIXELS, replace=False))
    valid = np.pad(cube.valid, ((0, 1), (0, 1)))
    origin = cube.spectra[pixels[0]].astype(np.float64)  # sums about a sample do not cancel

    def sums(span: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        own = pixels[span]
        row, col = np.divmod(own, cols)
        spectra, noise, count = cube.spectra[own] - origin, np.zeros((cube.bands, cube.bands)), 0
        for step, paired in ((1, valid[row, col + 1]), (cols, valid[row + 1, col])):
            steps = cube.spectra[own[paired] + step] - origin
            steps -= spectra[paired]
            noise += steps.T @ steps
            count += len(steps)
        return spectra.sum(axis=0), spectra.T @ spectra, noise, count

    parts = thread_map(sums, spans(len(pixels), 4096))
    total, products, noise, count = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
    signal = (products - np.outer(total, total) / len(pixels)) / max(len(pixels) - 1, 1)
    return origin + total / len(pixels), signal, noise / (2 * max(count, 1))


def mnf_axes(cube: Cube) -> tuple[np.ndarray, np.ndarray]:
    """The mean spectrum, and bands × bands axes by falling signal-to-noise ratio, each of unit noise."""
    from scipy.linalg import eigh

    mean, signal, noise = covariances(cube)
    # Constant or repeated bands make the noise singular. The floor gives their directions a ratio of 0.
    floor = 1e-9 * np.diag(signal)
    floor[floor <= 0] = floor.max() or 1
    return mean, fix_signs(eigh(signal, noise + np.diag(floor))[1][:, ::-1])


def mnf_components(cube: Cube, count: int) -> np.ndarray:
    """The first `count` components (at most the bands) in units of their noise, as rows × cols × count."""
    mean, axes = cube.learn("mnf axes", lambda: mnf_axes(cube))
    return project(cube, mean, axes[:, :count])
