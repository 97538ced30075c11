import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.compiled import fast_kernel
from hsiexp.numerics.kernels import Dictionary, KernelName, Normalisation

_MAX_NEWTON_STEPS = 60


class Cmtl(Solver):
    """Class-oriented multitask learning: each class alone represents a pixel in all views.

    For each class it minimises ½ Σₖ ‖yᵏ − Dᵏwᵏ‖² + λ‖w‖ (equations 15 and 17), and the class with the least
    residual wins. The paper iterates a proximal gradient; here the minimum is exact. It is the ridge
    regression wᵏ = (Gᵏ + tI)⁻¹cᵏ with t = λ/‖w‖ in every view, so only the number t is searched for.
    """

    name = "cmtl"
    reference = "He et al. 2016, doi:10.1109/TGRS.2016.2587672"

    lambda_: float = Field(0.1, ge=1e-6, description="Weight of the norm of a class's coefficients")
    kernel: KernelName = Field("rbf", description="Kernel of every view")
    gamma: float = Field(0.25, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, self.kernel, self.gamma)
        grams = dictionary.grams()
        bases = [_eigenbasis(grams[:, own, own]) for own in training.class_slices]

        def score(block: Block) -> np.ndarray:
            products, energy = dictionary.correlate(block)
            explained = [
                _explained((axes @ products[:, own]).reshape(len(values), -1), values, self.lambda_)
                for own, (values, axes) in zip(training.class_slices, bases, strict=True)
            ]
            return np.minimum(np.stack(explained, axis=1) - energy[:, None], 0)

        return Model(blockwise(score, size=256), "residual")


def _eigenbasis(grams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of all views in one row, and each view's eigenvectors as rows.

    A direction that the atoms do not span holds only rounding error, and is zeroed.
    """
    values, vectors = np.linalg.eigh(grams)
    spanned = values > 1e-12 * values[:, -1:]
    axes = (vectors * spanned[:, None]).swapaxes(1, 2)
    return (values * spanned).ravel().astype(np.float32), np.ascontiguousarray(axes, np.float32)


@fast_kernel
def _explained(rotated: np.ndarray, values: np.ndarray, weight: float) -> np.ndarray:
    """By how much the best w lowers each pixel's squared residual. `rotated` is c in G's eigenbasis.

    With s = ‖w‖/λ the optimum has φ(s) = Σ (c / (1 + es))² = λ², or s = 0 if φ(0) is below that. φ^(−1/2) is
    concave and nearly straight, as in a trust-region step, so Newton's method climbs to the root from 0.
    """
    one, pixels = np.float32(1), rotated.shape[1]
    s = np.zeros(pixels, np.float32)
    for _ in range(_MAX_NEWTON_STEPS):
        phi, slope = np.zeros(pixels, np.float32), np.zeros(pixels, np.float32)
        for i, value in enumerate(values):
            c = rotated[i]
            for pixel in range(pixels):
                damping = one / (one + value * s[pixel])
                square = (c[pixel] * damping) ** 2
                phi[pixel] += square
                slope[pixel] += square * damping * value
        moving = False
        for pixel in range(pixels):
            excess = np.sqrt(phi[pixel]) / weight - 1
            if excess > 1e-5 and slope[pixel] > 0:
                s[pixel] += excess * phi[pixel] / slope[pixel]
                moving |= excess > 1e-3  # the error after a step is about the square of that before it
        if not moving:
            break
    explained = np.zeros(pixels, np.float32)
    for i, value in enumerate(values):
        c = rotated[i]
        for pixel in range(pixels):
            damping = one / (one + value * s[pixel])
            explained[pixel] += c[pixel] * c[pixel] * s[pixel] * damping * (one + damping)
    return explained
