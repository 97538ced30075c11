"""The graph that the diffusion feature and smoothing share: strong within a field, weak across its edge."""

from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube, moments
from hsiexp.core.settings import Settings
from hsiexp.numerics.neighbours import NEIGHBOURS

if TYPE_CHECKING:
    from hsiexp.numerics.grid_cholesky import GridCholesky

VIEW_PREFIX = "diffusion "
SPECTRUM_VIEW = f"{VIEW_PREFIX}spectrum"


class Diffused(NamedTuple):
    """The role of a view of the `diffusion` feature. The plain spectrum has no strength."""

    strength: float | None


class Undiffused(Enum):
    """The roles of the first views of the `multiscale` feature, in their order."""

    SPECTRUM = "spectrum"
    SHAPE = "shape"
    PROFILE = "profile"


class Level(NamedTuple):
    """How far to average: the range of λ of the views that are used, and μ for the scores."""

    lambdas: tuple[float, float] | None
    with_spectrum: bool
    strength: float


LEVELS = {
    "none": Level(None, True, 0),
    "light": Level((0, 3), True, 3),
    "medium": Level((3, 300), False, 30),
    "heavy": Level((30, np.inf), False, 200),
}


class GraphSettings(Settings):
    guide_components: int = Field(12, ge=1, description="MNF components in which edges are sought")
    blur: float = Field(0.8, ge=0, le=100, description="σ of the blur before edges are sought, in pixels")
    edge_quantile: float = Field(
        0.3, gt=0, lt=1, description="Share of the neighbours that are closer than q, the scale of an edge"
    )

    def edge_weights(self, components: np.ndarray, cube: Cube) -> np.ndarray:
        """4 × rows × cols weights ½ / (1 + d/q)², and 0 towards a masked pixel. `components` are the MNF's."""
        from scipy.ndimage import gaussian_filter

        key = self.guide_components, self.blur, self.edge_quantile
        guide = components[..., : self.guide_components]
        # Times its deviation, a component counts by its signal-to-noise ratio, so the noisy ones draw no edges.
        deviation = cube.learn(("guide deviation", key), lambda: moments([guide[cube.valid]])[1])
        guide = gaussian_filter(guide * deviation.astype(np.float32), (self.blur, self.blur, 0))
        distances = neighbour_distances(guide, cube.valid)

        def edge_scale() -> float:
            straight = distances[:2]  # exact repeats, as in a resampled cube, say nothing of the noise
            differing = straight[np.isfinite(straight) & (straight > 0)]
            return float(np.quantile(differing, self.edge_quantile)) if len(differing) else 1.0

        with np.errstate(over="ignore"):
            return 0.5 / (1 + distances / cube.learn(("edge scale", key), edge_scale)) ** 2


def neighbour_distances(image: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Squared distances to the pixels at `NEIGHBOURS`; infinite where either is masked or outside."""
    rows, cols = valid.shape
    distances = np.full((len(NEIGHBOURS), rows, cols), np.inf, np.float32)
    for plane, (down, across) in zip(distances, NEIGHBOURS, strict=True):
        here = slice(0, rows - down), slice(max(-across, 0), cols - max(across, 0))
        there = slice(down, rows), slice(max(across, 0), cols - max(-across, 0))
        step = image[here] - image[there]
        np.copyto(plane[here], np.einsum("ijk,ijk->ij", step, step), where=valid[here] & valid[there])
    return distances


def diffuser(edges: np.ndarray, strength: float) -> "GridCholesky":
    """Its `solve` applies (I + strength · L)⁻¹: a weighted mean over about √strength pixels each way."""
    from hsiexp.numerics.grid_cholesky import GridCholesky

    return GridCholesky(np.ones(edges.shape[1:], np.float32), np.float32(strength) * edges)
