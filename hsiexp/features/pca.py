from collections.abc import Iterator

from pydantic import Field

from hsiexp.core.cube import Cube
from hsiexp.core.method import Feature
from hsiexp.core.views import View
from hsiexp.numerics.components import principal_components


class Pca(Feature):
    """The first principal components of the spectra.

    The axes are fitted on the valid pixels of the whole scene. The components are not whitened, and a cube
    with fewer bands than `components` gives one component for each band.
    """

    name = "pca"
    reference = "Hotelling 1933, doi:10.1037/h0071325"
    working_copies = 2

    components: int = Field(30, ge=1, description="Number of components")

    def views(self, cube: Cube) -> Iterator[View]:
        yield View("pca", principal_components(cube, self.components))

    def widths(self, bands: int) -> list[int]:
        return [min(self.components, bands)]
