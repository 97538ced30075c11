import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.method import Model, ScoreKind, Smoothed, Smoothing, Training
from hsiexp.numerics.probabilities import probabilities
from hsiexp.smoothing._expansion import expand


class Mrf(Smoothing):
    """Markov random field: the labels of least cost, where each pair of differing neighbours costs extra.

    A label costs −ln(p + floor), a pixel has 4 neighbours, and α-expansion minimises the sum (equation 11).
    Residuals and margins become probabilities by a softmax, at the temperature that gives the scene's median
    pixel a lead of `lead` over its second class; so their units do not matter. The paper's code picks the
    weight by test accuracy. Here it is fixed, or tuned on training pixels with `tune:`.
    """

    name = "mrf"
    needs = ("maxflow",)
    reference = "Cao, Xu and Meng 2019, doi:10.3390/rs11131565"

    weight: float = Field(2.0, ge=0, le=1e6, description="Cost of two neighbours with different labels")
    floor: float = Field(1e-4, ge=1e-30, le=1, description="Added to each probability; it bounds the costs")
    lead: float = Field(
        1.0, gt=0, le=1e6, description="For residuals and margins: median log-odds of the two best classes"
    )

    def costs(self, scores: np.ndarray, kind: ScoreKind, valid: np.ndarray) -> np.ndarray:
        scores = probabilities(scores, kind, valid, self.lead)
        return -np.log(np.maximum(scores, 0) + np.float32(self.floor))

    def smooth(self, scores: np.ndarray, model: Model, cube: Cube, training: Training) -> Smoothed:
        return Smoothed(expand(self.costs(scores, model.kind, cube.valid), cube.valid, self.weight))
