from collections.abc import Iterator
from typing import ClassVar

from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.views import View
from hsiexp.numerics.mnf import mnf_components


class Mnf(Feature):
    """Minimum noise fraction components, as one view.

    They are ordered by signal-to-noise ratio and stay in units of their noise, which is estimated from the
    differences between valid 4-neighbours. A scene of over 150,000 pixels is sampled for the fit.
    """

    name = "mnf"
    reference = "Green et al. 1988, doi:10.1109/36.3001"
    working_copies: ClassVar[float] = 1.5

    components: int = Field(15, ge=1, description="Components kept, at most the bands")

    def views(self, cube: Cube) -> Iterator[View]:
        yield View("mnf", mnf_components(cube, self.components))

    def widths(self, bands: int) -> list[int]:
        return [min(self.components, bands)]
