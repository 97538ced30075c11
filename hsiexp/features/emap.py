from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.views import View
from hsiexp.features._max_tree import MaxTree
from hsiexp.numerics.components import principal_components


class Emap(Feature):
    """Extended multi-attribute profile of the first principal components, as one view.

    Each component gives itself, then its thinnings and its thickenings: a bright, or a dark, connected
    region is removed when its area, or the standard deviation of its values, is under a threshold. The
    deviation is not an increasing attribute, and follows the subtractive rule. Masked pixels count in
    neither attribute.
    """

    name = "emap"
    needs = ("higra",)
    reference = "Dalla Mura et al. 2010, doi:10.1080/01431161.2010.512425"

    components: int = Field(4, ge=1, description="Principal components to filter")
    areas: list[PositiveInt] = Field([100, 200, 500, 1000], description="Thresholds of area, in pixels")
    deviations: list[PositiveFloat] = Field(
        [2.5, 5.0, 7.5, 10.0],
        description="Thresholds of deviation, in percent of the component's mean height above its minimum",
    )
    connectivity: Literal[4, 8] = Field(4, description="Neighbours of a pixel")

    def views(self, cube: Cube) -> Iterator[View]:
        images = np.moveaxis(principal_components(cube, self.components), 2, 0)
        heights = cube.learn(
            ("emap heights", len(images)),
            lambda: [image[cube.valid].mean(dtype=np.float64) - image[cube.valid].min() for image in images],
        )
        result = np.empty((*cube.shape, len(images), self.widths(1)[0]), np.float32)
        for index, image in progress.track(enumerate(images), len(images)):
            thinnings = self._thinnings(image, cube.valid, heights[index])
            thickenings = [-plane for plane in self._thinnings(-image, cube.valid, heights[index])]
            result[:, :, index] = np.dstack([image, *thinnings, *thickenings])
        yield View("emap", result.reshape(*cube.shape, -1))

    def _thinnings(self, image: np.ndarray, valid: np.ndarray, height: float) -> list[np.ndarray]:
        tree = MaxTree(image, self.connectivity)
        values = np.where(valid, image, 0).astype(np.float64)
        areas = tree.totals(valid)
        counts = np.maximum(areas, 1)
        variances = tree.totals(values**2) / counts - (tree.totals(values) / counts) ** 2
        criteria = [areas >= area for area in self.areas]
        criteria += [variances >= (percent / 100 * height) ** 2 for percent in self.deviations]
        return [tree.thinning(kept).astype(np.float32) for kept in criteria]

    def widths(self, bands: int) -> list[int]:
        return [min(self.components, bands) * (1 + 2 * len(self.areas) + 2 * len(self.deviations))]
