from typing import ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core.method import Model, Solver, Training
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import Views
from hsiexp.numerics.kernels import Dictionary, Normalisation
from hsiexp.numerics.superpixels import OnSuperpixels, pixels_by_region
from hsiexp.solvers._group_lasso import GroupLasso

_MOST_COLUMNS = 1024


class MtjsrcC(OnSuperpixels, Solver):
    """Multitask joint sparse representation of whole superpixels, in which every pixel counts equally.

    The matrix form of `mtl` with class groups (MTLJSRC-C in the paper's Table V). For a superpixel's n pixels
    Y it minimises Σₖ ‖Yᵏ − DᵏBᵏ‖² / n + η Σ over classes ‖B_class‖ / √n, and all of them get the class with
    the least total residual. The paper gives no formula; the factors of n make η independent of the size.
    """

    name = "mtjsrc_c"
    pixelwise: ClassVar[bool] = False
    reference = "Li, Zhang and Zhang 2015, doi:10.1109/TGRS.2015.2421638"

    eta: float = Field(0.01, ge=2e-6, description="η, the weight of the class-level sparsity")
    normalise: Normalisation = Field("zscore_unit", description="Normalisation of each view")
    rounds: int = Field(25, ge=1, le=100_000, description="ADMM rounds")

    def fit(self, views: Views, training: Training) -> Model:
        dictionary = Dictionary(views, training, self.normalise, "linear")
        grams = dictionary.grams()
        lasso = GroupLasso(grams, training.bounds, self.eta / 2, self.rounds)
        own_class = (grams * (training.labels[:, None] == training.labels)).astype(np.float32)

        def score(scene: Views, superpixel: np.ndarray) -> np.ndarray:
            products, energy = _columns(dictionary, scene, superpixel)
            codes = lasso.solve(products, np.array([0, products.shape[2]]))
            gains = np.einsum("kap,kap->a", codes, 2 * products - own_class @ codes) / products.shape[2]
            return np.minimum(np.add.reduceat(gains, training.bounds[:-1]) - energy, 0)

        def scores(scene: Views, pixels: np.ndarray) -> np.ndarray:
            regions = self.segment(scene.cube)
            superpixels = pixels_by_region(regions)
            wanted, owners = np.unique(regions.flat[pixels], return_inverse=True)
            return np.array(thread_map(lambda i: score(scene, superpixels[i]), wanted, report=True))[owners]

        return Model(scores, "residual")


def _columns(dictionary: Dictionary, views: Views, pixels: np.ndarray) -> tuple[np.ndarray, float]:
    """The pixels' inner products c with the atoms, and their mean squared length.

    The problem sees c only through the mean of ccᵀ in each view, so for many pixels a root of that stands in.
    """
    if len(pixels) <= _MOST_COLUMNS:
        products, energies = dictionary.correlate(views.take(pixels))
        return products, float(energies.mean())
    moment, energy = np.zeros(()), 0.0
    for span in spans(len(pixels), _MOST_COLUMNS):
        products, energies = dictionary.correlate(views.take(pixels[span]))
        moment = moment + products.astype(np.float64) @ products.swapaxes(1, 2)
        energy += float(energies.sum())
    values, vectors = np.linalg.eigh(moment / len(pixels))
    count = values.shape[1]
    root = vectors * np.sqrt(count * np.maximum(values, 0))[:, None]
    return root.astype(np.float32), energy / len(pixels)
