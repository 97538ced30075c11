import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Views
from hsiexp.numerics.kernels import KernelName, Normalisation, kernel_matrix, stacker
from hsiexp.solvers._svc import fit_svc


class Svm(Solver):
    """Support vector machine on the stacked views, one class against one.

    The stack is divided by √views, so `C` and `gamma` mean the same for any number of features.
    """

    name = "svm"
    reference = "Chang and Lin 2011, doi:10.1145/1961189.1961199"

    kernel: KernelName = Field("rbf", description="Kernel")
    C: float = Field(100.0, gt=0, description="Cost of a margin violation")
    gamma: float = Field(0.5, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        stack = stacker(views, self.normalise)
        atoms = stack(views.take(training.pixels))
        precise = atoms.astype(np.float64)
        margins = fit_svc(kernel_matrix(precise, precise, self.kernel, self.gamma), training, self.C)
        return Model(
            blockwise(lambda block: margins(kernel_matrix(stack(block), atoms, self.kernel, self.gamma))),
            "margin",
        )

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 20 * n_train * sum(widths) + 16 * n_train**2
