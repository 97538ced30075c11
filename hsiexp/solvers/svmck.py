from typing import Annotated

import numpy as np
from pydantic import Field

from hsiexp.core.errors import InputError
from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import KernelName, Normalisation, kernel_matrix, normaliser
from hsiexp.solvers._svc import fit_svc


class Svmck(Solver):
    """Support vector machine with a composite kernel: a weighted sum of one kernel per view.

    Both He papers weight the views equally. With a linear kernel that is `svm` on the stacked views, so the
    two then differ only if their normalisations do.
    """

    name = "svmck"
    reference = "Camps-Valls et al. 2006, doi:10.1109/LGRS.2005.857031"

    kernel: KernelName = Field("rbf", description="Kernel of every view")
    C: float = Field(60.0, gt=0, description="Cost of a margin violation")
    gamma: float = Field(0.5, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    weights: list[Annotated[float, Field(gt=0)]] = Field(
        [], description="One weight per view, scaled to sum to 1; empty for equal weights"
    )
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        weights = self.weights or [1.0] * len(views)
        if len(weights) != len(views):
            raise InputError(
                f"svmck has {len(weights)} `weights`, but the features give {len(views)} views "
                f"({', '.join(views.names)}). Give one weight per view, or none."
            )
        normalise = normaliser(views, self.normalise)
        atoms = normalise(views.take(training.pixels))

        def composite(block: Block, others: Block) -> np.ndarray:
            total = np.zeros((len(block[0]), len(others[0])), block[0].dtype)
            for weight, a, b in zip(weights, block, others, strict=True):
                total += weight / sum(weights) * kernel_matrix(a, b, self.kernel, self.gamma)
            return total

        precise = [rows.astype(np.float64) for rows in atoms]
        margins = fit_svc(composite(precise, precise), training, self.C)
        return Model(blockwise(lambda block: margins(composite(normalise(block), atoms))), "margin")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 20 * n_train * sum(widths) + 32 * n_train**2
