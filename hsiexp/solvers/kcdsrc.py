import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training, blockwise
from hsiexp.core.views import Block, Views
from hsiexp.numerics.kernels import Normalisation, kernel_matrix, squared_distances, stacker
from hsiexp.solvers._pursuit import absolute_ridge, pursue

_RIDGE = 1e-5
_SCALING_NEIGHBOUR = 7


class Kcdsrc(Solver):
    """Kernel class-dependent sparse representation: each class's residual plus its neighbours' distance.

    A class scores r + λd, and the least wins. r is the length of the residual after orthogonal matching
    pursuit over that class alone. d is the mean distance to the class's nearest training pixels after a local
    Fisher discriminant analysis, in units of the training pixels' spread there. Both steps use the RBF kernel
    of the stacked views. The definition rests on an independent implementation of the linear method.
    """

    name = "kcdsrc"
    reference = "Cui and Prasad 2015, doi:10.1109/TGRS.2014.2363582"

    sparsity: int = Field(10, ge=1, description="Most atoms of each class")
    neighbours: int = Field(3, ge=1, description="Nearest training pixels of each class")
    lambda_: float = Field(0.05, ge=0, description="Weight of the distance")
    dimensions: int = Field(30, ge=1, description="Dimensions of the discriminant space")
    shrinkage: float = Field(
        0.1, ge=1e-6, description="Ridge on the within-class scatter, relative to its mean eigenvalue"
    )
    gamma: float = Field(0.25, gt=0, description="γ of the RBF kernel exp(−γ‖a − b‖²)")
    normalise: Normalisation = Field("zscore", description="Normalisation of each view")

    def fit(self, views: Views, training: Training) -> Model:
        stack = stacker(views, self.normalise)
        atoms = stack(views.take(training.pixels))
        precise = atoms.astype(np.float64)
        gram = kernel_matrix(precise, precise, "rbf", self.gamma)
        axes = local_fisher_axes(gram, training, self.dimensions, self.shrinkage)
        embedded = gram @ axes

        def score(block: Block) -> np.ndarray:
            products = kernel_matrix(stack(block), atoms, "rbf", self.gamma)
            distances = np.sqrt(squared_distances(products @ axes, embedded))
            costs = [
                self._residual(gram[own, own], products[:, own])
                + self.lambda_ * np.sort(distances[:, own])[:, : self.neighbours].mean(axis=1)
                for own in training.class_slices
            ]
            return -np.stack(costs, axis=1, dtype=np.float32)

        return Model(blockwise(score), "residual")

    def _residual(self, gram: np.ndarray, products: np.ndarray) -> np.ndarray:
        if self.sparsity >= len(gram):  # the pursuit would end up with every atom
            codes = products @ np.linalg.inv(gram + absolute_ridge(gram, _RIDGE) * np.eye(len(gram)))
            explained = np.einsum("pa,pa->p", codes, 2 * products - codes @ gram)
        else:
            alone, one_class = np.arange(len(products))[:, None], np.zeros(len(gram), np.int64)
            explained = pursue(gram, products, alone, one_class, self.sparsity, _RIDGE)[:, 0]
        return np.sqrt(np.maximum(1 - explained, 0))

    def memory(self, n_train: int, widths: list[int]) -> int:
        return 20 * n_train * sum(widths) + 80 * n_train**2


def local_fisher_axes(gram: np.ndarray, training: Training, dimensions: int, shrinkage: float) -> np.ndarray:
    """Kernel LFDA (Sugiyama 2007): atoms × dimensions weights of a pixel's RBF kernel values."""
    from scipy.linalg import eigh

    n = len(gram)
    within, between = np.zeros((n, n)), np.full((n, n), 1 / n)
    for own in training.class_slices:
        squares = np.maximum(2 - 2 * gram[own, own], 0)
        radii = np.sqrt(np.sort(squares)[:, min(_SCALING_NEIGHBOUR, len(squares) - 1)])
        affinity = np.exp(-squares / np.maximum(np.outer(radii, radii), 1e-12))
        within[own, own] = affinity / len(squares)
        between[own, own] = affinity * (1 / n - 1 / len(squares))
    within, between = (gram @ (np.diag(w.sum(axis=1)) - w) @ gram for w in (within, between))
    within += max(shrinkage * np.trace(within) / n, 1e-9) * np.eye(n)
    values, axes = eigh(between, within, subset_by_index=(max(n - dimensions, 0), n - 1))
    axes *= np.sqrt(np.maximum(values, 0))
    spread = np.sqrt((gram @ axes).var(axis=0).sum())
    return axes / spread if spread > 1e-9 else 0 * axes
