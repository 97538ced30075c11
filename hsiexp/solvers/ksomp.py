from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.settings import Odd
from hsiexp.core.threads import thread_map
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import KernelName, Normalisation, kernel_matrix, stacker
from hsiexp.numerics.patches import positions_by_value
from hsiexp.solvers._pursuit import pursue

_TILE = 32


class Ksomp(Solver):
    """Kernel simultaneous orthogonal matching pursuit: a window of pixels shares a few training pixels.

    All pixels of a square window are coded in the kernel's space with the same `sparsity` atoms, chosen
    greedily. The centre gets the class whose atoms leave the least residual over the window. The views are
    stacked. Masked pixels, and places beyond the border, are left out of a window.
    """

    name = "ksomp"
    pixelwise: ClassVar[bool] = False
    reference = "Chen, Nasrabadi and Tran 2013, doi:10.1109/TGRS.2012.2201730"

    window: Odd = Field(9, ge=1, le=51, description="Odd side of the window, in pixels")
    sparsity: int = Field(30, ge=1, description="Atoms for each window")
    ridge: float = Field(
        1e-5, ge=1e-8, description="Ridge of the refit, relative to an atom's squared length"
    )
    kernel: KernelName = Field("rbf", description="Kernel")
    gamma: float = Field(1.0, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def window_reach(self) -> int:
        return self.window // 2

    def fit(self, views: Views, training: Training) -> Model:
        stack = stacker(views, self.normalise)
        atoms = stack(views.take(training.pixels))
        precise = atoms.astype(np.float64)
        gram = kernel_matrix(precise, precise, self.kernel, self.gamma)

        def correlate(block: Block) -> tuple[np.ndarray, np.ndarray]:
            rows = stack(block)
            energy = np.ones(len(rows)) if self.kernel == "rbf" else np.einsum("ij,ij->i", rows, rows)
            return kernel_matrix(rows, atoms, self.kernel, self.gamma), energy

        def score_tile(scene: Views, centres: np.ndarray) -> np.ndarray:
            needed, sets = windows(scene.cube.valid, centres, self.window)
            products, energy = map(np.concatenate, zip(*scene.map_blocks(correlate, needed), strict=True))
            explained = pursue(gram, products, sets, training.labels, self.sparsity, self.ridge)
            inside = sets >= 0
            residuals = (energy[sets] * inside).sum(axis=1, keepdims=True) - explained
            return -np.maximum(residuals, 0) / inside.sum(axis=1, keepdims=True)

        def scores(scene: Views, pixels: np.ndarray) -> np.ndarray:
            # Square tiles, so that a neighbour's kernel values serve many windows.
            rows, cols = np.divmod(pixels, scene.cube.shape[1])
            tiles = positions_by_value(rows // _TILE * scene.cube.shape[1] + cols // _TILE)
            found = thread_map(lambda own: score_tile(scene, pixels[own]), tiles, report=True)
            result = np.empty((len(pixels), training.n_classes), np.float32)
            result[np.concatenate(tiles)] = np.concatenate(found)
            return result

        return Model(scores, "residual")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 20 * n_train * sum(widths) + 16 * n_train**2 + 64 * n_train * (_TILE + self.window) ** 2


def windows(valid: np.ndarray, centres: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The valid pixels in any centre's window, and each window as positions among them, padded with −1."""
    offsets = np.indices((side, side)).reshape(2, 1, -1) - side // 2
    rows, cols = np.array(np.unravel_index(centres, valid.shape))[:, :, None] + offsets
    flat = np.ravel_multi_index((rows, cols), valid.shape, mode="clip")
    inside = (rows >= 0) & (rows < valid.shape[0]) & (cols >= 0) & (cols < valid.shape[1]) & valid.flat[flat]
    sets = np.full(flat.shape, -1)
    needed, sets[inside] = np.unique(flat[inside], return_inverse=True)
    return needed, sets
