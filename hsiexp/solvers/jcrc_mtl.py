from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.settings import Odd
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Dictionary, Normalisation
from hsiexp.solvers._representation import class_residuals

_LARGEST_WEIGHT = np.exp(-1)


class JcrcMtl(Solver):
    """Joint collaborative representation with multitask learning, over a square window.

    The codes minimise Σₖ ‖yᵏ − Dᵏzᵏ‖² + λ‖zᵏ‖² + τωₖ‖zᵏ − z̄‖² + γωₖ ln ωₖ: the views should agree with a
    consensus z̄, and one that does not gets a lower weight ωₖ. A pixel takes the class with the least
    Σₖ ωₖ‖yᵏ − Dⱼᵏzⱼᵏ‖² over its window. The source has one set of weights per window. Here each pixel has
    its own, so that it is coded once and not once per window; the two agree as γ grows.
    """

    name = "jcrc_mtl"
    pixelwise: ClassVar[bool] = False
    reference = "Li, Zhang, Zhang, Huang and Zhang 2014, IEEE TGRS 52(9)"

    window: Odd = Field(5, ge=1, le=99, description="Side of the window, in pixels (odd)")
    lambda_: float = Field(0.01, ge=1e-6, description="Weight of the codes' squared length")
    tau: float = Field(0.01, ge=1e-6, description="Weight of the views' disagreement")
    gamma: float = Field(0.01, ge=1e-9, description="Weight of the entropy that keeps the view weights even")
    rounds: int = Field(4, ge=1, le=10_000, description="Updates of the view weights")
    normalise: Normalisation = Field("zscore_unit", description="Normalisation of each view")

    def window_reach(self) -> int:
        return self.window // 2

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, "linear")
        grams = dictionary.grams()
        coder = RelaxedCoder(grams, self)

        def residuals(block: Block) -> np.ndarray:
            products, _ = dictionary.correlate(block)
            codes, weights = coder.solve(products)
            squares = [np.einsum("ij,ij->i", rows, rows) for rows in dictionary.normalise(block)]
            roots = np.sqrt(weights)[:, None]
            return class_residuals(
                grams, roots * products, (weights * squares).sum(0), roots * codes, training
            )

        def scores(views: Views, pixels: np.ndarray) -> np.ndarray:
            from scipy.ndimage import maximum_filter, uniform_filter

            shape, valid = views.cube.shape, views.cube.valid
            at = np.unravel_index(pixels, shape)
            wanted = np.zeros(shape, bool)
            wanted[at] = True
            needed = maximum_filter(wanted, self.window, mode="constant") & valid
            image = np.zeros((*shape, training.n_classes), np.float32)
            image[needed] = blockwise(residuals, size=256)(views, np.flatnonzero(needed))
            totals = uniform_filter(image, self.window, mode="constant", axes=(0, 1))[at]
            return (
                -totals / uniform_filter(valid.astype(np.float32), self.window, mode="constant")[at][:, None]
            )

        return Model(scores, "residual")

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 16 * n_train * sum(widths) + 44 * n_train**2 * len(widths)


class RelaxedCoder:
    """Works in each view's eigenbasis, where a pixel's own weights only change a diagonal."""

    def __init__(self, grams: np.ndarray, method: JcrcMtl) -> None:
        self.method = method
        values, vectors = np.linalg.eigh(grams)
        values = np.maximum(values, 0)[..., None] + method.lambda_
        self.values, self.vectors = values.astype(np.float32), vectors.astype(np.float32)
        # The consensus has its greatest curvature at the largest weights, so a step with it always descends.
        tie = method.tau * _LARGEST_WEIGHT
        curvature = (vectors @ (tie * values / (values + tie) * vectors.swapaxes(1, 2))).sum(axis=0)
        self.step = np.linalg.inv(curvature).astype(np.float32)

    def solve(self, products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Views × atoms × pixels codes, and views × pixels weights."""
        tau, transposed = np.float32(self.method.tau), self.vectors.swapaxes(1, 2)
        targets = transposed @ products
        weights = np.full((len(products), 1, products.shape[2]), _LARGEST_WEIGHT, np.float32)
        consensus, pull = np.zeros_like(products[0]), targets
        for _ in range(self.method.rounds):
            stiffness = self.values + tau * weights
            consensus += self.step @ (self.vectors @ (tau * weights * pull / stiffness)).sum(axis=0)
            pull = targets - self.values * (transposed @ consensus)
            gaps = pull / stiffness  # zᵏ − z̄
            disagreement = tau * np.einsum("kap,kap->kp", gaps, gaps)[:, None]
            weights = np.exp(-1 - np.minimum(disagreement / np.float32(self.method.gamma), 30))
        return consensus + self.vectors @ (pull / (self.values + tau * weights)), weights[:, 0]
