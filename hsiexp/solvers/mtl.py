from typing import Literal

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Dictionary, KernelName, Normalisation
from hsiexp.solvers._group_lasso import GroupLasso
from hsiexp.solvers._representation import class_residuals


class Mtl(Solver):
    """Multitask joint sparse representation: all views code a pixel with the same few training pixels.

    It minimises ½ Σₖ ‖yᵏ − Xᵏzᵏ‖² + λ Σ ‖Z_g‖ and picks the class with the least residual over all views.
    With `groups: classes` a group is one class in all views: the MTJSRC of Yuan, Liu and Yan 2012, as He 2016
    (equation 15) and Li 2015 (equation 15, whose η is 2λ) state it. With `groups: atoms` it is one training
    pixel in all views, the row sparsity of He 2018. The sources iterate a proximal gradient; ADMM reaches
    the same minimum in far fewer rounds.
    """

    name = "mtl"
    reference = "Yuan, Liu and Yan 2012, doi:10.1109/TIP.2012.2205006"

    lambda_: float = Field(0.01, ge=1e-6, description="Weight of the group norms")
    groups: Literal["atoms", "classes"] = Field("atoms", description="What the views select together")
    kernel: KernelName = Field("linear", description="Kernel of every view")
    gamma: float = Field(0.5, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    normalise: Normalisation = Field("unit", description="Normalisation of each view")
    rounds: int = Field(25, ge=1, le=100_000, description="ADMM rounds")
    early_exit: bool = Field(False, description="Stop a pixel's rounds once its class is settled")

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, self.kernel, self.gamma)
        grams = dictionary.grams()
        bounds = training.bounds if self.groups == "classes" else np.arange(len(training.pixels) + 1)
        lasso = GroupLasso(grams, bounds, self.lambda_, self.rounds)

        def residuals(products: np.ndarray, energy: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
            return class_residuals(grams, products, energy, coefficients, training)

        def score(block: Block) -> np.ndarray:
            products, energy = dictionary.correlate(block)
            if self.early_exit:
                return -lasso.settled_residuals(products, energy, residuals)
            return -residuals(products, energy, lasso.solve(products))

        return Model(blockwise(score, size=256 if self.early_exit else 128), "residual")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 16 * n_train * sum(widths) + 36 * n_train**2 * len(widths)
