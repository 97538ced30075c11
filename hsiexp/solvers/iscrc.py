from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.views import Views
from hsiexp.numerics.kernels import Normalisation, normaliser
from hsiexp.numerics.superpixels import OnSuperpixels
from hsiexp.solvers._hulls import Hulls, HullScorer
from hsiexp.solvers._representation import class_residuals


class Iscrc(OnSuperpixels, Solver):
    """Image-set collaborative representation of each superpixel, on the stacked views.

    It minimises ‖Ya − Db‖² + λ‖a‖² + η‖b‖² with Σa = 1, exactly, and gives the whole superpixel the class
    with the least ‖Ya − Dⱼbⱼ‖². This is ISCRC-VS as Li et al. 2015 state it (equations 5 and 6, Table V).
    """

    name = "iscrc"
    pixelwise: ClassVar[bool] = False
    reference = "Zhu et al. 2014, as stated by Li, Zhang and Zhang 2015, doi:10.1109/TGRS.2015.2421638"

    lambda_: float = Field(0.1, ge=1e-4, description="Weight of the penalty on the pixel weights")
    eta: float = Field(0.01, ge=1e-6, description="Weight of the penalty on the codes")
    normalise: Normalisation = Field("zscore_unit", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        atoms = np.hstack(normaliser(views, self.normalise)(views.take(training.pixels)), dtype=np.float64)
        gram = atoms @ atoms.T
        left, singular, right = np.linalg.svd(atoms, full_matrices=False)
        # With Z = `shrunk`, the ridge fit of a point s is ZᵀZs, so the codes can be eliminated.
        shrunk = (singular / np.sqrt(singular**2 + self.eta))[:, None] * right
        coder = left * (singular / (singular**2 + self.eta)) @ right

        def score(hulls: list[Hulls]) -> np.ndarray:
            (hull,) = hulls
            points = hull.means.astype(np.float64)
            for index, point in enumerate(points):
                point += fixed_point_shift(point, hull.factor(index).astype(np.float64), shrunk)
            products, codes = atoms @ points.T, coder @ points.T
            residuals = class_residuals(gram[None], products[None], (points**2).sum(1), codes[None], training)
            return -residuals.astype(np.float32)

        return Model(HullScorer(self, views, self.normalise, self.lambda_, score, stack=True), "residual")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 56 * n_train * sum(widths) + 16 * n_train**2


def fixed_point_shift(mean: np.ndarray, factor: np.ndarray, shrunk: np.ndarray) -> np.ndarray:
    """s − m, where s = m + WᵀW(ZᵀZs − m): the hull point that is nearest to its own ridge fit."""
    overlap = factor @ shrunk.T
    pull = overlap @ (shrunk @ mean) - factor @ mean
    return np.linalg.solve(np.eye(len(factor)) - overlap @ overlap.T, pull) @ factor
