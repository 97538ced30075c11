from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Dictionary, KernelName, Normalisation
from hsiexp.solvers._representation import class_residuals

if TYPE_CHECKING:
    from hsiexp.solvers._sllmtl_admm import Admm


class Sllmtl(Solver):
    """Joint sparse and low-rank multitask learning with a Laplacian term.

    Each view is a task. A pixel's coefficients Z (training pixels × views) minimise
    ½ Σₖ ‖yᵏ − Xᵏzᵏ‖² + τ (low_rank ‖Z‖* + λ ‖Z‖₂,₁ + β tr ZᵀLZ), and it gets the class with the least
    residual. A weight of 0 switches a term off.

    The paper demands y = Xz exactly, which has no solution with fewer training pixels than bands; its
    Algorithm 1 then tends to plain least squares. `solver: paper` runs that algorithm, and ignores `tau`.
    """

    name = "sllmtl"
    reference = "He et al. 2018, doi:10.3390/rs10020322"

    tau: float = Field(
        0.001, ge=1e-6, le=1e3, description="τ, the weight of all three penalties against the fit"
    )
    low_rank: float = Field(1.0, ge=0, description="Weight of the nuclear norm")
    lambda_: float = Field(10.0, ge=0, description="λ, the weight of the row-sparse norm")
    beta: float = Field(0.01, ge=0, description="β, the weight of the Laplacian term")
    kernel: KernelName = Field("linear", description="Kernel of each view")
    gamma: float = Field(0.5, gt=0, description="γ of the RBF kernel")
    normalise: Normalisation = Field("unit", description="Normalisation of each view")
    solver: Literal["admm", "paper"] = Field(
        "admm", description="The penalised model, or the paper's Algorithm 1"
    )
    rounds: int = Field(25, ge=1, le=100_000, description="Rounds of `admm`")
    early_exit: bool = Field(False, description="Stop a pixel's rounds of `admm` once its class is settled")
    paper_rounds: int = Field(
        290, ge=1, le=100_000, description="Rounds of `paper`; μ reaches its cap at 290"
    )

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, self.kernel, self.gamma)
        grams = dictionary.grams()
        if self.early_exit and self.solver == "admm":
            return self._stopping_early(dictionary, grams, training)
        solve = self.coder(dictionary, grams, training)

        def score(block: Block) -> np.ndarray:
            products, energy = dictionary.correlate(block)
            return -class_residuals(grams, products, energy, solve(products), training)

        return Model(blockwise(score, size=256), "residual")

    def coder(
        self, dictionary: Dictionary, grams: np.ndarray, training: Training
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function from inner products to coefficients, both views × atoms × pixels."""
        if self.solver == "paper":
            from hsiexp.solvers._sllmtl_paper import ladmap

            weights = self.low_rank, self.lambda_, self.beta
            return lambda products: ladmap(grams, products, training.labels, *weights, self.paper_rounds)

        admm = self._admm(dictionary, grams, training)
        return lambda products: admm.solve(products, *self._weights, self.rounds)

    @property
    def _weights(self) -> tuple[float, float]:
        return self.tau * self.low_rank, self.tau * self.lambda_

    def _admm(self, dictionary: Dictionary, grams: np.ndarray, training: Training) -> "Admm":
        from hsiexp.solvers._sllmtl_admm import Admm

        factors = (
            [atoms.astype(np.float64) for atoms in dictionary.atoms] if self.kernel == "linear" else None
        )
        # A strong λ, or many atoms with small coefficients each, needs a stiffer ρ to act in a few rounds.
        rho = self.tau * max(3, self.lambda_) * max(1, len(training.labels) / 200)
        return Admm(grams, factors, training.bounds, self.tau * self.beta, rho)

    def _stopping_early(self, dictionary: Dictionary, grams: np.ndarray, training: Training) -> Model:
        from hsiexp.solvers._sllmtl_early import EarlyExit

        stages = EarlyExit(self._admm(dictionary, grams, training), grams, *self._weights, self.rounds)

        def score(block: Block) -> np.ndarray:
            products, energy = dictionary.correlate(block)
            return -np.maximum(stages.residuals(products) + energy[:, None], 0)

        return Model(blockwise(score, size=1024), "residual")
