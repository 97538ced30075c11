from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.threads import thread_map
from hsiexp.features._restoration import Restoration
from hsiexp.numerics.proximal import shrink_singular_values, soft_threshold
from hsiexp.numerics.superpixels import OnSuperpixels, pixels_by_region


class LowRank(OnSuperpixels, Restoration):
    """The low-rank part of each segment, by robust PCA.

    A segment's pixels × bands matrix Y is split into L + S with the least ‖L‖* + λ‖S‖₁ / √(longer side).
    This follows the description of the method by Cao, Xu and Meng 2019, who name neither the segmentation nor
    any parameter; those here are our own.
    """

    name = "lowrank"
    reference = "Xu, Wu and Wei 2015, IEEE JSTARS 8, 2370–2380"
    working_copies: ClassVar[float] = 5

    lambda_: float = Field(
        0.5, gt=0, le=1e6, description="Weight of the sparse part; less gives a lower rank"
    )
    tolerance: float = Field(1e-3, ge=1e-7, lt=1, description="Share of ‖Y‖ that L + S may miss")

    def restore(self, cube: Cube) -> np.ndarray:
        restored = cube.spectra.copy()

        def restore_segment(pixels: np.ndarray) -> None:
            restored[pixels] = robust_pca(cube.spectra[pixels], self.lambda_, self.tolerance)

        # One pixel has no structure to find: all of it would be called noise.
        segments = [pixels for pixels in pixels_by_region(self.segment(cube)) if len(pixels) > 1]
        thread_map(restore_segment, segments, report=True)
        return restored.reshape(cube.data.shape)


def robust_pca(matrix: np.ndarray, weight: float, tolerance: float, growth: float = 1.5) -> np.ndarray:
    """L, by the inexact augmented Lagrangian method, whose penalty rises by `growth` each round."""
    matrix = matrix.astype(np.float64)
    size = np.linalg.norm(matrix)
    if size == 0:
        return matrix
    weight /= np.sqrt(max(matrix.shape))
    multiplier = matrix / max(size, np.abs(matrix).max() / weight)
    low, penalty = np.zeros_like(matrix), 1.25 / size
    for _ in range(10_000):
        target = matrix + multiplier / penalty
        sparse = soft_threshold(target - low, weight / penalty)
        before, low = low, shrink_singular_values(target - sparse, 1 / penalty)
        missed = matrix - low - sparse
        if max(np.linalg.norm(missed), np.linalg.norm(low - before)) <= tolerance * size:
            break
        multiplier += penalty * missed
        penalty *= growth
    return low
