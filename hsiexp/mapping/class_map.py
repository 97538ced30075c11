"""What the map writers are given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiexp.report.maps import Colour, class_colours
from hsiexp.scenes.grid import Grid

NO_CONFIDENCE = -1.0
NODATA_NAME = "Unclassified"


@dataclass(frozen=True, eq=False)
class ClassMap:
    """`labels` holds class ids and `confidence` 0 to 1. Masked pixels have 0 and `NO_CONFIDENCE`."""

    labels: np.ndarray
    confidence: np.ndarray
    names: dict[int, str]
    """Every class that was trained, by ascending id."""
    grid: Grid

    @cached_property
    def colours(self) -> dict[int, Colour]:
        return class_colours(self.names)

    @property
    def narrowest(self) -> np.ndarray:
        """The labels in the smallest unsigned type that holds every class id."""
        return self.labels.astype(np.min_scalar_type(max(self.names)))

    def names_by_value(self) -> list[str]:
        """Formats list a name for every value up to the largest, whether it is a class or not."""
        return [NODATA_NAME, *(self.names.get(value, "") for value in range(1, max(self.names) + 1))]

    def colours_by_value(self) -> list[Colour]:
        return [self.colours.get(value, (0, 0, 0)) for value in range(max(self.names) + 1)]
