from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.method import Model, Smoothed, Smoothing, Training
from hsiexp.core.threads import spans
from hsiexp.numerics.mnf import mnf_components
from hsiexp.numerics.pixel_graph import LEVELS, GraphSettings, diffuser
from hsiexp.numerics.probabilities import probabilities

if TYPE_CHECKING:
    from hsiexp.numerics.grid_cholesky import GridCholesky

_CORRECTIONS = 2
_CLASSES_AT_ONCE = 64


class Diffusion(GraphSettings, Smoothing):
    """Averages the class probabilities within fields, while the training pixels hold their own labels.

    The result is H(P + C), with H = (I + μL)⁻¹ on the graph of the `diffusion` feature. C is nonzero only at
    the training pixels, and pulls them to their labels. H does not depend on the labels, so one
    factorisation serves all trials. Residuals and margins become probabilities as for `mrf`.
    """

    name = "diffusion"

    strength: float | None = Field(
        None, ge=0, le=1e9, description="μ, in pixels². By default what the classifier found, else 30"
    )

    def smooth(self, scores: np.ndarray, model: Model, cube: Cube, training: Training) -> Smoothed:
        strength = model.strength if self.strength is None else self.strength
        if strength is None:  # a plug-in may still name a level in `chosen`
            strength = LEVELS.get(model.chosen.get("level", ""), LEVELS["medium"]).strength
        smoothed = probabilities(scores, model.kind, cube.valid)
        known = np.unravel_index(training.pixels, cube.shape)
        targets = np.eye(scores.shape[2], dtype=np.float32)[training.labels]
        if strength:
            graph = self._factorised(cube, strength)
            smoothed = graph.solve(smoothed)
            if len(targets):
                _pull_to_labels(smoothed, graph, known, targets)
        else:
            smoothed = smoothed.copy()
        smoothed[known] = targets
        return Smoothed(smoothed.argmax(axis=2), smoothed, {"strength": strength})

    def _factorised(self, cube: Cube, strength: float) -> "GridCholesky":
        key = "diffusion graph", self.guide_components, self.blur, self.edge_quantile
        edges = cube.remember(
            key, lambda: self.edge_weights(mnf_components(cube, self.guide_components), cube)
        )
        return cube.remember((key, strength), lambda: diffuser(edges, strength))


def _pull_to_labels(
    smoothed: np.ndarray, graph: "GridCholesky", known: tuple[np.ndarray, ...], targets: np.ndarray
) -> None:
    """Jacobi steps, in place. Dividing by what reaches a pixel from all training pixels cannot overshoot."""
    sources = np.zeros((*smoothed.shape[:2], 1), np.float32)
    sources[known] = 1
    reaching = graph.solve(sources)[known]
    for classes in spans(smoothed.shape[2], _CLASSES_AT_ONCE):
        some = smoothed[..., classes]
        sources = np.zeros(some.shape, np.float32)
        for _ in range(_CORRECTIONS):
            sources[known] = (targets[:, classes] - some[known]) / reaching
            some += graph.solve(sources)
    np.clip(smoothed, 0, 1, out=smoothed)
