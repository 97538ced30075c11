"""Superpixels of a cube, and the parameters of every method that works on them."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.settings import Settings
from hsiexp.numerics.compiled import kernel
from hsiexp.numerics.components import principal_components
from hsiexp.numerics.entropy_rate import entropy_rate_regions

PIXELS_PER_SUPERPIXEL = 100
_FEWEST_BY_DEFAULT = 16
_VERSION = 1


class OnSuperpixels(Settings):
    """Methods with equal values here share one segmentation, across trials and runs."""

    superpixels: int | None = Field(
        None, ge=1, description=f"Number of superpixels; by default one per {PIXELS_PER_SUPERPIXEL} pixels"
    )
    segmentation: Literal["ers", "slic"] = Field(
        "ers", description="Entropy-rate superpixels, or SLIC, which meets the number only roughly"
    )
    edge_sigma: float = Field(
        5.0, gt=0, description="Grey-level difference (of 255) at which neighbours stop being alike"
    )
    balance: float = Field(0.5, ge=0, description="λ′ of `ers`: the preference for regions of equal size")

    def count(self, cube: Cube) -> int:
        n_pixels = len(cube.valid_pixels)
        default = max(round(n_pixels / PIXELS_PER_SUPERPIXEL), _FEWEST_BY_DEFAULT)
        return min(self.superpixels or default, n_pixels)

    def segmentation_key(self, cube: Cube) -> str:
        return (
            f"superpixels {_VERSION} {self.segmentation} {self.count(cube)} {self.edge_sigma} {self.balance}"
        )

    def segment(self, cube: Cube) -> np.ndarray:
        """Rows × cols: each pixel's superpixel, from 0, and −1 at masked pixels."""
        count = self.count(cube)

        def build() -> np.ndarray:
            if self.segmentation == "slic":
                return slic_superpixels(base_image(cube), cube.valid, count, self.edge_sigma)
            return entropy_rate_superpixels(
                base_image(cube), cube.valid, count, self.edge_sigma, self.balance
            )

        return cube.cached(self.segmentation_key(cube), build)


def base_image(cube: Cube) -> np.ndarray:
    """The first principal component, with the valid pixels spanning 0 to 255."""
    image = principal_components(cube, 1)[..., 0].astype(np.float64)
    values = image[cube.valid]
    return (image - values.min()) * (255 / (np.ptp(values) or 1))


@kernel
def pixel_graph(image: np.ndarray, valid: np.ndarray, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Edges × 2 ends, numbered among the valid pixels, and Gaussian weights, for 8 neighbours."""
    rows, cols = valid.shape
    numbers = (np.cumsum(valid) - 1).reshape(rows, cols)
    ends, weights, count = np.empty((4 * valid.size, 2), np.int32), np.empty(4 * valid.size), 0
    for y, x in np.ndindex(rows, cols):
        for dy, dx in ((0, 1), (1, -1), (1, 0), (1, 1)):
            if valid[y, x] and y + dy < rows and 0 <= x + dx < cols and valid[y + dy, x + dx]:
                ends[count, 0], ends[count, 1] = numbers[y, x], numbers[y + dy, x + dx]
                difference = (image[y, x] - image[y + dy, x + dx]) / sigma
                weights[count] = math.exp(-0.5 * (dy * dy + dx * dx) * difference**2)
                count += 1
    return ends[:count], weights[:count]


def entropy_rate_superpixels(
    image: np.ndarray, valid: np.ndarray, count: int, sigma: float = 5.0, balance: float = 0.5
) -> np.ndarray:
    """Exactly `count` 8-connected regions, unless the mask cuts the scene into more parts than that."""
    regions = np.full(valid.shape, -1, np.int32)
    ends, weights = pixel_graph(image, valid, sigma)
    regions[valid] = entropy_rate_regions(int(valid.sum()), ends, weights, count, balance)
    return regions


def slic_superpixels(image: np.ndarray, valid: np.ndarray, count: int, sigma: float) -> np.ndarray:
    from skimage.measure import label
    from skimage.segmentation import slic

    # SLIC's own mask option takes time quadratic in the count, so the mask is cut out afterwards.
    image = np.where(valid, image, np.median(image[valid]))
    grid = slic(image, round(count / valid.mean()), compactness=4 * sigma / 255, channel_axis=None)
    return (label(np.where(valid, grid, 0), connectivity=2) - 1).astype(np.int32)


def pixels_by_region(regions: np.ndarray) -> list[np.ndarray]:
    """The ascending flat pixel indices of each superpixel."""
    flat = regions.ravel()
    return np.split(np.argsort(flat, kind="stable"), np.cumsum(np.bincount(flat + 1))[:-1])[1:]
