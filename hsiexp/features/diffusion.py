from collections.abc import Iterator
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hsiexp.core import progress
from hsiexp.core.cube import Cube, moments
from hsiexp.core.method import Feature
from hsiexp.core.threads import spans, thread_map
from hsiexp.core.views import View
from hsiexp.numerics.components import covariance, project
from hsiexp.numerics.mnf import mnf_components
from hsiexp.numerics.pixel_graph import SPECTRUM_VIEW, VIEW_PREFIX, Diffused, GraphSettings, diffuser

_AT_ONCE = 2  # a factor takes 220 bytes a pixel


class Diffusion(GraphSettings, Feature):
    """MNF components averaged within fields and not across their edges, at several strengths.

    The views are the spectrum, and for each λ the whitened (I + λL)⁻¹ asinh(2z). Here z is the z-scored MNF
    components, and L is the Laplacian of an 8-neighbour graph whose weights fall with the spectral distance.
    The asinh keeps a road or a roof from colouring the field beside it. Made for `kernel_ridge`, which
    chooses among the views.
    """

    name = "diffusion"
    working_copies: ClassVar[float] = 2.5

    components: int = Field(15, ge=1, description="MNF components, at most the bands")
    lambdas: list[Annotated[float, Field(ge=0, le=1e9)]] = Field(
        [0, 3, 30, 300, 3000, 30000], min_length=1, max_length=32, description="Strengths λ, in pixels²"
    )

    def views(self, cube: Cube) -> Iterator[View]:
        yield View(SPECTRUM_VIEW, cube.data)
        yield from self.diffused_views(cube)

    def diffused_views(self, cube: Cube) -> Iterator[View]:
        components = mnf_components(cube, max(self.components, self.guide_components))
        edges = self.edge_weights(components, cube)
        components = components[..., : self.components]
        _, deviation = cube.learn("mnf moments", lambda: moments([components[cube.valid]]))
        tempered = np.arcsinh(components * (2 / deviation).astype(np.float32))

        def view(strength: float) -> View:
            image = Cube(diffuser(edges, strength).solve(tempered) if strength else tempered, cube.valid)
            mean, axes = cube.learn(("whitening", strength), partial(_whitening, image))
            return View(f"{VIEW_PREFIX}{strength:.15g}", project(image, mean, axes))

        strengths = sorted(set(self.lambdas))
        batches = spans(len(strengths), _AT_ONCE)
        for batch in progress.track(batches, len(batches)):
            yield from thread_map(view, strengths[batch])

    def role(self, view: int) -> Diffused:
        return Diffused([None, *sorted(set(self.lambdas))][view])

    def widths(self, bands: int) -> list[int]:
        return [bands] + [min(self.components, bands)] * len(set(self.lambdas))


def _whitening(image: Cube) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and the inverse root of the covariance. Directions that hold only rounding errors go."""
    mean, matrix = covariance(image)
    variances, axes = np.linalg.eigh(matrix)
    kept = variances > max(1e-8 * variances[-1], 1e-12)
    return mean, (axes[:, kept] / np.sqrt(variances[kept])) @ axes[:, kept].T
