"""Principal components of a cube."""

import numpy as np

from hsiexp.core.cube import Cube, moments
from hsiexp.core.threads import spans, thread_map


def covariance(cube: Cube) -> tuple[np.ndarray, np.ndarray]:
    """Mean and covariance of the valid spectra. It streams, where scikit-learn would copy the cube."""
    mean, _ = moments(cube.valid_spectra())
    scatter = np.zeros((cube.bands, cube.bands))
    for block in cube.valid_spectra():
        centred = block - mean
        scatter += centred.T @ centred
    return mean, scatter / max(len(cube.valid_pixels) - 1, 1)


def fix_signs(axes: np.ndarray) -> np.ndarray:
    """Make the largest entry of each column positive, as an eigenvector's sign is arbitrary."""
    largest = axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])]
    return axes * np.where(largest < 0, -1, 1)


def project(cube: Cube, mean: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """(spectra − mean) · axes, as a float32 image."""
    image = np.empty((len(cube.spectra), axes.shape[1]), np.float32)

    def fill(span: slice) -> None:
        image[span] = (cube.spectra[span] - mean) @ axes

    thread_map(fill, spans(len(image), 4096))
    return image.reshape(*cube.shape, -1)


def principal_components(cube: Cube, count: int) -> np.ndarray:
    """The first `count` components (at most the bands), unwhitened, as rows × cols × count."""

    def fit() -> tuple[np.ndarray, np.ndarray]:
        mean, matrix = covariance(cube)
        return mean, fix_signs(np.linalg.eigh(matrix)[1][:, ::-1])

    mean, axes = cube.learn("principal axes", fit)
    return project(cube, mean, axes[:, :count])
