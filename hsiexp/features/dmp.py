from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from hsiexp.core import progress
from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.views import View
from hsiexp.features._max_tree import MaxTree
from hsiexp.numerics.components import principal_components


class Dmp(Feature):
    """Differential morphological profile of the first principal components, as one view.

    Each component is opened, then closed, by reconstruction (8 neighbours) with discs of rising radius. The
    features are the absolute differences between one result and the next, starting from the component.
    """

    name = "dmp"
    needs = ("higra",)
    reference = "Benediktsson, Palmason and Sveinsson 2005, doi:10.1109/TGRS.2004.842478"

    components: int = Field(10, ge=1, description="Principal components to filter")
    radii: list[Annotated[int, Field(ge=1, le=200)]] = Field(
        [2, 4, 6, 8], min_length=1, description="Radii of the discs, in pixels"
    )

    def views(self, cube: Cube) -> Iterator[View]:
        images = np.moveaxis(principal_components(cube, self.components), 2, 0)
        result = np.empty((*cube.shape, len(images), 2 * len(self.radii)), np.float32)
        for index, image in progress.track(enumerate(images), len(images)):
            result[:, :, index] = np.dstack([*self._differences(image), *self._differences(-image)])
        yield View("dmp", result.reshape(*cube.shape, -1))

    def _differences(self, image: np.ndarray) -> np.ndarray:
        tree = MaxTree(image, connectivity=8)
        openings = [tree.reconstruction(erode_by_disc(image, radius)) for radius in sorted(self.radii)]
        return np.abs(np.diff([image, *openings], axis=0))

    def widths(self, bands: int) -> list[int]:
        return [min(self.components, bands) * 2 * len(self.radii)]


def erode_by_disc(image: np.ndarray, radius: int) -> np.ndarray:
    """The minimum over the disc's chords, each of which widens the one before. Borders reflect."""
    rows, cols = image.shape
    padded = np.pad(image, radius, mode="symmetric")
    chords, half_width, eroded = padded[:, radius : radius + cols].copy(), 0, image.copy()
    for dy in range(radius, -1, -1):
        while (half_width + 1) ** 2 + dy**2 <= radius**2:
            half_width += 1
            for start in (radius - half_width, radius + half_width):
                np.minimum(chords, padded[:, start : start + cols], out=chords)
        for start in {radius - dy, radius + dy}:
            np.minimum(eroded, chords[start : start + rows], out=eroded)
    return eroded
