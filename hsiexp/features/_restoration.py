"""The base of the features that denoise a cube and keep its bands."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.scaling import Scale
from hsiexp.core.views import View
from hsiexp.numerics.kernels import standardised_rows


class Restoration(Feature):
    scale: Scale = Field("minmax", description="Scaling of each band before the method")
    standardise: bool = Field(True, description="Give each restored spectrum mean 0 and deviation 1")

    @abstractmethod
    def restore(self, cube: Cube) -> np.ndarray:
        """A new float32 cube without the noise."""

    def views(self, cube: Cube) -> Iterator[View]:
        restored = self.restore(cube)
        if self.standardise and cube.bands > 2:  # of two bands it would leave one bit
            for row in restored:
                row[:] = standardised_rows(row)
        yield View(self.name, restored)

    def widths(self, bands: int) -> list[int]:
        return [bands]
